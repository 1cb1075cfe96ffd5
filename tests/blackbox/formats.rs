//! What each wire format is sent, above all on the request after a tool call.

use deckhand_tests::*;
use serde_json::{Value, json};

fn events(frames: &[Value]) -> String {
    frames
        .iter()
        .map(|frame| format!("event: {}\ndata: {frame}\n\n", frame["type"].as_str().unwrap()))
        .collect()
}

/// The preset `name`, moved to a scripted server, with one skill to call for.
async fn preset(name: &str, model: &str) -> (Provider, Home, Server) {
    let (provider, home) = (Provider::start().await, Home::default().with_variable("KEY", "secret"));
    let entry = format!("[providers.{name}]\nbase_url = \"{}/v1\"\napi_key_env = \"KEY\"", provider.url);
    home.write("config.toml", format!("default_model = \"{name}/{model}\"\n{entry}"));
    home.write("agents/a/agent.toml", "[model]\nsystem_prompt = \"Be brief.\"\ntemperature = 0.5");
    home.write("skills/s/SKILL.md", "---\ndescription: d\n---\nSteps.");
    let server = home.serve();
    (provider, home, server)
}

fn message(blocks: &[Value]) -> String {
    let usage = json!({"input_tokens": 1, "cache_read_input_tokens": 1000, "cache_creation_input_tokens": 100, "output_tokens": 1});
    let end = [
        json!({"type": "message_delta", "delta": {}, "usage": {"output_tokens": 9}}),
        json!({"type": "message_stop"}),
    ];
    events(&[&[json!({"type": "message_start", "message": {"usage": usage}})], blocks, &end].concat())
}

#[tokio::test]
async fn anthropic_gets_its_signed_blocks_back_until_the_prefix_changes() {
    let (provider, home, server) = preset("anthropic", "sonnet").await;
    let start = |index: u8, block: Value| json!({"type": "content_block_start", "index": index, "content_block": block});
    let piece =
        |index: u8, delta: Value| json!({"type": "content_block_delta", "index": index, "delta": delta});
    provider.raw(message(&[
        start(0, json!({"type": "thinking", "thinking": ""})),
        piece(0, json!({"signature": "SIG"})),
        start(1, json!({"type": "novel", "data": "opaque"})),
        start(2, json!({"type": "tool_use", "id": "t1", "name": "skill_describe"})),
        piece(2, json!({"partial_json": "{\"name\":\"s\"}"})),
    ]));
    (0..3).for_each(|_| provider.raw(message(&[start(0, json!({"type": "text", "text": "Done"}))])));
    let chat = server.chat("a").await;
    server.ask(&chat, "Hi").await;
    let answer = server.messages(&chat).await[1].take();
    assert_eq!(
        answer["usage"],
        json!({"input_tokens": 2202, "output_tokens": 18, "cache_read_tokens": 2000, "cache_write_tokens": 200})
    );
    assert_eq!(
        (column(&answer["warnings"], "field"), answer["cost_usd"].is_f64()),
        (json!(["temperature"]), true)
    );

    server.ask(&chat, "More").await;
    let (sent, body) = (provider.seen().remove(2), provider.last());
    assert_eq!(
        (sent.uri.as_str(), sent.headers["x-api-key"].as_bytes()),
        ("/v1/messages", b"secret".as_slice())
    );
    let call = json!({"type": "tool_use", "id": "t1", "name": "skill_describe", "input": {"name": "s"}});
    assert_eq!(
        body["messages"][1]["content"],
        json!([{"type": "thinking", "thinking": "", "signature": "SIG"}, {"type": "novel", "data": "opaque"}, call])
    );
    assert_eq!(
        [&body["model"], &body["messages"][2]["content"][0]["content"]],
        ["claude-sonnet-5-5", "Steps."]
    );
    assert_eq!(
        (
            body.get("temperature"),
            body["max_tokens"].is_u64(),
            body.to_string().matches("cache_control").count()
        ),
        (None, true, 3)
    );

    home.write("agents/a/agent.toml", "[model]\nsystem_prompt = \"Changed.\"");
    server.ask(&chat, "Again").await;
    assert_eq!(provider.last()["messages"][1]["content"], json!([call]));
}

