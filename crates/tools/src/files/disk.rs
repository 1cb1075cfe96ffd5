//! Opens resolved paths one folder at a time, following no link: one that appears after the check fails.

use std::{fs::File, io, path::Path};

pub(super) struct Entry {
    pub name: String,
    pub kind: &'static str,
    pub size: u64,
}

#[cfg(unix)]
mod system {
    use std::{io::Write, os::fd::OwnedFd};

    use rustix::fs::{
        AtFlags, CWD, Dir, FileType, Mode, OFlags, fchmod, mkdirat, openat, renameat, statat, unlinkat,
    };

    use super::*;

    const SAFE: OFlags = OFlags::NOFOLLOW.union(OFlags::CLOEXEC).union(OFlags::NONBLOCK);

    fn folder(path: &Path, create: bool) -> io::Result<OwnedFd> {
        path.iter().try_fold(openat(CWD, "/", SAFE, Mode::empty())?, |parent, name| {
            if create {
                let _ = mkdirat(&parent, name, Mode::from(0o755));
            }
            Ok(openat(&parent, name, SAFE | OFlags::DIRECTORY, Mode::empty())?)
        })
    }

    fn parent_and_name(path: &Path, create: bool) -> io::Result<(OwnedFd, &std::ffi::OsStr)> {
        let (parent, name) = path.parent().zip(path.file_name()).ok_or(io::ErrorKind::IsADirectory)?;
        Ok((folder(parent, create)?, name))
    }

    pub fn open(path: &Path) -> io::Result<File> {
        let (parent, name) = parent_and_name(path, false)?;
        Ok(openat(parent, name, SAFE, Mode::empty())?.into())
    }

    /// By renaming, which is atomic and does not write through a hard link.
    pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
        let (parent, name) = parent_and_name(path, true)?;
        let draft = format!(".{}.part", deckhand_core::RunId::generate());
        let mut file = File::from(openat(
            &parent,
            &draft,
            SAFE | OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL,
            Mode::from(0o644),
        )?);
        if let Ok(old) = statat(&parent, name, AtFlags::SYMLINK_NOFOLLOW) {
            fchmod(&file, Mode::from_raw_mode(old.st_mode & 0o777))?;
        }
        let placed = file
            .write_all(bytes)
            .and_then(|()| file.sync_data())
            .and_then(|()| Ok(renameat(&parent, &draft, &parent, name)?));
        placed.inspect_err(|_| unlinkat(&parent, &draft, AtFlags::empty()).unwrap_or_default())
    }

    pub fn list(path: &Path) -> io::Result<Vec<Entry>> {
        let folder = folder(path, false)?;
        let entries = Dir::read_from(&folder)?
            .flatten()
            .filter(|entry| !matches!(entry.file_name().to_bytes(), b"." | b".."));
        let describe = |entry: rustix::fs::DirEntry| {
            let found = statat(&folder, entry.file_name(), AtFlags::SYMLINK_NOFOLLOW).ok()?;
            let kind = match FileType::from_raw_mode(found.st_mode) {
                FileType::RegularFile => "file",
                FileType::Directory => "folder",
                FileType::Symlink => "link",
                _ => "other",
            };
            Some(Entry {
                name: entry.file_name().to_string_lossy().into_owned(),
                kind,
                size: found.st_size as u64,
            })
        };
        Ok(entries.filter_map(describe).collect())
    }
}

/// Making a link takes a privilege on Windows.
#[cfg(not(unix))]
mod system {
    use super::*;

    pub fn open(path: &Path) -> io::Result<File> {
        File::open(path)
    }

    pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
        deckhand_home::file::write(path, bytes).map_err(io::Error::other)
    }

    pub fn list(path: &Path) -> io::Result<Vec<Entry>> {
        let describe = |entry: std::fs::DirEntry| {
            let found = entry.metadata().ok()?;
            let kind = if found.is_symlink() {
                "link"
            } else if found.is_dir() {
                "folder"
            } else {
                "file"
            };
            Some(Entry { name: entry.file_name().to_string_lossy().into_owned(), kind, size: found.len() })
        };
        Ok(path.read_dir()?.flatten().filter_map(describe).collect())
    }
}

pub(super) use system::{list, write};

pub(super) fn read(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let (file, mut bytes) = (system::open(path)?, Vec::new());
    match file.metadata()? {
        found if !found.is_file() => Err(io::Error::other("it is not an ordinary file")),
        found if found.len() > limit => {
            Err(io::Error::other(format!("it is over the limit of {limit} bytes")))
        }
        _ => io::Read::read_to_end(&mut io::Read::take(file, limit), &mut bytes).map(|_| bytes),
    }
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_folder_that_becomes_a_link_after_the_check_is_not_followed() {
        let temporary = tempfile::tempdir().unwrap();
        let root = temporary.path().canonicalize().unwrap();
        super::write(&root.join("outside/secret"), b"kept").unwrap();
        std::os::unix::fs::symlink(root.join("outside"), root.join("judged")).unwrap();
        assert!(super::read(&root.join("judged/secret"), 99).is_err());
        assert!(super::write(&root.join("judged/secret"), b"lost").is_err());
        assert!(super::list(&root.join("judged")).is_err());
        assert_eq!(super::read(&root.join("outside/secret"), 99).unwrap(), b"kept");
    }
}
