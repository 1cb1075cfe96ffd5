use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Warning;

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Skill {
    pub name: String,
    pub description: String,
    /// `prompt_only` or `http`.
    pub runtime: String,
    pub version: Option<String>,
    /// Markdown. Empty in lists.
    pub instructions: String,
    pub size_bytes: u64,
    /// The tools that it provides.
    pub tools: Vec<String>,
    /// What to type after `/name`, if the skill says.
    pub argument_hint: Option<String>,
    /// The agents that list it by name.
    pub used_by: Vec<String>,
    pub warnings: Vec<Warning>,
    /// Set while its file is broken. The last good version, if there was one, keeps working.
    pub file_error: Option<String>,
}