#[tokio::test]
async fn openai_stores_nothing_and_gets_its_items_back_whole() {
    let (provider, _home, server) = preset("openai", "gpt-6-sol").await;
    let items = [
        json!({"type": "reasoning", "id": "r", "summary": [], "encrypted_content": "SEALED"}),
        json!({"type": "function_call", "id": "f", "call_id": "c", "name": "skill_describe", "arguments": "{\"name\":\"s\"}"}),
    ];
    let done = |index: usize| json!({"type": "response.output_item.done", "output_index": index, "item": items[index]});
    let completed = json!({"type": "response.completed", "response": {}});
    provider.raw(events(&[done(0), done(1), completed.clone()]));
    provider.raw(events(&[json!({"type": "response.output_text.delta", "delta": "Done"}), completed]));
    assert_eq!(server.answer("a", "Hi").await["content"], "Done");
    let body = provider.last();
    assert_eq!(
        body["input"].as_array().unwrap()[1..],
        [&items[..], &[json!({"type": "function_call_output", "call_id": "c", "output": "Steps."})]].concat()
    );
    assert_eq!(
        json!([body["store"], body["tools"][0]["strict"], body["include"], body["temperature"]]),
        json!([false, false, ["reasoning.encrypted_content"], null])
    );
}

#[tokio::test]
async fn ollama_is_given_a_context_and_told_not_to_truncate() {
    let (provider, _home, server) = preset("ollama", "qwen3:4b").await;
    let call = json!({"function": {"name": "skill_describe", "arguments": {"name": "s"}}});
    provider.raw(json!({"message": {"tool_calls": [call]}, "done": true}).to_string());
    provider.raw(json!({"message": {"thinking": "Hm", "content": "Done"}, "done": true}).to_string());
    let answer = server.answer("a", "Hi").await;
    assert_eq!([&answer["content"], &answer["cost_usd"]], [&json!("Done"), &json!(0.0)]);
    let body = provider.last();
    assert_eq!(
        json!([provider.seen()[1].uri, body["options"], body["truncate"]]),
        json!(["/api/chat", {"num_ctx": 16384, "temperature": 0.5}, false])
    );
    assert_eq!(body["messages"][2]["tool_calls"][0]["function"], call["function"]);
}

/// The assistant's message that a preset is sent back after a turn with thinking and a call.
async fn replayed(name: &str, extra: Value) -> Value {
    let (provider, _home, server) = preset(name, "m").await;
    let detail =
        |field: &str| json!({"reasoning_details": [{"type": "reasoning.text", "index": 0, field: "X"}]});
    let details = if name == "openrouter" {
        delta(detail("text")) + &delta(detail("signature"))
    } else {
        String::new()
    };
    let call = json!({"id": "call_1", "extra_content": extra, "function": {"name": "skill_describe", "arguments": ""}});
    provider
        .frames(delta(json!({"reasoning_content": "Hm"})) + &details + &delta(json!({"tool_calls": [call]})));
    server.answer("a", "Hi").await;
    let mut body = provider.last();
    assert_eq!(body["messages"][2]["tool_calls"][0]["id"], body["messages"][3]["tool_call_id"]);
    assert_eq!(body.get("stream_options").is_some(), name != "mistral");
    body["messages"][2].take()
}

#[tokio::test]
async fn each_preset_gets_back_what_it_needs_and_nothing_that_it_refuses() {
    let call = json!({"id": "call_1", "type": "function", "function": {"name": "skill_describe", "arguments": "{}"}});
    assert_eq!(
        replayed("groq", Value::Null).await,
        json!({"role": "assistant", "content": "", "tool_calls": [call]})
    );
    assert_eq!(replayed("deepseek", Value::Null).await["reasoning_content"], "Hm");
    assert_eq!(replayed("mistral", Value::Null).await["tool_calls"][0]["id"].as_str().unwrap().len(), 9);
    assert_eq!(
        replayed("openrouter", Value::Null).await["reasoning_details"],
        json!([{"type": "reasoning.text", "index": 0, "text": "X", "signature": "X"}])
    );
    let signed = |signature: &str| json!({"google": {"thought_signature": signature}});
    assert_eq!(replayed("gemini", signed("SIG")).await["tool_calls"][0]["extra_content"], signed("SIG"));
    assert_eq!(
        replayed("gemini", Value::Null).await["tool_calls"][0]["extra_content"],
        signed("skip_thought_signature_validator")
    );
}
