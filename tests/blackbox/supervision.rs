use deckhand_tests::*;
use serde_json::{Value, json};

use crate::rig;

#[tokio::test]
async fn a_provider_that_keeps_failing_crashes_that_agent_alone_until_its_next_message() {
    let (provider, _home, server) = rig("").await;
    let (tap, other) = (provider.hold(), server.chat("scripter").await);
    let going = server.send(&other, "Long job").await;
    until("the first request", async || provider.seen().len() == 1).await;
    let mut feed = Events::open(server.request("GET /events")).await;
    (0..4).for_each(|_| provider.reply(500, &[], json!({"error": {"message": "boom"}})));
    let chat = server.chat("assistant").await;
    let events = server.ask(&chat, "Hi").await;
    assert_eq!(
        column(&json!(events), "type"),
        json!(["message_start", "status", "status", "status", "error", "message_end"])
    );
    let notification = feed.find("notification").await["notification"].take();
    assert_eq!(
        [&notification["title"], &notification["run_id"]],
        [&json!("Agent Crashed"), &events[0]["run_id"]]
    );
    assert_eq!(
        notification["body"],
        "Agent assistant crashed: work failed (HTTP 500): boom. It was tried 4 times. Retry, or set a fallback model."
    );
    assert_eq!(
        column(&server.get("/agents").await, "state"),
        json!(["crashed", "running", "running", "running", "running"])
    );
    tap.say("Fine");
    tap.end();
    assert_eq!(text_of(&going.rest().await), "Fine");
    assert_eq!(text_of(&server.ask(&chat, "Again").await), "ok");
    assert_eq!(server.get("/agents/assistant").await["state"], "running");
    assert_eq!(provider.last()["messages"][1], json!({"role": "user", "content": "Hi\n\nAgain"}));
}

#[tokio::test]
async fn repeats_are_folded_until_the_agent_has_worked_again() {
    let (provider, _home, server) = rig("").await;
    let crash = async || {
        provider.reply(401, &[], json!({}));
        server.answer("assistant", "Hi").await
    };
    for _ in 0..3 {
        crash().await;
    }
    assert_eq!(column(&server.get("/notifications").await, "count"), json!([3]));
    assert_eq!(server.call("POST /agents/assistant/start", Value::Null).await["state"], "running");
    server.answer("assistant", "Hi").await;
    crash().await;
    let notifications = server.get("/notifications").await;
    assert_eq!(column(&notifications, "title"), json!(["Agent Crashed", "Agent Started", "Agent Crashed"]));
    server.call("POST /notifications/read", Value::Null).await;
    assert_eq!(server.get("/status").await["unread_notifications"], 0);
}

#[tokio::test]
async fn a_silent_run_fails_its_health_check_but_is_not_retried_and_idle_agents_are_left_alone() {
    let (provider, _home, server) = rig("[agents]\nunresponsive_secs = 1").await;
    let (long, short) = (provider.hold(), provider.hold());
    let reading = server.send(&server.chat("scripter").await, &"a long prompt ".repeat(10_000)).await;
    until("the first request", async || provider.seen().len() == 1).await;
    let chat = server.chat("assistant").await;
    let mut feed = Events::open(server.request("GET /events")).await;
    let (silent, queued) = (server.send(&chat, "Hi").await, server.send(&chat, "And").await);
    let notification = feed.find("notification").await["notification"].take();
    assert_eq!([&notification["title"], &notification["agent"]], ["Health Check Failed", "assistant"]);
    assert_eq!(
        column(&server.get("/agents").await, "activity"),
        json!(["unresponsive", "idle", "idle", "idle", "working"])
    );
    for (tap, events) in [(long, reading), (short, silent)] {
        tap.say("Late");
        tap.end();
        assert_eq!(text_of(&events.rest().await), "Late");
    }
    queued.rest().await;
    assert_eq!((provider.seen().len(), server.get("/notifications").await["total"].take()), (3, json!(1)));
}
