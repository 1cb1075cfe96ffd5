//! Claude Code's subagent Markdown, as an `agent.toml`.

use deckhand_core::{Error, Result};
use deckhand_home::{Fields, front_matter};
use toml::{Table, Value};

/// Keys with no counterpart are kept under `[claude_code]`, where they are warned about by name.
pub(super) fn convert(file: &str, text: &str) -> Result<String> {
    let document = front_matter::parse(file, text)?;
    let front =
        document.fields.filter(|front| front.contains_key("name") || front.contains_key("description"));
    let mut fields = Fields::new(
        file,
        front.ok_or_else(|| {
            Error::invalid_file(format!(
                "{file} is not an agent. Open it with a name and a description between lines of ---."
            ))
        })?,
    );
    let name = fields.text("name")?;
    let description = fields.prose("description");
    // Some collections write a map of switches.
    let tools = match fields.take_if("tools", Value::is_table) {
        Some(Value::Table(map)) => Some(
            map.into_iter().filter(|(_, on)| on.as_bool() != Some(false)).map(|(tool, _)| tool).collect(),
        ),
        _ => fields.list("tools")?,
    };
    // An empty list grants nothing there, and everything in an agent.toml.
    let blocked = fields.list("disallowedTools")?;
    let blocked = if tools.as_ref().is_some_and(Vec::is_empty) { Some(vec!["*".into()]) } else { blocked };
    let model = fields.take_if("model", Value::is_str).filter(|model| model.as_str() != Some("inherit"));
    let skills = fields.list("skills")?;
    let turns = fields.take_if("maxTurns", Value::is_integer);
    let version = fields.take("version");
    let (author, tags) = (fields.take("author"), fields.take("tags"));

    let table = |entries: Vec<(&str, Option<Value>)>| {
        let table: Table =
            entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect();
        (!table.is_empty()).then_some(Value::Table(table))
    };
    let manifest = table(vec![
        ("name", name.map(Value::from)),
        ("description", description.map(Value::from)),
        ("version", version),
        ("author", author),
        ("tags", tags),
        ("skills", skills.map(Value::from)),
        ("tool_blocklist", blocked.map(Value::from)),
        ("model", table(vec![("model", model), ("system_prompt", Some(document.body.into()))])),
        ("capabilities", table(vec![("tools", tools.map(Value::from))])),
        ("autonomous", table(vec![("max_iterations", turns)])),
        ("claude_code", Some(fields.rest()).filter(|rest| !rest.is_empty()).map(Value::Table)),
    ]);
    toml::to_string_pretty(&manifest).map_err(Error::internal)
}
