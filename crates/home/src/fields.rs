use deckhand_core::{Error, Result, Warning};
use toml::{Table, Value};

/// Reads another program's manifest key by key, so that whatever is left over can be named.
pub struct Fields {
    file: String,
    table: Table,
}

impl Fields {
    pub fn new(file: &str, table: Table) -> Self {
        Self { file: file.to_owned(), table }
    }

    /// Removes and returns the value at a dotted path.
    pub fn take(&mut self, path: &str) -> Option<Value> {
        let mut keys = path.split('.');
        let last = keys.next_back()?;
        let table = keys.try_fold(&mut self.table, |table, key| table.get_mut(key)?.as_table_mut())?;
        table.remove(last)
    }

    pub fn take_if(&mut self, key: &str, wanted: impl FnOnce(&Value) -> bool) -> Option<Value> {
        self.table.get(key).is_some_and(wanted).then(|| self.table.remove(key))?
    }

    pub fn peek(&self, key: &str) -> Option<&Value> {
        self.table.get(key)
    }

    pub fn wrong(&self, path: &str, wanted: &str) -> Error {
        Error::invalid_file(format!("{}: `{path}` must be {wanted}. Correct it.", self.file))
    }

    /// None for a missing or blank value. `version = 1.2` is text too.
    pub fn text(&mut self, path: &str) -> Result<Option<String>> {
        match self.take(path) {
            None => Ok(None),
            Some(value) => {
                let text = scalar(value).ok_or_else(|| self.wrong(path, "text"))?;
                Ok(Some(text).filter(|text| !text.trim().is_empty()))
            }
        }
    }

    /// Text for people to read. YAML takes some sentences for lists or maps, which is no reason to
    /// refuse a file.
    pub fn prose(&mut self, path: &str) -> Option<String> {
        fn words(value: Value) -> String {
            match value {
                Value::Array(items) => items.into_iter().map(words).collect::<Vec<_>>().join(", "),
                Value::Table(table) => table
                    .into_iter()
                    .map(|(key, value)| format!("{key}: {}", words(value)))
                    .collect::<Vec<_>>()
                    .join(" "),
                other => scalar(other).unwrap_or_default(),
            }
        }
        self.take(path).map(|value| words(value).trim().to_owned())
    }

    /// Takes labels, which ask for nothing.
    pub fn ignore(&mut self, paths: &[&str]) {
        paths.iter().for_each(|path| drop(self.take(path)));
    }

    /// The keys that nothing took.
    pub fn rest(self) -> Table {
        self.table
    }

    /// A list, or one string of items with commas between them.
    pub fn list(&mut self, path: &str) -> Result<Option<Vec<String>>> {
        let items = match self.take(path) {
            None => return Ok(None),
            Some(Value::Array(items)) => items.into_iter().map(scalar).collect(),
            Some(Value::String(text)) => Some(split_list(&text)),
            Some(_) => None,
        };
        let items: Vec<String> = items.ok_or_else(|| self.wrong(path, "a list of names"))?;
        Ok(Some(items.iter().map(|item| item.trim().to_owned()).filter(|item| !item.is_empty()).collect()))
    }

    pub fn number(&mut self, path: &str) -> Result<Option<f64>> {
        let number = match self.take(path) {
            None => return Ok(None),
            Some(Value::Integer(n)) => Some(n as f64),
            Some(Value::Float(n)) => Some(n),
            Some(Value::String(text)) => text.trim().parse().ok(),
            Some(_) => None,
        };
        let number = number.filter(|n: &f64| n.is_finite() && *n >= 0.0);
        number.map(Some).ok_or_else(|| self.wrong(path, "a number, zero or more"))
    }

    /// One warning for each key that nothing took; `explain` may know why a key is not used.
    pub fn leftovers(self, explain: impl Fn(&str) -> Option<&'static str>) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let mut pending: Vec<(String, Value)> = self.table.into_iter().rev().collect();
        while let Some((path, value)) = pending.pop() {
            match (explain(&path), value) {
                (_, Value::Table(table)) if table.is_empty() => {}
                (Some(why), _) => warnings.push(Warning::new(path, why)),
                (None, Value::Table(table)) => {
                    pending
                        .extend(table.into_iter().rev().map(|(key, value)| (format!("{path}.{key}"), value)));
                }
                (None, _) => {
                    warnings
                        .push(Warning::new(path, "Deckhand does not know this key, so it has no effect."));
                }
            }
        }
        warnings
    }
}

fn scalar(value: Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text),
        Value::Array(_) | Value::Table(_) => None,
        other => Some(other.to_string()),
    }
}

/// Splits at commas, except those inside `Bash(git add, git commit)`.
fn split_list(text: &str) -> Vec<String> {
    let mut depth = 0_u32;
    let items = text.trim().trim_start_matches('[').trim_end_matches(']').split(|c| {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        matches!(c, ',' | '\n') && depth == 0
    });
    items.map(|item| item.trim().trim_matches(['"', '\'']).to_owned()).collect()
}
