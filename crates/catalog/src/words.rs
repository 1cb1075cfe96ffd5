//! BM25 over names, descriptions and parameters, in an FTS5 table in memory.

use deckhand_core::api::ToolInfo;
use rusqlite::{Connection, Result, params};
use serde_json::Value;

const MAX_QUERY_WORDS: usize = 48;
/// The words of a request that say nothing of the tool it needs.
const FILLER: &str = "a about also am an and any are as at be been but by can could d did do does for from give had has have \
    hello help hey hi how i if in into is it its just kindly know let like ll m me might my need of on or our please re really s \
    should so some t tell than thank thanks that the their them then there these they this those to us ve very want was we were \
    what whats when where which who will with would you your";

pub(crate) struct Index(Connection);

fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}')
}

/// Splits snake_case and camelCase, and makes overlapping pairs of scripts that have no spaces.
pub(crate) fn spaced(text: &str) -> String {
    let (characters, mut out): (Vec<char>, _) =
        (text.chars().collect(), String::with_capacity(text.len() + 8));
    for (at, c) in characters.iter().copied().enumerate() {
        let (before, after) = (at.checked_sub(1).map(|at| characters[at]), characters.get(at + 1).copied());
        if is_unspaced(c) {
            out.extend([' ', c].into_iter().chain(after.filter(|next| is_unspaced(*next))).chain([' ']));
            continue;
        }
        let new_word = before.is_some_and(|before| {
            before.is_lowercase() || before.is_uppercase() && after.is_some_and(char::is_lowercase)
        });
        out.extend((c.is_uppercase() && new_word).then_some(' '));
        out.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    out
}

fn parameter_words(schema: &Value, out: &mut String) {
    let choices = schema["enum"].as_array().into_iter().flatten();
    choices
        .chain([&schema["description"]])
        .filter_map(Value::as_str)
        .for_each(|text| out.extend([text, " "]));
    for (name, inner) in schema["properties"].as_object().into_iter().flatten() {
        out.extend([name, " "]);
        parameter_words(inner, out);
    }
    schema.get("items").into_iter().for_each(|items| parameter_words(items, out));
}

impl Index {
    pub fn new(tools: &[ToolInfo]) -> Result<Self> {
        let db = Connection::open_in_memory()?;
        db.execute_batch("CREATE VIRTUAL TABLE t USING fts5 (name, about, parameters, content = '', tokenize = 'porter unicode61'); BEGIN")?;
        for (at, tool) in tools.iter().enumerate() {
            let mut parameters = format!("{} ", tool.connector);
            parameter_words(&tool.args_schema, &mut parameters);
            let row = params![at as i64, spaced(&tool.name), spaced(&tool.description), spaced(&parameters)];
            db.prepare_cached("INSERT INTO t (rowid, name, about, parameters) VALUES (?, ?, ?, ?)")?
                .execute(row)?;
        }
        db.execute_batch("COMMIT")?;
        Ok(Self(db))
    }

    /// Each tool's score, as a share of the best.
    pub fn scores(&self, query: &str, tools: usize) -> Result<Vec<f32>> {
        let query = spaced(query).to_lowercase();
        let mut words: Vec<String> = Vec::new();
        // A number in a request is an argument, not a clue to the tool.
        for word in query
            .split_whitespace()
            .filter(|word| !FILLER.split(' ').any(|filler| filler == *word) && word.parse::<u64>().is_err())
        {
            let quoted = format!("\"{word}\"");
            if !words.contains(&quoted) && words.len() < MAX_QUERY_WORDS {
                words.push(quoted);
            }
        }
        let mut scores = vec![0.0; tools];
        if !words.is_empty() {
            let mut statement =
                self.0.prepare_cached("SELECT rowid, -bm25(t, 3.0, 1.0, 1.0) FROM t WHERE t MATCH ?")?;
            for row in statement.query_map([words.join(" OR ")], |row| <(u32, f32)>::try_from(row))? {
                let (at, score) = row?;
                scores[at as usize] = score;
            }
        }
        let best = scores.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        Ok(scores.into_iter().map(|score| score / best).collect())
    }
}
