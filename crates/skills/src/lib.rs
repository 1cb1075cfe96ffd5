//! Skills: their file formats, and what a model is told of them.
//!
//! Reading a skill runs none of its code. What cannot be honoured becomes a warning that names it.

mod format;
mod http;
mod offer;

use std::path::Path;

use deckhand_core::{Result, Warning};
use deckhand_home::Shelved;
pub use http::{HttpTool, with_http_tool};
pub use offer::{Offer, WHOLE_BYTES};

#[derive(Debug, Clone, Default)]
pub struct Definition {
    pub name: String,
    pub description: String,
    pub version: Option<String>,
    pub instructions: String,
    pub argument_hint: Option<String>,
    /// Only `/name`, or an agent that lists it, may bring it in.
    pub manual: bool,
    pub tools: Vec<HttpTool>,
    pub warnings: Vec<Warning>,
}

impl Definition {
    /// The text that `/name arguments` stands for.
    pub fn applied(&self, arguments: &str) -> String {
        let instructions = self.instructions.replace("$ARGUMENTS", arguments);
        format!("Follow this skill for my message.\n\n{}", offer::wrap(&self.name, &instructions))
    }
}

impl Shelved for Definition {
    const NOUN: &str = "skill";
    const FOLDER: &str = "skills";
    const MANIFESTS: &[&str] = &["SKILL.md", "skill.md", "skill.toml"];

    fn load(name: &str, manifest: &Path) -> Result<Self> {
        let mut skill = Self { name: name.to_owned(), ..Self::read(manifest, name)? };
        skill.tools.retain(|_| name != deckhand_core::api::BUILTIN);
        skill.tools.iter_mut().for_each(|tool| tool.info.connector = name.to_owned());
        Ok(skill)
    }
}
