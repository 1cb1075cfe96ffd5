//! The shapes that the HTTP API, `--json` and the window share.

mod agent;
mod chat;
mod import;
mod models;
mod page;
mod run;
mod skill;
mod system;

pub use agent::*;
pub use chat::*;
pub use import::*;
pub use models::*;
pub use page::*;
pub use run::*;
pub use skill::*;
pub use system::*;
