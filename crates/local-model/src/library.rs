//! The GGUF files in `models/`: `NAME.gguf`, or `NAME.gguf.part` until its checksum has matched.

use std::{
    collections::HashMap,
    fs,
    io::Read,
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};

use deckhand_core::{
    Code, Error, Result,
    api::{LocalModel, LocalModelState, NewLocalModel},
    text::one_line,
};
use deckhand_home::{Home, file::failed, name};
use deckhand_llm::Network;
use parking_lot::Mutex;
use serde::Deserialize;
use tokio_util::task::AbortOnDropHandle;

use crate::download::Download;

#[derive(Deserialize)]
pub(crate) struct Listing {
    label: String,
    description: String,
    pub repo: String,
    pub file: String,
    /// Set for the embedding model, whose tokenizer is a second file.
    pub tokenizer: Option<String>,
    size_bytes: u64,
    #[serde(default)]
    recommended: bool,
}

static LIST: LazyLock<Vec<(String, Listing)>> = LazyLock::new(|| {
    let table: toml::Table = toml::from_str(include_str!("../../../config/models.toml")).unwrap_or_default();
    table.into_iter().filter_map(|(name, listing)| Some((name, listing.try_into().ok()?))).collect()
});

/// The name of the model for tool search, which cannot chat.
pub const EMBEDDINGS: &str = "embeddings";

/// Hears of each step of a download, the last one included.
pub type Progress = Arc<dyn Fn(LocalModel) + Send + Sync>;

pub struct Library {
    folder: PathBuf,
    pulls: Mutex<HashMap<String, Pull>>,
}

#[derive(Default)]
struct Pull {
    task: Option<AbortOnDropHandle<()>>,
    size: Option<u64>,
    error: Option<Error>,
}

fn listing(name: &str) -> Option<&'static Listing> {
    LIST.iter().find(|(listed, _)| listed == name).map(|(_, listing)| listing)
}

impl Library {
    pub fn new(home: &Home) -> Arc<Self> {
        Arc::new(Self { folder: home.join("models"), pulls: Mutex::default() })
    }

