//! The forms in which models write one tool call.

use deckhand_core::model::ToolSpec;
use serde_json::{Map, Value, json};

pub(super) const GEMMA_QUOTE: &str = "<|\"|>";

/// The name and arguments between a call's tags.
pub(super) fn parse(body: &str, tools: &[ToolSpec]) -> Option<(String, Value)> {
    let body = body.trim();
    let (name, args) = if let Some(rest) = body.strip_prefix("<function=") {
        tagged(rest, tools)?
    } else if let Some(rest) = body.strip_prefix("call:") {
        let (name, args) = rest.split_at(rest.find('{')?);
        (name.to_owned(), gemma_object(args)?)
    } else {
        let call: Value = serde_json::from_str(body).ok()?;
        let args = match call.get("arguments").or(call.get("parameters")) {
            Some(Value::String(text)) => serde_json::from_str(text).ok()?,
            Some(Value::Null) | None => json!({}),
            Some(args) => args.clone(),
        };
        (call["name"].as_str()?.to_owned(), args)
    };
    args.is_object().then(|| (name.trim().to_owned(), args))
}

/// Qwen3.5: `NAME><parameter=KEY>\nVALUE\n</parameter>…`. Only the schema tells `12` from `"12"`.
fn tagged(rest: &str, tools: &[ToolSpec]) -> Option<(String, Value)> {
    let (name, mut rest) = rest.split_once('>')?;
    let schema = tools.iter().find(|tool| tool.name == name).map_or(&Value::Null, |tool| &tool.parameters);
    let mut args = Map::new();
    while let Some((_, parameter)) = rest.split_once("<parameter=") {
        let (key, parameter) = parameter.split_once('>')?;
        let (text, after) = parameter.split_once("</parameter>")?;
        let text = text.strip_prefix('\n').unwrap_or(text);
        let text = text.strip_suffix('\n').unwrap_or(text);
        let value = match text.trim() {
            _ if schema["properties"][key]["type"] == "string" => text.into(),
            "True" => true.into(),
            "False" => false.into(),
            "None" => Value::Null,
            other => serde_json::from_str(other).unwrap_or_else(|_| text.into()),
        };
        args.insert(key.to_owned(), value);
        rest = after;
    }
    Some((name.to_owned(), args.into()))
}

/// Gemma 4: JSON with bare keys, and strings unescaped between quote tokens.
fn gemma_object(text: &str) -> Option<Value> {
    let mut json = String::new();
    for (index, piece) in text.split(GEMMA_QUOTE).enumerate() {
        if index % 2 == 1 {
            json += &json!(piece).to_string();
            continue;
        }
        for word in piece.split_inclusive(['{', ',', ':', '[']) {
            match word.strip_suffix(':').map(str::trim).filter(|key| !key.is_empty()) {
                Some(key) => json += &format!("{}:", json!(key)),
                None => json += word,
            }
        }
    }
    serde_json::from_str(&json).ok()
}
