//! Tools and their guards. The scripted model does whatever injected text would tell it to.

mod approvals;
mod browser;
mod catalog;
mod commands;
mod delegation;
mod files;
mod record;
mod turns;
mod web;

use deckhand_tests::*;
use serde_json::{Value, json};

pub struct Acting {
    pub model: Provider,
    pub home: Home,
    pub server: Server,
}

impl Acting {
    async fn new(security: &str) -> Self {
        let model = Provider::start().await;
        let home = Home::using(&model, "").with_variable("SOME_API_KEY", "hunter2");
        home.write("security.toml", security);
        let server = home.serve();
        Self { model, home, server }
    }

    fn restart(&mut self, how: &str) {
        signal(self.server.pid, how);
        self.server.process.0.wait().unwrap();
        self.server = self.home.serve();
    }

    async fn direct(&self, tool: &str, args: Value) -> Value {
        self.server
            .call("POST /tool-calls", json!({"connector": "builtin", "tool": tool, "args": args}))
            .await
    }

    async fn answer(&self, asking: &Value, answer: Value) -> Value {
        self.server
            .call(&format!("POST /approvals/{}", asking["approval_id"].as_str().unwrap()), answer)
            .await
    }

    /// A direct call that must ask, and is approved.
    async fn approved(&self, tool: &str, args: Value) -> Value {
        let call = self.direct(tool, args).await;
        assert_eq!(call["status"], "pending_approval", "{call}");
        self.answer(&call, json!({"approved": true})).await
    }

    /// The model makes one call in this conversation; returns its `tool_result` or `approval_required`.
    async fn attempt_in(&self, chat: &str, message: &str, tool: &str, args: Value) -> (Value, Events) {
        self.model.call("c", tool, args);
        let mut events = self.server.send(chat, message).await;
        loop {
            let event = events.next().await.unwrap();
            if event["type"] == "tool_result" || event["type"] == "approval_required" {
                return (event, events);
            }
        }
    }

    /// How the gate met a model's call: `asks`, or its status and rule. One that asks is denied.
    async fn verdict_in(&self, chat: &str, tool: &str, args: Value) -> String {
        let (event, events) = self.attempt_in(chat, "Go", tool, args).await;
        let asks = event["type"] == "approval_required";
        if asks {
            self.answer(&event, json!({"approved": false})).await;
        }
        events.rest().await;
        if asks { "asks".into() } else { outcome(&event["call"]) }
    }

    async fn verdict(&self, agent: &str, tool: &str, args: Value) -> String {
        self.verdict_in(&self.server.chat(agent).await, tool, args).await
    }

    /// The last tool result that the model was given.
    fn told(&self) -> String {
        let messages = self.model.last()["messages"].take();
        messages.as_array().unwrap().iter().rfind(|message| message["role"] == "tool").unwrap()["content"]
            .as_str()
            .unwrap()
            .to_owned()
    }
}

fn outcome(call: &Value) -> String {
    format!("{}: {}", call["status"].as_str().unwrap(), call["policy"]["rule"].as_str().unwrap())
}

fn calls(all: &[(&str, Value)]) -> String {
    let call = |(index, (name, args)): (usize, &(&str, Value))| {
        delta(
            json!({"tool_calls": [{"index": index, "id": format!("c{index}"), "function": {"name": name, "arguments": args.to_string()}}]}),
        )
    };
    all.iter().enumerate().map(call).collect()
}

const AUTO: &str = "[approvals]\nauto_approve = [\"builtin/*\"]\n";
const LOCAL_WEB: &str = "[web_fetch]\nallowed_private_hosts = [\"127.0.0.1\"]\n";
