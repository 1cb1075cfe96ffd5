//! Finds the agents and skills in files, folders and uploads.
//!
//! Looking changes nothing and runs nothing. A file that cannot be read is one failed item; the rest
//! of its folder is still found.

mod copy;
mod find;
mod upload;

use std::path::{Path, PathBuf};

pub use copy::SkillFiles;
use deckhand_agent::Imported;
use deckhand_core::{
    Error, Result,
    api::{ImportKind, ImportRequest},
};
use deckhand_skills::Definition;

pub struct Search {
    pub found: Vec<Found>,
    /// Skills are copied from here when they are installed.
    _uploads: Option<tempfile::TempDir>,
}

pub struct Found {
    pub kind: ImportKind,
    /// The file's path, as the user knows it.
    pub source: String,
    pub item: Result<Item>,
}

pub enum Item {
    Agent(Box<Imported>),
    Skill(Definition, SkillFiles),
}

impl Item {
    pub fn name(&self) -> &str {
        match self {
            Self::Agent(agent) => &agent.name,
            Self::Skill(skill, _) => &skill.name,
        }
    }
}

/// Fails if there is nothing to import. It blocks.
pub fn search(request: &ImportRequest) -> Result<Search> {
    let mut roots: Vec<PathBuf> = request.paths.iter().map(PathBuf::from).collect();
    if roots.iter().any(|path| !path.is_absolute()) {
        return Err(Error::invalid("Each path must be absolute."));
    }
    let uploads =
        (!request.files.is_empty()).then(|| upload::unpack(&request.files, &mut roots)).transpose()?;
    let hidden =
        uploads.as_ref().map(|folder| format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR));
    let shown =
        |text: &str| hidden.as_ref().map_or_else(|| text.to_owned(), |hidden| text.replace(hidden, ""));
    let mut found: Vec<Found> = Vec::new();
    let mut seen = std::collections::HashSet::new();
    for root in &roots {
        for file in find::candidates(root, request.kind)
            .map_err(|error| Error { message: shown(&error.message), ..error })?
        {
            let source = shown(&file.path.to_string_lossy());
            if seen.insert(source.clone()) && request.only.as_ref().is_none_or(|only| only.contains(&source))
            {
                let item = file.read(fallback_name(Path::new(&source)), request.kind);
                found.push(Found {
                    kind: file.kind,
                    source,
                    item: item.map_err(|error| Error { message: shown(&error.message), ..error }),
                });
            }
        }
    }
    if found.is_empty() {
        return Err(Error::invalid_file(match request.kind {
            Some(ImportKind::Agent) => {
                "No agent was found there. An agent is an agent.toml, or Markdown with a name in its front matter."
            }
            Some(ImportKind::Skill) => "No skill was found there. A skill is a SKILL.md or a skill.toml.",
            None => {
                "No agent or skill was found there. Choose an agent.toml, a subagent's Markdown, a SKILL.md or a skill.toml."
            }
        }));
    }
    Ok(Search { found, _uploads: uploads })
}

/// `coder/agent.toml` and `coder.md` are both called coder.
fn fallback_name(source: &Path) -> &str {
    let stem = source.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    let generic = ["agent", "skill"].iter().any(|word| stem.eq_ignore_ascii_case(word));
    source
        .parent()
        .and_then(Path::file_name)
        .and_then(|name| name.to_str())
        .filter(|_| generic)
        .unwrap_or(stem)
}
