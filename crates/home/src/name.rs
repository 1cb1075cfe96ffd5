//! Names that are safe as a folder's name, in a URL and after `/` in a chat.

use deckhand_core::{Error, Result, Warning};

const MAX_CHARS: usize = 64;

fn allowed(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '.' | '_' | '-')
}

pub fn is_valid(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric)
        && !name.ends_with('.')
        && name.chars().all(allowed)
        && name.chars().count() <= MAX_CHARS
        && name.len() <= 200
}

pub fn check(name: &str) -> Result<()> {
    if is_valid(name) {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "\"{}\" cannot be a name. Use up to {MAX_CHARS} letters, digits, dots, hyphens and underscores, \
         starting with a letter or digit.",
        deckhand_core::text::one_line(name, 80)
    )))
}

/// The nearest valid name, if the text has any letter or digit.
pub fn nearest(text: &str) -> Option<String> {
    if is_valid(text) {
        return Some(text.to_owned());
    }
    let lower = text.to_lowercase();
    let words = lower.split(|c| !allowed(c)).map(|word| word.trim_matches(['.', '-', '_']));
    let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    let cut: String = joined.chars().take(MAX_CHARS).collect();
    Some(cut.trim_end_matches(['.', '-']).to_owned()).filter(|name| is_valid(name))
}

/// The name for an imported file: the one it declares, made safe, or else `fallback`.
pub fn for_import(declared: Option<&str>, fallback: &str, warnings: &mut Vec<Warning>) -> Result<String> {
    let wanted = declared.map(str::trim).filter(|name| !name.is_empty());
    let name = wanted.and_then(nearest).or_else(|| nearest(fallback));
    let name = name.ok_or_else(|| Error::invalid_file("It has no usable name. Give it a `name`."))?;
    match wanted {
        Some(wanted) if wanted == name => {}
        Some(wanted) => {
            warnings.push(Warning::new(
                "name",
                format!("\"{wanted}\" cannot be a name, so it is called {name}."),
            ));
        }
        None => {
            warnings.push(Warning::new("name", format!("The file gives no name, so it is called {name}.")))
        }
    }
    Ok(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_name_cannot_leave_its_folder() {
        let names =
            ["../../etc/passwd", "Code Reviewer", "dotnet-4.8", "运维", "..", "{{NAME}}"].map(nearest);
        let expected =
            [Some("etc-passwd"), Some("code-reviewer"), Some("dotnet-4.8"), Some("运维"), None, Some("name")];
        assert_eq!(names.each_ref().map(Option::as_deref), expected);
    }
}
