//! What an agent's request holds of its skills.

use std::sync::Arc;

use deckhand_core::{Warning, model::ToolSpec, text::one_line};
use deckhand_home::Shelf;
use serde_json::{Value, json};

use crate::Definition;

/// The most skill text that goes into one request whole, and the size of a page read on demand.
pub const WHOLE_BYTES: usize = 128 << 10;

#[derive(Default)]
pub struct Offer {
    /// To follow the agent's system prompt.
    pub prompt: String,
    pub warnings: Vec<Warning>,
    on_demand: Vec<Arc<Definition>>,
    room: usize,
}

pub(crate) fn wrap(name: &str, instructions: &str) -> String {
    format!("<skill name=\"{name}\">\n{instructions}\n</skill>")
}

impl Offer {
    pub const TOOL: &str = "skill_describe";

    /// The `listed` skills go whole while they fit, and the rest on demand. An agent that lists none
    /// gets every skill on demand.
    pub fn new(shelf: &Shelf<Definition>, listed: &[String], context_window: u32) -> Self {
        // About 40% of the context.
        let room = WHOLE_BYTES.min(context_window as usize * 3 / 2);
        let mut offer = Self { room, ..Self::default() };
        let mut left = room;
        for name in listed.iter().filter(|name| *name != "*") {
            match shelf.find(name).and_then(|loaded| loaded.good) {
                Some(skill) if skill.instructions.is_empty() => {}
                Some(skill) if skill.instructions.len() <= left => {
                    left -= skill.instructions.len();
                    offer.prompt += &format!("\n\n{}", wrap(name, &skill.instructions));
                }
                Some(skill) => {
                    offer.warn(format!(
                        "{name} does not fit in the {} KiB for skills, so the model reads it on demand.",
                        room >> 10
                    ));
                    offer.on_demand.push(skill);
                }
                None => offer.warn(format!("The skill {name} is not installed, or its file is broken.")),
            }
        }
        if listed.is_empty() || listed.iter().any(|name| name == "*") {
            let all = shelf.all().into_iter().filter_map(|(_, loaded)| loaded.good);
            offer.on_demand.extend(all.filter(|skill| {
                !skill.manual && !skill.instructions.is_empty() && !listed.contains(&skill.name)
            }));
        }
        offer.list_on_demand();
        offer
    }

    fn warn(&mut self, message: String) {
        self.warnings.push(Warning::new("skills", message));
    }

    fn list_on_demand(&mut self) {
        if self.on_demand.is_empty() {
            return;
        }
        let (mut list, mut unnamed) = (String::new(), 0);
        for skill in &self.on_demand {
            match list.len() < self.room / 4 {
                true => list += &format!("\n- {}: {}", skill.name, one_line(&skill.description, 300)),
                false if list.len() < self.room / 2 => list += &format!("\n- {}", skill.name),
                false => unnamed += 1,
            }
        }
        self.prompt += &format!(
            "\n\nWhen one of these skills fits the request, read it with {} and follow it:{list}",
            Self::TOOL
        );
        if unnamed > 0 {
            self.warn(format!("The model was not told of {unnamed} skills, for lack of room. List the ones this agent needs."));
        }
    }

    pub fn tools(&self) -> Vec<ToolSpec> {
        let spec = || ToolSpec {
            name: Self::TOOL.into(),
            description: "Reads a skill's instructions.".into(),
            parameters: json!({"type": "object", "required": ["name"], "properties": {
                "name": {"type": "string", "description": "The skill's name."},
                "page": {"type": "integer", "description": "For a long skill; 1 unless given."},
            }}),
        };
        Vec::from_iter((!self.on_demand.is_empty()).then(spec))
    }

    /// A tool call's result, or what the model is told went wrong.
    pub fn call(&self, args: &Value) -> Result<String, String> {
        let name = args["name"].as_str().unwrap_or_default();
        let skill = self.on_demand.iter().find(|skill| skill.name == name);
        let text = &skill.ok_or_else(|| format!("No skill called \"{name}\" is on your list."))?.instructions;
        let (page, pages) =
            (args["page"].as_u64().unwrap_or(1) as usize, text.len().div_ceil(self.room.max(1)));
        if !(1..=pages).contains(&page) {
            return Err(format!("{name} has pages 1 to {pages}."));
        }
        let edge = |page: usize| text.floor_char_boundary(page * self.room);
        let more = if page < pages {
            format!("\n\n[Page {page} of {pages}. Ask for the next if you need it.]")
        } else {
            String::new()
        };
        Ok(format!("{}{more}", &text[edge(page - 1)..edge(page)]))
    }
}
