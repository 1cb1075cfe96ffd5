//! `SKILL.md` and `skill.toml`.

use std::path::Path;

use deckhand_core::{Error, Result, Warning, text::one_line};
use deckhand_home::{Fields, file, front_matter, name, toml_file};

use crate::Definition;

impl Definition {
    /// A file that ends in `.toml` is a `skill.toml`; any other is Markdown.
    pub fn read(path: &Path, fallback_name: &str) -> Result<Self> {
        let (text, file) = (file::read_text(path)?, path.file_name().unwrap_or_default().to_string_lossy());
        let mut skill = match file.to_lowercase().ends_with(".toml") {
            true => from_toml(&file, &text, path.parent().unwrap_or(path))?,
            false => from_markdown(&file, &text)?,
        };
        if skill.name.contains("{{") {
            let message =
                format!("{file} is an unfilled template: its name is {}. Fill it in first.", skill.name);
            return Err(Error::invalid_file(message));
        }
        if skill.instructions.trim().is_empty() && skill.tools.is_empty() {
            return Err(Error::invalid_file(format!(
                "{file} holds no instructions. Write what the agent should do."
            )));
        }
        skill.name = name::for_import(Some(&skill.name), fallback_name, &mut skill.warnings)?;
        if skill.description.is_empty() {
            let prose = skill.instructions.lines().find(|line| line.starts_with(char::is_alphanumeric));
            skill.description = one_line(prose.unwrap_or(&skill.name), 200);
            skill
                .warnings
                .push(Warning::new("description", "The file gives none, so its first line is used."));
        }
        Ok(skill)
    }
}

fn from_markdown(file: &str, text: &str) -> Result<Definition> {
    let document = front_matter::parse(file, text)?;
    let mut fields = Fields::new(file, document.fields.unwrap_or_default());
    // `[a] [b]` is meant as text, but `[a]` alone is a YAML list.
    let argument_hint = fields.take("argument-hint").map(|hint| match hint {
        toml::Value::String(text) => text,
        other => other.to_string().replace('"', ""),
    });
    let skill = Definition {
        name: fields.text("name")?.unwrap_or_default(),
        description: fields.prose("description").unwrap_or_default(),
        version: fields.text("version")?,
        instructions: document.body.to_owned(),
        argument_hint,
        manual: fields.text("disable-model-invocation")?.as_deref() == Some("true"),
        ..Definition::default()
    };
    let metadata = fields.take("metadata");
    fields.ignore(&["license", "author", "homepage", "tags", "compatibility"]);
    let mut warnings = fields.leftovers(explain);
    let vendors = metadata.iter().filter_map(toml::Value::as_table).flat_map(|table| table.values());
    if let Some(needs) = vendors.filter_map(|vendor| vendor.get("requires")).next() {
        warnings.push(Warning::new(
            "metadata.requires",
            format!("It needs {}, which is not checked.", one_line(&needs.to_string(), 160)),
        ));
    }
    Ok(Definition { warnings, ..skill })
}

fn from_toml(file: &str, text: &str, folder: &Path) -> Result<Definition> {
    let mut fields = Fields::new(file, toml_file::parse(file, text)?);
    if fields.peek("skill").is_none() {
        return Err(Error::invalid_file(format!("{file} has no [skill] section. Add one with a name.")));
    }
    let runtime = fields.text("runtime.type")?.unwrap_or_default();
    let entry = fields.text("runtime.entry")?;
    if !matches!(
        runtime.to_lowercase().replace(['_', '-'], "").as_str(),
        "" | "promptonly" | "prompt" | "http"
    ) {
        return Err(Error::invalid_file(match entry.filter(|entry| !folder.join(entry).is_file()) {
            Some(entry) => format!(
                "{file} names the entry file {entry}, which is missing. Import the whole skill's folder."
            ),
            None => format!("{file} is a {runtime} skill, and this version runs no skill's code."),
        }));
    }
    let mut instructions = None;
    // A key written after a section's header belongs to that section, whatever was meant.
    for key in ["prompt_context", "skill.prompt_context", "runtime.prompt_context", "prompt.template"] {
        instructions = instructions.map_or_else(|| fields.text(key), |found| Ok(Some(found)))?;
    }
    let beside = ["prompt_context.md", "SKILL.md"]
        .map(|name| folder.join(name))
        .into_iter()
        .find(|path| path.is_file());
    if let (None, Some(path)) = (&instructions, beside) {
        instructions = Some(front_matter::parse(file, &file::read_text(&path)?)?.body.to_owned());
    }
    let skill = Definition {
        name: fields.text("skill.name")?.unwrap_or_default(),
        description: fields.prose("skill.description").unwrap_or_default(),
        version: fields.text("skill.version")?,
        instructions: instructions.unwrap_or_default().trim().to_owned(),
        tools: if runtime == "http" {
            crate::http::tools(file, "", fields.take("tools.provided"))?
        } else {
            Vec::new()
        },
        ..Definition::default()
    };
    fields.ignore(&["skill.author", "skill.license", "skill.tags", "source"]);
    Ok(Definition { warnings: fields.leftovers(explain), ..skill })
}

fn explain(key: &str) -> Option<&'static str> {
    Some(match key {
        "allowed-tools" | "tools" => "A prompt skill grants and provides no tools.",
        "requirements" => "Requirements are not checked.",
        "model" => "A skill uses its agent's model.",
        "config" | "input" => "Values are not filled in; the text is sent as it is.",
        "user-invocable" => "Every skill can be applied with /name.",
        _ => return None,
    })
}
