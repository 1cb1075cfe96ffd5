//! Parsing TOML with errors that name their line, and editing it with its comments kept.

use std::ops::Range;

use deckhand_core::{Error, Result};
use serde::de::DeserializeOwned;
pub use toml_edit::DocumentMut as Document;
use toml_edit::{Item, Table, Value};

pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| at_line(file, text, error.span(), error.message()))
}

pub fn document(file: &str, text: &str) -> Result<Document> {
    text.parse().map_err(|error: toml_edit::TomlError| at_line(file, text, error.span(), error.message()))
}

fn at_line(file: &str, text: &str, span: Option<Range<usize>>, message: &str) -> Error {
    let start = span.map_or(0, |span| span.start);
    let line = 1 + text.bytes().take(start).filter(|byte| *byte == b'\n').count();
    let source = text.lines().nth(line - 1).unwrap_or_default();
    let fix = match source.contains(['“', '”', '‘', '’']) {
        true => "Replace its curly quotes with straight ones.",
        false => "Correct that line.",
    };
    Error::invalid_file(format!("{file}, line {line}: {}. {fix}", message.trim().replace('\n', "; ")))
}

/// Sets the key at `path`, or removes it for None. An unchanged value keeps its spelling.
pub fn set(document: &mut Document, path: &[&str], value: Option<impl Into<Value>>) {
    let Some((key, parents)) = path.split_last() else { return };
    let mut table: &mut dyn toml_edit::TableLike = document.as_table_mut();
    for parent in parents {
        if !table.get(parent).is_some_and(Item::is_table_like) {
            if value.is_none() {
                return;
            }
            let mut section = Table::new();
            section.set_implicit(true);
            table.insert(parent, Item::Table(section));
        }
        let Some(inner) = table.get_mut(parent).and_then(Item::as_table_like_mut) else { return };
        table = inner;
    }
    match (value.map(Into::into), table.get_mut(key).and_then(Item::as_value_mut)) {
        (None, _) => drop(table.remove(key)),
        (Some(new), Some(old)) if same(&new, old) => {}
        (Some(mut new), Some(old)) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (Some(new), None) => drop(table.insert(key, Item::Value(new))),
    }
}

/// A list for [`set`]; an empty one removes the key.
pub fn list(items: &[String]) -> Option<Value> {
    (!items.is_empty()).then(|| items.iter().collect())
}

fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::String(a), Value::String(b)) => a.value() == b.value(),
        (Value::Integer(a), Value::Integer(b)) => a.value() == b.value(),
        (Value::Float(a), Value::Float(b)) => a.value() == b.value(),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn editing_keeps_comments_and_spelling() {
        let text = "# mine\nname = 'a' # why\n\n[model]\n# hot\ntemperature = 0.9 # very\nold = 1\n";
        let mut document = document("agent.toml", text).unwrap();
        set(&mut document, &["name"], Some("a"));
        set(&mut document, &["model", "temperature"], Some(0.1));
        set(&mut document, &["model", "old"], None::<i64>);
        set(&mut document, &["absent", "key"], None::<i64>);
        assert_eq!(
            document.to_string(),
            "# mine\nname = 'a' # why\n\n[model]\n# hot\ntemperature = 0.1 # very\n"
        );
    }

    #[test]
    fn an_error_names_its_line() {
        let error = parse::<toml::Table>("agent.toml", "a = 1\nb = “two”\n").unwrap_err();
        assert!(error.message.starts_with("agent.toml, line 2: "), "{error}");
        assert!(error.message.ends_with("Replace its curly quotes with straight ones."), "{error}");
    }
}
