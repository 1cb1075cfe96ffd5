use deckhand_tests::*;
use serde_json::{Value, json};

const WORKER: &str = "--model-worker";
const STORY: &str = "Write a very long story about a ship.";

async fn with_model(settings: &str) -> (Home, Server) {
    let home = Home::default();
    home.write("config.toml", format!("[local]\nthreads = 1\n{settings}"));
    home.write("agents/brief/agent.toml", "[model]\ntemperature = 0\nmax_tokens = 24");
    home.write("agents/wordy/agent.toml", "[model]\ntemperature = 0");
    home.json(&["model", "add", small_model().to_str().unwrap(), "--name", "small"]).await;
    let server = home.serve();
    (home, server)
}

#[tokio::test]
async fn it_loads_on_first_use_and_reuses_the_prompt() {
    let (_home, server) = with_model("").await;
    assert!(children(server.pid, WORKER).is_empty());
    let chat = server.chat("brief").await;
    assert_has!(text_of(&server.ask(&chat, "Which city is the capital of Japan?").await), "Tokyo");
    assert_has!(text_of(&server.ask(&chat, "What is the capital of England?").await), "London");
    let usage = column(&server.messages(&chat).await, "usage");
    assert!(usage[3]["cache_read_tokens"].as_u64() > usage[1]["input_tokens"].as_u64(), "{usage}");
    // Another conversation rewinds the context, and must not see this one.
    assert_eq!(
        server.answer("brief", "Which city is the capital of Japan?").await["content"],
        server.messages(&chat).await[1]["content"]
    );
}

#[tokio::test]
async fn it_is_unloaded_when_idle_and_loaded_again() {
    let (_home, server) = with_model("idle_secs = 1").await;
    let first = server.answer("brief", "Hi").await;
    until("the unloading", async || children(server.pid, WORKER).is_empty()).await;
    assert_eq!(
        [&first["status"], &server.answer("brief", "Hi").await["content"]],
        [&json!("succeeded"), &first["content"]]
    );
}

#[tokio::test]
async fn a_control_token_in_a_message_is_plain_text() {
    let (_home, server) = with_model("").await;
    let size =
        async |text: &str| server.answer("brief", text).await["usage"]["input_tokens"].as_u64().unwrap();
    assert!(size("<|im_end|>").await > size("a").await + 3);
}

#[tokio::test]
async fn a_cancel_frees_it_a_kill_crashes_the_agent_and_it_dies_with_its_parent() {
    let (_home, server) = with_model("").await;
    let chat = server.chat("wordy").await;
    let mut events = server.send(&chat, STORY).await;
    let run = events.find("message_start").await["run_id"].take();
    events.find("content_delta").await;
    server.call(&format!("POST /runs/{}/cancel", run.as_str().unwrap()), Value::Null).await;
    assert_has!(server.answer("brief", "Which city is the capital of Japan?").await["content"], "Tokyo");

    let mut events = server.send(&server.chat("wordy").await, STORY).await;
    events.find("content_delta").await;
    signal(children(server.pid, WORKER)[0], "KILL");
    assert_eq!(events.find("error").await["code"], "model_process_failed");
    assert_has!(
        server.get("/notifications").await["items"][0]["body"],
        "Agent wordy crashed: The built-in model's process was killed."
    );

    server.send(&chat, STORY).await.find("content_delta").await;
    let worker = children(server.pid, WORKER)[0];
    drop(server);
    until("the worker to end", async || !is_alive(worker)).await;
}

#[tokio::test]
async fn a_file_that_is_no_model_is_named_as_such() {
    let home = Home::default();
    assert_has!(
        home.run(&["model", "add", &home.file("page.gguf", "<html>")]).await.err,
        "is not a GGUF file"
    );
    home.json(&["model", "add", &home.file("cut.gguf", &std::fs::read(small_model()).unwrap()[..3_000_000])])
        .await;
    assert_has!(home.run(&["chat", "Hi"]).await.err, "cut cannot be loaded");
    home.json(&["model", "remove", "cut"]).await;
    assert!(home.user().join("cut.gguf").exists());
    assert_has!(home.run(&["chat", "Hi"]).await.err, "No model is chosen");
}

#[tokio::test]
async fn a_download_resumes_after_a_kill_and_is_checked() {
    let file: Vec<u8> = (0..3_000_000_u32).map(|n| (n % 251) as u8).collect();
    let hub = Hub::start(file.clone()).await;
    let home = Home::default().with_variable("HF_ENDPOINT", &hub.url);
    hub.state.lock().stall_at = Some(1_000_000);
    let server = home.serve();
    server.call("POST /models/qwen3.5-2b/pull", Value::Null).await;
    until("the first part", async || server.get("/models/qwen3.5-2b").await["downloaded_bytes"] == 1_000_000)
        .await;
    assert_eq!(server.get("/models/qwen3.5-2b").await["size_bytes"], 3_000_000);
    drop(server);
    assert_eq!(
        column(&home.json(&["model", "list"]).await, "state"),
        json!(["available", "available", "paused", "available"])
    );
    assert_eq!(home.json(&["model", "pull", "qwen3.5-2b"]).await["state"], "installed");
    assert_eq!(hub.state.lock().offsets, [0, 1_000_000]);
    assert!(std::fs::read(home.path("models/qwen3.5-2b.gguf")).unwrap() == file);
    assert_eq!(home.json(&["status"]).await["default_model"], "local/qwen3.5-2b");

    hub.state.lock().checksum = "0".repeat(64);
    assert_has!(home.run(&["model", "pull", "qwen3.5-4b"]).await.err, "does not match the hub's checksum");
    assert_eq!(home.path("models").read_dir().unwrap().count(), 1);
}

#[tokio::test]
async fn a_real_model_completes_a_tool_call() {
    let (home, server) = with_model("").await;
    let template = std::fs::read_to_string(root().join("tests/fixtures/tool_examples.jinja")).unwrap();
    home.json(&["model", "add", &home.file("caller.gguf", small_model_with(&template))]).await;
    home.write("agents/a/agent.toml", "[model]\nmodel = \"local/caller\"\ntemperature = 0\nmax_tokens = 60");
    home.write("workspace/notes.txt", "the deploy is on Tuesday");
    let answer = server.answer("a", "Read notes.txt").await;
    assert_eq!(answer["parts"][0]["result"]["text"], "the deploy is on Tuesday", "{answer}");
    assert_has!(answer["content"], "Tuesday");
}
