use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use crate::{
    Error, RunEvent, Warning,
    api::{Approval, Call},
};

/// A piece of an answer, as it is shown.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Part {
    Text {
        text: String,
    },
    Thinking {
        text: String,
        duration_ms: Option<u64>,
    },
    ToolCall {
        id: String,
        name: String,
        args: Value,
        result: Option<Value>,
        is_error: bool,
        /// Set once the gate has let it run or refused it.
        #[serde(default)]
        call: Option<Box<Call>>,
        /// Set while it waits for the user.
        #[serde(default)]
        approval: Option<Box<Approval>>,
    },
}

/// A run's events folded into the answer they spell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Transcript {
    pub parts: Vec<Part>,
    pub warnings: Vec<Warning>,
    pub error: Option<Error>,
}

impl Transcript {
    pub fn apply(&mut self, event: &RunEvent) {
        match (event, self.parts.last_mut()) {
            (RunEvent::ContentDelta { delta }, Some(Part::Text { text }))
            | (RunEvent::ThinkingDelta { delta }, Some(Part::Thinking { text, .. })) => {
                text.push_str(delta);
            }
            (RunEvent::ContentDelta { delta }, _) => self.parts.push(Part::Text { text: delta.clone() }),
            (RunEvent::ThinkingDelta { delta }, _) => {
                self.parts.push(Part::Thinking { text: delta.clone(), duration_ms: None });
            }
            (RunEvent::ThinkingEnd { duration_ms: took }, Some(Part::Thinking { duration_ms, .. })) => {
                *duration_ms = Some(*took);
            }
            (RunEvent::ToolCallStart { tool_call_id, name }, _) => self.parts.push(Part::ToolCall {
                id: tool_call_id.clone(),
                name: name.clone(),
                args: Value::Null,
                result: None,
                is_error: false,
                call: None,
                approval: None,
            }),
            (RunEvent::ToolCallEnd { tool_call_id, args: given }, _) => {
                if let Some(Part::ToolCall { args, .. }) = self.call(tool_call_id) {
                    *args = given.clone();
                }
            }
            (RunEvent::ApprovalRequired { tool_call_id, approval: given, .. }, _) => {
                if let Some(Part::ToolCall { approval, .. }) = self.call(tool_call_id) {
                    *approval = Some(given.clone());
                }
            }
            (RunEvent::ToolRunning { tool_call_id, call: given }, _) => {
                if let Some(Part::ToolCall { call, approval, .. }) = self.call(tool_call_id) {
                    (*call, *approval) = (Some(given.clone()), None);
                }
            }
            (RunEvent::ToolResult { tool_call_id, result: given, is_error: failed, call: ended }, _) => {
                if let Some(Part::ToolCall { result, is_error, call, approval, .. }) = self.call(tool_call_id)
                {
                    (*result, *is_error, *call, *approval) =
                        (Some(given.clone()), *failed, ended.clone(), None);
                }
            }
            (RunEvent::ContentReset { keep_parts }, _) => self.parts.truncate(*keep_parts),
            (RunEvent::Warning { field, message }, _) => self.warnings.push(Warning::new(field, message)),
            (RunEvent::Error { code, message }, _) => self.error = Some(Error::new(*code, message)),
            _ => {}
        }
    }

    /// The answer's text without its thinking and tool calls: its `content_delta`s joined.
    pub fn text(&self) -> String {
        text_of(&self.parts)
    }

    /// The text of the parts from index `first` on.
    pub fn text_from(&self, first: usize) -> String {
        text_of(self.parts.get(first..).unwrap_or_default())
    }

    fn call(&mut self, wanted: &str) -> Option<&mut Part> {
        self.parts.iter_mut().rev().find(|part| matches!(part, Part::ToolCall { id, .. } if id == wanted))
    }
}

fn text_of(parts: &[Part]) -> String {
    parts
        .iter()
        .filter_map(|part| match part {
            Part::Text { text } => Some(text.as_str()),
            _ => None,
        })
        .collect()
}
