//! A GGUF's own Jinja chat template, rendered as Python's `transformers` would.

use deckhand_core::model::{Failure, FailureKind, Request, Turn, input_text};
use minijinja::{
    Environment, ErrorKind,
    syntax::SyntaxConfig,
    value::{Kwargs, Serde},
};
use serde_json::{Value, json};

/// Put inside text that spells a control token. The prompt is tokenised piece by piece between
/// seams, so that a message cannot end its own turn.
pub(super) const SEAM: char = '\u{fdd0}';

/// For files that bring no template.
const CHATML: &str = "{% for m in messages %}<|im_start|>{{ m.role }}\n{{ m.content }}<|im_end|>\n{% endfor %}\
                      {% if add_generation_prompt %}<|im_start|>assistant\n{% endif %}";

pub struct ChatTemplate {
    environment: Environment<'static>,
    takes_tools: bool,
    controls: Vec<String>,
}

impl ChatTemplate {
    /// `controls` are the texts of the model's control tokens.
    pub fn new(
        source: Option<String>,
        bos: &str,
        eos: &str,
        mut controls: Vec<String>,
    ) -> Result<Self, Failure> {
        let source = source.unwrap_or_else(|| CHATML.into());
        controls.retain(|control| control.chars().count() > 1);
        let mut environment = Environment::new();
        environment.set_syntax(
            SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build().map_err(broken)?,
        );
        environment.set_fuel(Some(50_000_000));
        environment.set_unknown_method_callback(minijinja_contrib::pycompat::unknown_method_callback);
        environment.add_global("bos_token", bos);
        environment.add_global("eos_token", eos);
        // Thinking first would multiply the wait on a processor.
        environment.add_global("enable_thinking", false);
        environment.add_filter("tojson", |value: minijinja::Value, _: Kwargs| python_json(&json!(value)));
        environment.add_function("strftime_now", |format: &str| {
            jiff::fmt::strtime::format(format, jiff::Timestamp::now()).unwrap_or_default()
        });
        environment.add_function("raise_exception", |message: String| {
            Err::<String, _>(minijinja::Error::new(ErrorKind::InvalidOperation, message))
        });
        let takes_tools = source.contains("tools");
        environment.add_template_owned("chat", source).map_err(broken)?;
        Ok(Self { environment, takes_tools, controls })
    }

    pub fn takes_tools(&self) -> bool {
        self.takes_tools
    }

    /// With `open_answer`, the prompt ends where the model starts to write.
    pub fn render(&self, request: &Request, open_answer: bool) -> Result<String, Failure> {
        let tools = request.tools.iter().map(|tool| json!({"type": "function", "function": tool}));
        let tools = Some(tools.collect::<Vec<_>>()).filter(|tools| !tools.is_empty());
        let render = |messages: &[Value]| {
            let context = json!({"messages": messages, "tools": tools, "add_generation_prompt": open_answer});
            self.environment.get_template("chat")?.render(Serde(context))
        };
        let mut messages: Vec<Value> = request.turns.iter().map(|turn| self.message(turn)).collect();
        let system = self.plain(&request.system);
        if system.is_empty() || messages.is_empty() {
            return render(&messages).map_err(broken);
        }
        messages.insert(0, json!({"role": "system", "content": system}));
        render(&messages).or_else(|_| {
            // Some templates have no system role.
            messages[1]["content"] =
                format!("{system}\n\n{}", messages[1]["content"].as_str().unwrap_or_default()).into();
            render(&messages[1..]).map_err(broken)
        })
    }

    fn message(&self, turn: &Turn) -> Value {
        match turn {
            Turn::User { content } => json!({"role": "user", "content": self.plain(&input_text(content))}),
            Turn::Assistant(answer) => {
                let mut message = json!({"role": "assistant", "content": self.plain(&answer.text)});
                let calls = answer.calls.iter().map(|call| {
                    json!({"id": call.id, "type": "function", "function": {"name": call.name, "arguments": call.args}})
                });
                if !answer.calls.is_empty() {
                    message["tool_calls"] = calls.collect();
                }
                message
            }
            Turn::Tool { call_id, name, content, .. } => {
                json!({"role": "tool", "tool_call_id": call_id, "name": name, "content": self.plain(content)})
            }
        }
    }

    fn plain(&self, text: &str) -> String {
        let mut text = text.to_owned();
        for control in &self.controls {
            if text.contains(control) {
                let (first, rest) = control.split_at(control.ceil_char_boundary(1));
                text = text.replace(control, &format!("{first}{SEAM}{rest}"));
            }
        }
        text
    }
}

fn broken(error: minijinja::Error) -> Failure {
    Failure::new(
        FailureKind::Rejected,
        format!("The model's chat template fails: {error}."),
        "Choose another model.",
    )
}

/// With the spaces that models saw in training, and no HTML escapes.
fn python_json(value: &Value) -> String {
    let joined = |items: Vec<String>| items.join(", ");
    match value {
        Value::Array(items) => format!("[{}]", joined(items.iter().map(python_json).collect())),
        Value::Object(map) => {
            format!(
                "{{{}}}",
                joined(
                    map.iter()
                        .map(|(key, value)| format!("{}: {}", json!(key), python_json(value)))
                        .collect()
                )
            )
        }
        scalar => scalar.to_string(),
    }
}
