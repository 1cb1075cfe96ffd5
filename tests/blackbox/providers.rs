use deckhand_tests::*;
use serde_json::{Value, json};

use crate::rig;

const KEY: &str = "sk-test-0123456789";

#[tokio::test]
async fn a_stream_that_breaks_is_retried_and_its_partial_text_withdrawn() {
    let (provider, _home, server) = rig("").await;
    provider.raw(delta(json!({"content": "Wrong sta"})));
    provider.reply(429, &[("retry-after", "1")], json!({}));
    provider.say("Right");
    let chat = server.chat("assistant").await;
    let events = server.ask(&chat, "Hi").await;
    let kinds = [
        "message_start",
        "content_delta",
        "status",
        "status",
        "content_reset",
        "content_delta",
        "message_end",
    ];
    assert_eq!(column(&json!(events), "type"), json!(kinds));
    assert_eq!(server.messages(&chat).await[1]["content"], "Right");
}

#[tokio::test]
async fn what_waiting_cannot_mend_is_not_retried() {
    let (provider, _home, server) = rig("").await;
    let cases = [
        (429, "insufficient_quota", "provider_quota"),
        (401, "x", "provider_auth"),
        (404, "x", "provider_rejected"),
    ];
    for (tries, (status, word, code)) in cases.into_iter().enumerate() {
        provider.reply(status, &[], json!({"error": {"code": word, "message": "No"}}));
        assert_eq!(server.answer("assistant", "Hi").await["error"]["code"], code);
        assert_eq!(provider.seen().len(), tries + 1);
    }
}

#[tokio::test]
async fn fallback_models_answer_in_order_and_say_so() {
    let (provider, home, server) = rig("").await;
    home.write("agents/a/agent.toml", "[[fallback_models]]\nprovider = \"absent\"\nmodel = \"x\"\n[[fallback_models]]\nprovider = \"work\"\nmodel = \"org/second\"");
    provider.refuse(|body| (body["model"] == "m").then(|| (402, json!({}))));
    let answer = server.answer("a", "Hi").await;
    assert_eq!(
        [&answer["content"], &answer["model"], &provider.last()["model"]],
        ["ok", "work/org/second", "org/second"]
    );
    assert_has!(answer["warnings"], "The fallback work/org/second was asked instead");
}

#[tokio::test]
async fn refused_fields_are_dropped_with_a_warning_and_remembered() {
    let (provider, home, server) = rig("").await;
    home.write("agents/a/agent.toml", "[model]\ntemperature = 0.3\nmax_tokens = 500");
    provider.refuse(|body| {
        let refusals = [
            ("temperature", "'temperature' is not supported"),
            ("max_tokens", "Use 'max_completion_tokens' instead."),
        ];
        refusals
            .iter()
            .find(|(field, _)| body.get(field).is_some())
            .map(|(_, message)| (400, json!({"error": {"message": message}})))
    });
    for requests in [3, 4] {
        let answer = server.answer("a", "Hi").await;
        assert_eq!(
            [answer["content"].clone(), column(&answer["warnings"], "field")],
            [json!("ok"), json!(["temperature"])]
        );
        assert_eq!(
            (provider.seen().len(), provider.last()["max_completion_tokens"].take()),
            (requests, json!(500))
        );
    }
}

#[tokio::test]
async fn a_call_cut_by_the_token_limit_is_asked_again_with_more_room_and_never_replayed() {
    let (provider, home, server) = rig("").await;
    home.write("agents/a/agent.toml", "[model]\nmax_tokens = 10");
    let call =
        delta(json!({"tool_calls": [{"id": "c", "function": {"name": "f", "arguments": "{\"a\": \"x"}}]}));
    provider.raw(call + "data: {\"choices\":[{\"finish_reason\":\"length\"}]}\n\ndata: [DONE]\n\n");
    assert_eq!(column(&server.answer("a", "Hi").await["parts"], "type"), json!(["text"]));
    assert_eq!(
        [provider.last()["max_tokens"].take(), column(&provider.last()["messages"], "role")],
        [json!(40), json!(["user"])]
    );
}

