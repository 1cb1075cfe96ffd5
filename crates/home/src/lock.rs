use std::{
    fs::{self, File, TryLockError},
    path::PathBuf,
};

use deckhand_core::{Result, Secret};
use serde::{Deserialize, Serialize};

use crate::{
    Home,
    file::{self, failed},
};

const RUNTIME: &str = "runtime.json";

/// How to reach the running kernel: the contents of `runtime.json`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Runtime {
    pub pid: u32,
    pub port: u16,
    pub url: String,
    pub token: Secret,
}

impl Runtime {
    /// None when no kernel is listening. A file left by a killed kernel does not count: its port may
    /// be another program's by now, which must not be sent anything.
    pub fn read(home: &Home) -> Option<Self> {
        if !is_locked(home, "serving.lock") {
            return None;
        }
        serde_json::from_slice(&fs::read(home.join(RUNTIME)).ok()?).ok()
    }
}

/// One kernel per home. The system releases these locks when their process ends, however it ends.
pub struct HomeLock {
    file: File,
    published: Option<(PathBuf, File)>,
}

impl HomeLock {
    /// The right to run the home's kernel; None while another process has it.
    pub fn try_own(home: &Home) -> Result<Option<Self>> {
        Self::try_take(home, "kernel.lock")
    }

    /// Held by the app and `serve` for their whole life. It tells a temporary kernel to leave.
    pub fn try_claim(home: &Home) -> Result<Option<Self>> {
        Self::try_take(home, "claim.lock")
    }

    pub fn is_claimed(home: &Home) -> bool {
        is_locked(home, "claim.lock")
    }

    /// Held by a command while it uses another command's temporary kernel.
    pub fn visit(home: &Home) -> Result<Self> {
        let file = open(home, "visitors.lock")?;
        file.lock_shared().map_err(failed("lock", home.path()))?;
        Ok(Self { file, published: None })
    }

    pub fn has_visitors(home: &Home) -> bool {
        matches!(Self::try_take(home, "visitors.lock"), Ok(None))
    }

    /// Writes `runtime.json`, which lasts until [`Self::withdraw`] or the end of this lock.
    pub fn publish(&mut self, home: &Home, runtime: &Runtime) -> Result<()> {
        let path = home.join(RUNTIME);
        // The old file goes first, so that the lock never vouches for it.
        let _ = fs::remove_file(&path);
        let serving = open(home, "serving.lock")?;
        serving.lock().map_err(failed("lock", home.path()))?;
        file::write_unsynced(&path, serde_json::to_vec(runtime).map_err(deckhand_core::Error::internal)?)?;
        self.published = Some((path, serving));
        Ok(())
    }

    pub fn withdraw(&mut self) {
        if let Some((path, serving)) = self.published.take() {
            let _ = fs::remove_file(path);
            let _ = serving.unlock();
        }
    }

    fn try_take(home: &Home, name: &str) -> Result<Option<Self>> {
        let file = open(home, name)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self { file, published: None })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(failed("lock", home.path())(error)),
        }
    }
}

impl Drop for HomeLock {
    fn drop(&mut self) {
        self.withdraw();
        let _ = self.file.unlock();
    }
}

fn open(home: &Home, name: &str) -> Result<File> {
    let path = home.join(name);
    File::options().create(true).truncate(false).write(true).open(&path).map_err(failed("open", &path))
}

fn is_locked(home: &Home, name: &str) -> bool {
    File::open(home.join(name))
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}