    /// The download list, then the user's own files.
    pub fn all(&self) -> Vec<LocalModel> {
        let files = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut own: Vec<String> = files
            .filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".gguf")?.to_owned()))
            .collect();
        own.retain(|name| listing(name).is_none());
        own.sort();
        LIST.iter()
            .filter(|(_, listing)| listing.tokenizer.is_none())
            .map(|(name, _)| name)
            .chain(&own)
            .filter_map(|name| self.get(name).ok())
            .collect()
    }

    pub fn get(&self, name: &str) -> Result<LocalModel> {
        let (listed, installed) = (listing(name), self.installed(name).and_then(|path| path.metadata().ok()));
        if listed.is_none() && installed.is_none() {
            let message = format!(
                "There is no model called \"{}\". `deckhand model list` names them.",
                one_line(name, 80)
            );
            return Err(Error::not_found(message));
        }
        let pulls = self.pulls.lock();
        let pull = pulls.get(name);
        let partial = self.part(name).metadata().map(|part| part.len()).ok();
        let size = installed.as_ref().map(fs::Metadata::len);
        Ok(LocalModel {
            name: name.to_owned(),
            label: listed.map_or(name, |listed| &listed.label).to_owned(),
            description: listed.map_or("Added from a file.", |listed| &listed.description).to_owned(),
            state: match partial {
                _ if installed.is_some() => LocalModelState::Installed,
                _ if pull.is_some_and(|pull| pull.task.is_some()) => LocalModelState::Downloading,
                Some(_) => LocalModelState::Paused,
                None => LocalModelState::Available,
            },
            size_bytes: size
                .or(pull.and_then(|pull| pull.size))
                .or(listed.map(|listed| listed.size_bytes))
                .unwrap_or(0),
            downloaded_bytes: size.or(partial).unwrap_or(0),
            recommended: listed.is_some_and(|listed| listed.recommended),
            listed: listed.is_some(),
            error: pull.and_then(|pull| pull.error.clone()),
        })
    }

    /// The model's file, if it is here and whole.
    pub fn installed(&self, name: &str) -> Option<PathBuf> {
        Some(self.file(name)).filter(|path| !name.contains(['/', '\\', ':']) && path.is_file())
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}.{}", if name == EMBEDDINGS { "onnx" } else { "gguf" }))
    }

    fn part(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}.gguf.part"))
    }

    /// Starts or resumes a download, which goes on in the background.
    pub fn pull(
        self: &Arc<Self>,
        name: &str,
        network: Arc<Network>,
        progress: Progress,
    ) -> Result<LocalModel> {
        let model = self.get(name)?;
        let Some(listing) = listing(name).filter(|_| model.state != LocalModelState::Installed) else {
            return Ok(model);
        };
        if name != EMBEDDINGS {
            crate::check_processor()?;
        }
        let (library, owned) = (Arc::downgrade(self), name.to_owned());
        let download = Download { listing, network, part: self.part(name), target: self.file(name) };
        let task = async move {
            let update = |change: &mut dyn FnMut(&mut Pull)| {
                let Some(library) = library.upgrade() else { return };
                change(library.pulls.lock().entry(owned.clone()).or_default());
                library.get(&owned).into_iter().for_each(&*progress);
            };
            let error = download.run(&|size| update(&mut |pull| pull.size = Some(size))).await.err();
            update(&mut |pull| (pull.task, pull.error) = (None, error.clone()));
        };
        let mut pulls = self.pulls.lock();
        let pull = pulls.entry(name.to_owned()).or_default();
        pull.error = None;
        pull.task.get_or_insert_with(|| AbortOnDropHandle::new(tokio::spawn(task)));
        drop(pulls);
        self.get(name)
    }

    /// Keeps what has arrived.
    pub async fn pause(&self, name: &str) -> Result<LocalModel> {
        let task = self.pulls.lock().get_mut(name).and_then(|pull| pull.task.take());
        if let Some(task) = task {
            task.abort();
            let _ = task.await;
        }
        self.get(name)
    }

    pub async fn remove(&self, name: &str) -> Result<()> {
        self.pause(name).await?;
        self.pulls.lock().remove(name);
        let mut present = [self.file(name), self.part(name)].into_iter().filter(|path| path.exists());
        present.try_for_each(|path| fs::remove_file(&path).map_err(failed("remove", &path)))
    }

    /// Links the file in, or copies it from another disk. It blocks.
    pub fn add(&self, new: &NewLocalModel) -> Result<LocalModel> {
        let given = Path::new(&new.path);
        if !given.is_absolute() {
            return Err(Error::invalid("The path must be absolute."));
        }
        let source = given.canonicalize().map_err(failed("read", given))?;
        check_gguf(&source)?;
        let stem = given.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = new.name.clone().or_else(|| name::nearest(&stem)).unwrap_or_default();
        name::check(&name)?;
        let (part, target) = (self.part(&name), self.file(&name));
        if name == EMBEDDINGS || target.exists() && !new.replace {
            let message =
                format!("A model called {name} is here already. Remove it, or give this one another name.");
            return Err(Error::new(Code::AlreadyExists, message));
        }
        let _ = fs::remove_file(&part);
        let link = || match stem.contains("-00001-of-") {
            // The other parts of a split file are found through the link.
            #[cfg(unix)]
            true => std::os::unix::fs::symlink(&source, &part),
            _ => fs::hard_link(&source, &part).or_else(|_| fs::copy(&source, &part).map(drop)),
        };
        let placed = link().and_then(|()| fs::rename(&part, &target)).map_err(failed("write", &target));
        // Renaming a link onto another link to the same file leaves both.
        let _ = fs::remove_file(&part);
        placed?;
        self.get(&name)
    }
}

fn check_gguf(path: &Path) -> Result<()> {
    let mut magic = Vec::new();
    if path.is_file() {
        fs::File::open(path)
            .and_then(|file| file.take(4).read_to_end(&mut magic))
            .map_err(failed("read", path))?;
    }
    (magic == b"GGUF").then_some(()).ok_or_else(|| {
        Error::invalid_file(format!(
            "{} is not a GGUF file. Choose a model whose name ends in .gguf.",
            path.display()
        ))
    })
}
