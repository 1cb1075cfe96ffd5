//! The words every other crate shares: ids, errors, run events, what a model is asked and
//! answers, and the shapes that the API, the CLI and the window exchange.
//!
//! Nothing here does I/O.

pub mod api;
mod error;
mod event;
mod grants;
mod id;
pub mod model;
mod secret;
pub mod text;
mod time;
mod transcript;

pub use error::{Code, Error, Result, Warning};
pub use event::{AppEvent, Phase, RunEvent, Topic};
pub use grants::{Grants, names_tool};
pub use id::{ConversationId, MessageId, NotificationId, RunId, digest, stable_id};
pub use secret::Secret;
pub use time::Timestamp;
pub use transcript::{Part, Transcript};
