//! Markdown that opens with YAML between `---` lines.
//!
//! The programs that define these formats forgive invalid YAML, so published files often have it:
//! mostly an unquoted `: ` in a description, or a description that runs on unindented.

use deckhand_core::{Error, Result};
use toml::{Table, Value};

pub struct Document<'a> {
    /// None when the file has no front matter.
    pub fields: Option<Table>,
    pub body: &'a str,
}

pub fn parse<'a>(file: &str, text: &'a str) -> Result<Document<'a>> {
    let text = skip_preamble(text);
    let mut lines = text.split_inclusive('\n');
    let Some(opening) = lines.next().filter(|line| line.trim() == "---") else {
        return Ok(Document { fields: None, body: text.trim() });
    };
    let mut end = opening.len();
    for line in lines {
        if matches!(line.trim_end(), "---" | "...") {
            let yaml = &text[opening.len()..end];
            let mut fields = strict(yaml).unwrap_or_else(|| key_by_key(yaml));
            // To YAML, the rest of "Reviews PR #12" is a comment.
            let plain = yaml.lines().find_map(|line| line.strip_prefix("description:")).map(str::trim);
            if let Some(line) = plain.filter(|line| {
                line.starts_with(char::is_alphanumeric) && line.contains(" #") && !line.contains(" # ")
            }) {
                fields.insert("description".into(), line.into());
            }
            return Ok(Document { fields: Some(fields), body: text[end + line.len()..].trim() });
        }
        end += line.len();
    }
    Err(Error::invalid_file(format!(
        "{file}: the front matter that opens with --- is never closed. Add a line of --- after it."
    )))
}

/// Blank lines and an HTML comment, such as a licence, may stand above the front matter.
fn skip_preamble(text: &str) -> &str {
    let text = text.trim_start();
    let after_comment = text.strip_prefix("<!--").and_then(|rest| rest.split_once("-->"));
    after_comment.map(|(_, rest)| rest.trim_start()).filter(|rest| rest.starts_with("---")).unwrap_or(text)
}

fn strict(yaml: &str) -> Option<Table> {
    let options = serde_saphyr::options! { strict_booleans: true, leading_zero_numbers_as_strings: true };
    match convert(serde_saphyr::from_str_with_options(yaml, options).ok()?)? {
        Value::Table(table) => Some(table),
        _ => None,
    }
}

fn convert(value: serde_json::Value) -> Option<Value> {
    use serde_json::Value as Json;
    Some(match value {
        Json::Null => return None,
        Json::Bool(flag) => flag.into(),
        Json::Number(n) => n.as_i64().map(Value::from).or(n.as_f64().map(Value::from))?,
        Json::String(text) => text.into(),
        Json::Array(items) => Value::Array(items.into_iter().filter_map(convert).collect()),
        Json::Object(map) => {
            Value::Table(map.into_iter().filter_map(|(k, v)| Some((k, convert(v)?))).collect())
        }
    })
}

/// Parses each top-level key alone, and takes a value that is not YAML as plain text.
fn key_by_key(yaml: &str) -> Table {
    let mut entries: Vec<(&str, String)> = Vec::new();
    for line in yaml.lines() {
        match (key_of(line), entries.last_mut()) {
            (Some((key, rest)), _) => entries.push((key, rest.to_owned())),
            (None, _) if line.starts_with('#') => {}
            (None, Some((_, value))) => *value += &format!("\n{}", line.replace('\t', "  ")),
            (None, None) => {}
        }
    }
    let parse = |(key, value): (&str, String)| {
        let parsed = strict(&format!("{key}:{value}")).filter(|table| table.len() <= 1);
        let value = match parsed {
            Some(mut table) => table.remove(key)?,
            None => unquote(value.trim()).into(),
        };
        Some((key.to_owned(), value))
    };
    entries.into_iter().filter_map(parse).collect()
}

fn key_of(line: &str) -> Option<(&str, &str)> {
    let (key, rest) = line.split_once(':')?;
    let plain = key.starts_with(|c: char| c.is_ascii_lowercase())
        && key.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_'));
    // Run-on descriptions hold example dialogues.
    let dialogue = matches!(key, "user" | "assistant" | "http" | "https");
    (plain && !dialogue).then_some((key, rest))
}

fn unquote(text: &str) -> &str {
    let inside = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fields(yaml: &str) -> String {
        let text = format!("\n---\n{yaml}\n---  \n\nBody\n---\nmore\n");
        let document = parse("a.md", &text).unwrap();
        assert_eq!(document.body, "Body\n---\nmore");
        serde_json::to_string(&document.fields).unwrap()
    }

    #[test]
    fn an_unquoted_colon_stays_in_the_description() {
        assert_eq!(
            fields("name: no\ndescription: Triggers on: 'x', y\ntools:\n\t- Read\nmodel:"),
            r#"{"name":"no","description":"Triggers on: 'x', y","tools":["Read"]}"#
        );
    }

    #[test]
    fn a_description_may_run_on_unindented() {
        assert_eq!(
            fields(
                "description: Use it. Examples:\n<example>\nContext: a\nuser: \"b\"\n</example>\ncolor: red"
            ),
            r#"{"description":"Use it. Examples:\n<example>\nContext: a\nuser: \"b\"\n</example>","color":"red"}"#
        );
    }

    #[test]
    fn unclosed_front_matter_is_an_error() {
        assert!(parse("a.md", "---\nname: a\n").is_err_and(|error| error.message.contains("never closed")));
    }
}
