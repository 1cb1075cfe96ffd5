//! Output for people or, with `--json`, for programs.

use std::{
    cell::Cell,
    io::{IsTerminal, Write, stderr, stdin, stdout},
};

use deckhand_core::{Error, api::ErrorBody};
use serde::Serialize;

pub struct Terminal {
    pub json: bool,
    pub yes: bool,
    /// `--json` prints one value, so an error after it goes to standard error alone.
    printed: Cell<bool>,
}

/// Models and imported files must not be able to drive the terminal.
fn harmless(text: &str) -> String {
    text.chars().filter(|c| !c.is_control() || matches!(c, '\n' | '\t')).collect()
}

/// An enum's name in the API.
pub fn word(value: impl Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().to_owned()
}

pub fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>, if_empty: &str) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        row.iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    if rows.is_empty() { if_empty.to_owned() } else { rows.iter().map(line).collect::<Vec<_>>().join("\n") }
}

impl Terminal {
    pub fn new(json: bool, yes: bool) -> Self {
        Self { json, yes, printed: Cell::new(false) }
    }

    pub fn show<T: Serialize>(&self, value: &T, for_people: impl FnOnce(&T) -> String) {
        self.printed.set(true);
        let text = if self.json {
            serde_json::to_string_pretty(value).unwrap_or_default()
        } else {
            for_people(value)
        };
        self.write(&format!("{}\n", text.trim_end()));
    }

    /// A closed pipe is the reader's choice, not a failure.
    pub fn write(&self, text: &str) {
        let mut out = stdout();
        let text = if out.is_terminal() { &harmless(text) } else { text };
        let _ = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    }

    pub fn note(&self, text: &str) {
        let _ = writeln!(stderr(), "{}", harmless(text));
    }

    /// A line that the next one overwrites; only on a terminal.
    pub fn progress(&self, text: &str) {
        if stderr().is_terminal() {
            let _ = write!(stderr(), "\r\x1b[K{}", harmless(&deckhand_core::text::one_line(text, 78)));
        }
    }

    pub fn fail(&self, error: Error) {
        self.note(&format!("error: {error}"));
        if self.json && !self.printed.get() {
            self.show(&ErrorBody { error }, |_| String::new());
        }
    }

    pub fn can_ask(&self) -> bool {
        !self.json && stdin().is_terminal() && stderr().is_terminal()
    }

    /// None at the end of input.
    pub async fn ask(&self, prompt: &str) -> Option<String> {
        let _ = write!(stderr(), "{}", harmless(prompt));
        tokio::task::spawn_blocking(|| stdin().lines().next()?.ok()).await.ok()?
    }

    pub async fn confirm(&self, question: &str) -> bool {
        self.ask(&format!("{question} [y/N] "))
            .await
            .is_some_and(|answer| answer.trim().to_lowercase().starts_with('y'))
    }
}
