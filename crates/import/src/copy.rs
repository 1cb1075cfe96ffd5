use std::{
    fs,
    path::{Path, PathBuf},
};

use deckhand_core::{Code, Error, Result, Warning};
use deckhand_home::file::{self, failed};
use walkdir::WalkDir;

use crate::find::is_clutter;

const MAX_FILES: usize = 2_000;
const MAX_BYTES: u64 = 50 << 20;

/// The files of one skill: where each is, and where it goes in the skill's folder.
pub struct SkillFiles(Vec<(PathBuf, PathBuf)>);

impl SkillFiles {
    pub(crate) fn list(manifest: &Path, whole_folder: bool, warnings: &mut Vec<Warning>) -> Result<Self> {
        let is_toml = manifest.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let mut files = vec![(manifest.to_owned(), if is_toml { "skill.toml" } else { "SKILL.md" }.into())];
        let folder = manifest.parent().unwrap_or(manifest);
        if !whole_folder {
            let texts = ["prompt_context.md", "SKILL.md"]
                .into_iter()
                .find(|name| is_toml && folder.join(name).is_file());
            files.extend(texts.map(|name| (folder.join(name), "prompt_context.md".into())));
            return Ok(Self(files));
        }
        let mut bytes = 0;
        for entry in
            WalkDir::new(folder).min_depth(1).into_iter().filter_entry(|entry| !is_clutter(entry.path()))
        {
            let entry = entry.map_err(|error| failed("read", folder)(error.into()))?;
            let relative = entry.path().strip_prefix(folder).map_err(Error::internal)?;
            if entry.path() == manifest || entry.file_type().is_dir() {
                continue;
            }
            if !entry.file_type().is_file() {
                warnings.push(Warning::new(
                    relative.to_string_lossy(),
                    "It is a link or a special file, so it is not copied.",
                ));
                continue;
            }
            bytes += entry.metadata().map_or(0, |file| file.len());
            files.push((entry.path().to_owned(), relative.to_owned()));
            if files.len() > MAX_FILES || bytes > MAX_BYTES {
                let (folder, mebibytes) = (folder.display(), MAX_BYTES >> 20);
                let message = format!(
                    "A skill can have {MAX_FILES} files and {mebibytes} MiB, and {folder} has more. Give the skill a folder of its own."
                );
                return Err(Error::new(Code::TooLarge, message));
            }
        }
        if files.iter().any(|(_, path)| path.starts_with("references") || path.starts_with("scripts")) {
            warnings.push(Warning::new(
                "files",
                "Its references and scripts are kept, but only its main text reaches the model.",
            ));
        }
        Ok(Self(files))
    }

    pub fn copy_to(&self, folder: &Path) -> Result<()> {
        self.0.iter().try_for_each(|(from, relative)| {
            let to = folder.join(relative);
            to.parent().into_iter().try_for_each(file::create_folder)?;
            fs::copy(from, &to).map(drop).map_err(failed("copy", from))
        })
    }
}
