//! The shapes that the HTTP API, `--json` and the window share.

mod agent;
mod approval;
mod chat;
mod import;
mod models;
mod page;
mod run;
mod security;
mod skill;
mod system;
mod tool;

pub use agent::*;
pub use approval::*;
pub use chat::*;
pub use import::*;
pub use models::*;
pub use page::*;
pub use run::*;
pub use security::*;
pub use skill::*;
pub use system::*;
pub use tool::*;
