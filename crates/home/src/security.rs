//! `security.toml`, laid over the bundled defaults. A misspelt key is an error, never a rule that
//! silently does nothing.

use std::{
    path::PathBuf,
    sync::{Arc, LazyLock},
};

use deckhand_core::{Error, Result, api::Security};
use parking_lot::Mutex;
use toml::{Table, Value};

use crate::{Home, Loaded, cached::Cached, file, toml_file};

const FILE: &str = "security.toml";

static DEFAULTS: LazyLock<Table> =
    LazyLock::new(|| include_str!("../../../config/security.toml").parse().unwrap_or_default());
static UNCHANGED: LazyLock<Option<Arc<Security>>> = LazyLock::new(|| parse("").ok().map(Arc::new));

pub struct SecurityFile {
    path: PathBuf,
    cache: Mutex<Cached<Security>>,
    editing: Mutex<()>,
}

impl SecurityFile {
    pub fn new(home: &Home) -> Self {
        Self { path: home.join(FILE), cache: Mutex::default(), editing: Mutex::default() }
    }

    pub fn defaults() -> Result<Arc<Security>> {
        UNCHANGED.clone().ok_or_else(|| Error::internal("the bundled security.toml is broken"))
    }

    /// A file that was never good has no rules: the defaults may allow what it was written to forbid.
    pub fn load(&self) -> Loaded<Security> {
        match self.path.metadata() {
            Ok(metadata) => self.cache.lock().get(&metadata, || parse(&file::read_text(&self.path)?)),
            Err(_) => Loaded { good: UNCHANGED.clone(), error: None },
        }
    }

    /// Writes the keys that `change` changes, and leaves the rest as the user wrote them.
    pub fn edit(&self, change: impl FnOnce(&mut Security)) -> Result<()> {
        let _editing = self.editing.lock();
        let text = if self.path.exists() { file::read_text(&self.path)? } else { String::new() };
        let (mut rules, mut document) = (parse(&text)?, toml_file::document(FILE, &text)?);
        let old = Table::try_from(&rules).map_err(Error::internal)?;
        change(&mut rules);
        for (section, keys) in
            &Table::try_from(&rules).map_err(|error| Error::invalid(format!("{error}.")))?
        {
            for (key, value) in
                keys.as_table().into_iter().flatten().filter(|(key, value)| old[section][*key] != **value)
            {
                toml_file::set(
                    &mut document,
                    &[section, key],
                    value.to_string().parse::<toml_edit::Value>().ok(),
                );
            }
        }
        parse(&document.to_string())?;
        file::write(&self.path, document.to_string())?;
        self.cache.lock().expire();
        Ok(())
    }
}

fn parse(text: &str) -> Result<Security> {
    let wrong = |key: &str, what: &str| {
        let line = text
            .lines()
            .position(|line| line.trim_start_matches([' ', '[']).starts_with(key))
            .map_or(1, |at| at + 1);
        Error::invalid_file(format!("{FILE}, line {line}: `{key}` {what}. Correct that line."))
    };
    let mut merged = DEFAULTS.clone();
    for (section, keys) in toml_file::parse::<Table>(FILE, text)? {
        let (Some(Value::Table(known)), Value::Table(keys)) = (merged.get_mut(&section), keys) else {
            return Err(wrong(&section, "is not one of its sections"));
        };
        for (key, value) in keys {
            let default =
                known.get(&key).ok_or_else(|| wrong(&key, &format!("is not a key of [{section}]")))?;
            let fault = match &value {
                _ if !default.same_type(&value) => Some(format!("must be of type {}", default.type_str())),
                Value::Integer(n) if !(1..=1 << 31).contains(n) => {
                    Some("must be from 1 to 2147483648".to_owned())
                }
                Value::Array(items) => items.iter().find_map(|item| match item.as_str().map(str::trim) {
                    None | Some("") => Some("must be a list of text, with no blank entry".to_owned()),
                    Some(path)
                        if key.ends_with("_paths")
                            && !(path.starts_with(['~', '*']) || PathBuf::from(path).is_absolute()) =>
                    {
                        Some(format!("has \"{path}\", but a path must be absolute or start with ~ or **/"))
                    }
                    Some(path) if key.ends_with("_paths") && globset::Glob::new(path).is_err() => {
                        Some(format!("has \"{path}\", which is not a valid pattern"))
                    }
                    Some(host)
                        if section == "web_fetch"
                            && host
                                .rsplit("://")
                                .next()
                                .is_some_and(|host| host.trim_end_matches('/').contains('/')) =>
                    {
                        Some(format!(
                            "has \"{host}\", but it takes hosts such as 10.0.*, not ranges or paths"
                        ))
                    }
                    Some(_) => None,
                }),
                _ => None,
            };
            fault.map_or(Ok(()), |fault| Err(wrong(&key, &fault)))?;
            known.insert(key, value);
        }
    }
    merged
        .try_into()
        .map_err(|error: toml::de::Error| wrong("service", &format!("is wrong: {}", error.message())))
}