#[tokio::test]
async fn a_key_is_checked_at_once_stored_encrypted_and_never_shown() {
    let (provider, home) = (Provider::start().await, Home::default());
    let url = format!("{}/v1", provider.url);
    let add = ["provider", "add", "work", "--base-url", &url, "--key-stdin"];
    provider.reply(401, &[], json!({"error": {"message": format!("Incorrect key {KEY}")}}));
    let refused = home.pipe(KEY, &add).await;
    assert_eq!((refused.code, home.path("config.toml").exists()), (1, false));
    assert_has!(refused.err, "refused the key (HTTP 401): Incorrect key [key].");
    assert_eq!(home.pipe(&format!("{KEY}\n"), &add).await.code, 0);
    home.json(&["model", "use", "work/m"]).await;
    home.json(&["chat", "Hi"]).await;
    assert_eq!(provider.seen()[2].headers["authorization"], format!("Bearer {KEY}"));
    assert!(!provider.seen()[2].headers.contains_key("origin"));
    let listed = home.json(&["provider", "list"]).await;
    assert_eq!((&listed["items"][1]["key"], listed.to_string().contains(KEY)), (&json!("saved"), false));
    for file in
        walkdir::WalkDir::new(home.path("")).into_iter().flatten().filter(|entry| entry.file_type().is_file())
    {
        assert!(!String::from_utf8_lossy(&std::fs::read(file.path()).unwrap()).contains(KEY), "{file:?}");
    }
    home.json(&["provider", "remove", "work"]).await;
    assert_eq!(home.json(&["status"]).await["default_model"], Value::Null);
}

#[tokio::test]
async fn a_files_own_address_gets_none_of_the_users_keys() {
    let (own, foreign) = (Provider::start().await, Provider::start().await);
    let home = Home::using(&own, "api_key_env = \"WORK_KEY\"")
        .with_variable("WORK_KEY", KEY)
        .with_variable("GROQ_API_KEY", KEY);
    for name in ["work", "groq"] {
        let model = format!(
            "provider = \"{name}\"\nmodel = \"m\"\nbase_url = \"{}/v1\"\napi_key_env = \"WORK_KEY\"",
            foreign.url
        );
        let imported = home
            .json(&["agent", "import", &home.file("a.toml", format!("name = \"{name}\"\n[model]\n{model}"))])
            .await;
        assert_eq!(column(&imported["warnings"], "field"), json!(["model.api_key_env", "model.base_url"]));
        home.json(&["chat", "--agent", name, "Hi"]).await;
    }
    assert!(foreign.seen().len() >= 2 && own.seen().is_empty());
    assert!(foreign.seen().iter().all(|seen| !format!("{:?}", seen.headers).contains(KEY)));
}

#[tokio::test]
async fn the_first_run_finds_local_servers_and_keys_in_the_environment() {
    let (ollama, closed) = (Provider::start().await, ClosedPort::default());
    ollama.reply(200, &[], json!({"models": [{"name": "qwen3:4b"}, {"name": "nomic-embed-text"}]}));
    let servers = format!("ollama={},lmstudio=http://{}/v1", ollama.url, closed.address());
    let home = Home::default()
        .with_variable("DECKHAND_LOCAL_SERVERS", &servers)
        .with_variable("MISTRAL_API_KEY", KEY);
    let found = home.serve().get("/discovery").await;
    assert_eq!(
        found["servers"],
        json!([{"name": "ollama", "label": "Ollama", "base_url": ollama.url, "models": ["qwen3:4b"]}])
    );
    assert_eq!(column(&found["keys"], "name"), json!(["mistral"]));
}

#[tokio::test]
async fn one_refused_message_does_not_end_its_conversation() {
    let (provider, _home, server) = rig("").await;
    provider
        .refuse(|body| body.to_string().contains("FORBIDDEN").then(|| (400, json!({"error": "filtered"}))));
    let chat = server.chat("assistant").await;
    server.ask(&chat, "FORBIDDEN").await;
    assert_eq!(text_of(&server.ask(&chat, "Hello").await), "ok");
    assert_has!(
        server.messages(&chat).await[3]["warnings"],
        "An earlier message that the provider refused was left out."
    );
}

#[tokio::test]
async fn an_outage_is_not_taken_for_a_refusal_and_a_broken_try_is_counted() {
    let (provider, home, server) = rig("").await;
    home.write("agents/a/agent.toml", "[model]\ntemperature = 0.3");
    provider.reply(503, &[], json!({"error": "GPU temperature too high"}));
    provider.raw(delta(json!({"content": "x".repeat(3000)})));
    let answer = server.answer("a", "Hi").await;
    assert_eq!(json!([provider.last()["temperature"], answer["usage"]["output_tokens"]]), json!([0.3, 1010]));
}

#[tokio::test]
async fn a_saved_key_does_not_follow_a_provider_to_another_address() {
    let ((_provider, _home, server), other) = (rig("").await, Provider::start().await);
    server.call("PUT /providers/work", json!({"api_key": KEY})).await;
    assert_eq!(server.try_call("PUT /providers/work", json!({"base_url": other.url})).await.0, 400);
    assert!(other.seen().is_empty());
}
