use std::path::{Component, Path, PathBuf};

use base64::{Engine, prelude::BASE64_STANDARD};
use deckhand_core::{Error, Result, api::Upload, text::one_line};
use deckhand_home::file;
use tempfile::TempDir;

/// Writes uploads to a temporary folder, and adds what the user chose or dropped to `roots`.
pub(crate) fn unpack(uploads: &[Upload], roots: &mut Vec<PathBuf>) -> Result<TempDir> {
    let folder = tempfile::tempdir().map_err(file::failed("write in", &std::env::temp_dir()))?;
    for upload in uploads {
        let (path, shown) = (Path::new(&upload.path), one_line(&upload.path, 200));
        let inside = path.components().all(|part| matches!(part, Component::Normal(_)));
        let first = path.components().next().filter(|_| inside);
        let root =
            folder.path().join(first.ok_or_else(|| {
                Error::invalid(format!("\"{shown}\" must be a relative path without `..`."))
            })?);
        let bytes = BASE64_STANDARD
            .decode(&upload.data)
            .map_err(|_| Error::invalid(format!("The data of {shown} is not Base64.")))?;
        file::write_unsynced(&folder.path().join(path), bytes)?;
        if !roots.contains(&root) {
            roots.push(root);
        }
    }
    Ok(folder)
}
