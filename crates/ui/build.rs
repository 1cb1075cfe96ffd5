//! Builds the front end and lists its files for embedding. `DECKHAND_UI_DIST` names a folder that
//! is built already.

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo:rerun-if-env-changed=DECKHAND_UI_DIST");
    let dist = match env::var_os("DECKHAND_UI_DIST") {
        Some(dist) => PathBuf::from(dist),
        None => build(&Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../.."), out.join("dist"))?,
    };
    if !dist.starts_with(&out) {
        println!("cargo:rerun-if-changed={}", dist.display());
    }
    let mut files = Vec::new();
    list(&dist, "", &mut files)?;
    files.sort();
    let entries: String =
        files.iter().map(|(name, path)| format!("({name:?}, include_bytes!({path:?})),\n")).collect();
    Ok(fs::write(out.join("files.rs"), format!("&[{entries}]"))?)
}

fn build(root: &Path, dist: PathBuf) -> Result<PathBuf> {
    for input in ["desktop/src", "desktop/index.html", "desktop/vite.config.ts", "package-lock.json", "icons"]
    {
        println!("cargo:rerun-if-changed={}", root.join(input).display());
    }
    let npm = |arguments: &[&str]| -> Result<()> {
        let mut command = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        let status = command
            .args(arguments)
            .current_dir(root)
            .env("DECKHAND_UI_OUT", &dist)
            .stdout(std::io::stderr())
            .status();
        match status
            .map_err(|error| format!("npm cannot be run ({error}). Install Node.js 20.19 or later."))?
        {
            status if status.success() => Ok(()),
            _ => Err(format!("`npm {}` failed.", arguments.join(" ")).into()),
        }
    };
    if !root.join("node_modules/.package-lock.json").exists() {
        npm(&["ci", "--no-audit", "--no-fund", "--include=dev"])?;
    }
    npm(&["run", "build"])?;
    Ok(dist)
}

fn list(folder: &Path, prefix: &str, files: &mut Vec<(String, PathBuf)>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        match entry.file_type()?.is_dir() {
            true => list(&entry.path(), &format!("{name}/"), files)?,
            false => files.push((name, entry.path())),
        }
    }
    Ok(())
}
