//! The built-in model: GGUF files, their download, and llama.cpp in a child process.
//!
//! The child is this same program, started with [`WORKER_ARGUMENT`]. llama.cpp never runs in the
//! parent, so a crash or an out-of-memory kill costs one answer, and unloading frees everything.
//! The child ends when its standard input closes, so it cannot outlive its parent.

mod download;
mod library;
mod machine;
mod protocol;
mod runner;
mod worker;

pub use library::{EMBEDDINGS, Library, Progress};
pub use machine::check_processor;
pub use runner::Runner;
pub use worker::{ChatTemplate, Reader, serve};

/// A program that links this crate must call [`serve`] when this is its first argument.
pub const WORKER_ARGUMENT: &str = "--model-worker";
