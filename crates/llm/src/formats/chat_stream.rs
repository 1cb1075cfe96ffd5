//! Chat Completions: the stream, in every server's dialect. All fields are optional.

use std::borrow::Cow;

use deckhand_core::model::{FinishReason, Usage};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Decoder, Fault, Flow, append, count, put};
use crate::assemble::{Assembler, parse_args};

#[derive(Deserialize)]
struct Frame<'a> {
    error: Option<Value>,
    #[serde(borrow)]
    choices: Option<Vec<Choice<'a>>>,
    usage: Option<Value>,
}

#[derive(Deserialize)]
struct Choice<'a> {
    #[serde(alias = "message")]
    delta: Option<Delta>,
    #[serde(borrow)]
    finish_reason: Option<Cow<'a, str>>,
    error: Option<Value>,
}

#[derive(Deserialize)]
struct Delta {
    content: Option<Value>,
    refusal: Option<String>,
    reasoning_content: Option<String>,
    reasoning: Option<Value>,
    reasoning_details: Option<Vec<Value>>,
    tool_calls: Option<Vec<Value>>,
}

#[derive(Default)]
pub(super) struct Stream {
    /// The id and index that the provider gave each call, in the assembler's order.
    labels: Vec<(String, Option<u64>)>,
    details: Vec<Value>,
    extras: Map<String, Value>,
}

impl Decoder for Stream {
    fn frame(&mut self, data: &str, out: &mut Assembler) -> Result<Flow, Fault> {
        if data == "[DONE]" {
            return Ok(Flow::Done);
        }
        if data.starts_with('[') {
            return Err(Fault::Reported(serde_json::from_str(data)?));
        }
        let frame: Frame = serde_json::from_str(data)?;
        let mut choice = frame.choices.and_then(|choices| choices.into_iter().next());
        if let Some(error) = frame.error.or_else(|| choice.as_mut()?.error.take()) {
            return Err(Fault::Reported(error));
        }
        if let Some(usage) = frame.usage {
            let details = &usage["prompt_tokens_details"];
            out.usage = Some(Usage {
                input_tokens: count(&usage["prompt_tokens"]),
                output_tokens: count(&usage["completion_tokens"]),
                cache_read_tokens: count(&details["cached_tokens"])
                    .max(count(&usage["prompt_cache_hit_tokens"])),
                cache_write_tokens: count(&details["cache_write_tokens"]),
            });
        }
        let Some(choice) = choice else { return Ok(Flow::More) };
        if let Some(delta) = choice.delta {
            self.delta(delta, out);
        }
        match choice.finish_reason.as_deref() {
            None | Some("") => {}
            Some("error") => return Err(Fault::Reported("the answer ended in an error".into())),
            Some("length" | "model_length") => out.finish = Some(FinishReason::MaxTokens),
            Some("content_filter") => out.finish = Some(FinishReason::Refusal),
            Some(_) => out.finish = Some(FinishReason::EndTurn),
        }
        Ok(Flow::More)
    }

    /// Some servers close after the finish reason without sending `[DONE]`.
    fn may_end(&self, out: &Assembler) -> bool {
        out.finish.is_some()
    }

    fn raw(&mut self, _: &Assembler) -> Option<Value> {
        let mut raw = json!({});
        put(
            &mut raw,
            "reasoning_details",
            Some(std::mem::take(&mut self.details)).filter(|all| !all.is_empty()),
        );
        put(&mut raw, "extra_content", Some(std::mem::take(&mut self.extras)).filter(|all| !all.is_empty()));
        (raw != json!({})).then_some(raw)
    }
}

impl Stream {
    fn delta(&mut self, delta: Delta, out: &mut Assembler) {
        let plain = || delta.reasoning.as_ref()?.as_str().map(str::to_owned);
        out.thinking(
            delta.reasoning_content.filter(|text| !text.is_empty()).or_else(plain).unwrap_or_default(),
        );
        delta.reasoning_details.into_iter().flatten().for_each(|detail| self.detail(detail));
        match delta.content {
            Some(Value::String(text)) => out.tagged_text(text),
            Some(Value::Array(parts)) => {
                for part in parts {
                    let thoughts = part["thinking"].as_array().into_iter().flatten();
                    out.thinking(thoughts.filter_map(|thought| thought["text"].as_str()).collect());
                    out.tagged_text(part["text"].as_str().unwrap_or_default().to_owned());
                }
            }
            _ => {}
        }
        out.text(delta.refusal.unwrap_or_default());
        delta.tool_calls.into_iter().flatten().for_each(|call| self.call(&call, out));
    }

    /// A block's text and its signature come in separate pieces, and go back as one.
    fn detail(&mut self, detail: Value) {
        let same = |last: &&mut Value| {
            last["type"] == detail["type"]
                && last["index"] == detail["index"]
                && detail["type"] != "reasoning.encrypted"
        };
        let Some(last) = self.details.last_mut().filter(same) else {
            return self.details.extend(detail.is_object().then_some(detail));
        };
        for (key, value) in detail.as_object().into_iter().flatten() {
            match (key.as_str(), value) {
                ("text" | "summary" | "signature", Value::String(text)) => append(last, key, text),
                (_, Value::Null) => {}
                _ => last[key] = value.clone(),
            }
        }
    }

    fn call(&mut self, delta: &Value, out: &mut Assembler) {
        let (id, index) = (delta["id"].as_str().unwrap_or_default(), delta["index"].as_u64());
        let name = delta["function"]["name"].as_str().unwrap_or_default();
        let args = match &delta["function"]["arguments"] {
            Value::String(text) => text.clone(),
            Value::Null => String::new(),
            object => object.to_string(),
        };
        let at = self.continued(id, index, name, &args, out).unwrap_or_else(|| {
            self.labels.push((id.to_owned(), index));
            out.open_call(out.unused_id(id), name)
        });
        out.name_call(at, name);
        out.call_args(at, &args);
        if let Some(extra) = delta.get("extra_content").filter(|extra| !extra.is_null()) {
            self.extras.insert(out.calls[at].id.clone(), extra.clone());
        }
    }

    /// The call that a delta belongs to; None when it opens one. Ids and indexes may each be missing,
    /// repeated or the same for all calls.
    fn continued(
        &self,
        id: &str,
        index: Option<u64>,
        name: &str,
        args: &str,
        out: &Assembler,
    ) -> Option<usize> {
        let at_index = |label: &(String, Option<u64>)| index.is_none() || label.1 == index;
        let by_id = self.labels.iter().rposition(|label| !id.is_empty() && label.0 == id && at_index(label));
        let at = by_id.or_else(|| self.labels.iter().rposition(at_index))?;
        let call = &out.calls[at];
        let complete = || !call.args.is_empty() && parse_args(&call.args).is_some();
        let opens_another =
            (by_id.is_none() && !id.is_empty()) || name != call.name || (args.starts_with('{') && complete());
        (name.is_empty() || call.name.is_empty() || !opens_another).then_some(at)
    }
}
