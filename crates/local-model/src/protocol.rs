//! What the parent and the worker say to each other: one JSON value a line.

use std::path::PathBuf;

use deckhand_core::model::{Chunk, Failure, Reply, Request};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setup {
    pub name: String,
    pub path: PathBuf,
    pub threads: u32,
    pub context: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Order {
    /// Always first, and only once.
    Load(Setup),
    Answer(Request),
    /// Ends the answer in progress, which still reports its `End`.
    Cancel,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Report {
    Loaded { context: u32 },
    Chunk(Chunk),
    End(Result<Reply, Failure>),
}
