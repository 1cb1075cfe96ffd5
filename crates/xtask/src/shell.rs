//! Running programs, and where their output goes.

use std::{
    env,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Instant,
};

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The checkout that `cargo xtask` was run in; a cached build may have been made in another.
pub fn root() -> PathBuf {
    let manifest =
        PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into()));
    manifest.ancestors().nth(2).unwrap_or(&manifest).to_owned()
}

/// Cargo's target folder, which holds this program.
pub fn target() -> PathBuf {
    env::current_exe()
        .ok()
        .and_then(|own| own.ancestors().nth(2).map(Path::to_owned))
        .unwrap_or(root().join("target"))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Debug,
    Release,
}

impl Profile {
    pub fn folder(self) -> PathBuf {
        target().join(if self == Self::Debug { "debug" } else { "release" })
    }

    pub fn program(self, name: &str) -> PathBuf {
        self.folder().join(format!("{name}{}", env::consts::EXE_SUFFIX))
    }

    /// Always the whole workspace, so that every task shares one set of features and one build.
    pub fn build(self) -> Command {
        let mut build = cargo("build --locked --workspace --exclude xtask");
        build.args((self == Self::Release).then_some("--release"));
        build
    }
}

/// `words` are split at spaces.
pub fn command(program: impl AsRef<OsStr>, words: &str) -> Command {
    let mut command = Command::new(program);
    command
        .args(words.split_whitespace())
        .current_dir(root())
        .env("DECKHAND_FIXTURES", target().join("fixtures"));
    // Build scripts watch these, and would rebuild whenever plain cargo and xtask take turns.
    for (name, _) in env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_"].iter().any(|own| name.to_string_lossy().starts_with(own)) {
            command.env_remove(name);
        }
    }
    command
}

pub fn cargo(words: &str) -> Command {
    command("cargo", words)
}

pub fn npm(words: &str) -> Command {
    command(if cfg!(windows) { "npm.cmd" } else { "npm" }, words)
}

pub fn run(command: &mut Command) -> Result {
    let words = [command.get_program()].into_iter().chain(command.get_args()).map(OsStr::to_string_lossy);
    let (line, began) = (words.collect::<Vec<_>>().join(" "), Instant::now());
    eprintln!("$ {line}");
    match command.status() {
        Ok(status) if status.success() => eprintln!("  done in {} s", began.elapsed().as_secs()),
        Ok(_) => return Err(format!("`{line}` failed.").into()),
        Err(error) => return Err(format!("`{line}` cannot be run: {error}.").into()),
    }
    Ok(())
}

/// What it prints, if it runs and succeeds.
pub fn output(mut command: Command) -> Option<String> {
    let output = command.stderr(Stdio::null()).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

pub fn on_path(program: &str) -> bool {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(&file).exists())
}
