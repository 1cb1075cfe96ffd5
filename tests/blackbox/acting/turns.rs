use super::*;

#[tokio::test]
async fn reads_run_at_once_and_their_results_keep_their_order() {
    let (rig, site) = (Acting::new(LOCAL_WEB).await, Provider::start().await);
    let taps = [site.hold(), site.hold()];
    rig.model.frames(calls(&[
        ("web_fetch", json!({"url": site.url})),
        ("web_fetch", json!({"url": site.url})),
        ("system_time", json!({})),
    ]));
    let events = rig.server.send(&rig.server.chat("assistant").await, "Go").await;
    until("both requests", async || site.seen().len() == 2).await;
    drop(taps);
    events.rest().await;
    assert_eq!(
        column(&rig.model.last()["messages"], "tool_call_id"),
        json!([null, null, null, "c0", "c1", "c2"])
    );
    assert_has!(rig.told(), "\"utc\":\"20");
}

#[tokio::test]
async fn a_model_that_repeats_itself_is_warned_and_then_stopped() {
    let rig = Acting::new("").await;
    (0..9).for_each(|_| rig.model.call("c", "file_list", json!({})));
    assert_eq!(rig.server.answer("assistant", "Go").await["error"]["code"], "repeated_calls");
    assert_eq!(rig.model.seen().len(), 5);
    assert_has!(rig.told(), "You have made this same call before");
}

#[tokio::test]
async fn a_large_result_is_paged_within_its_own_conversation_only() {
    let rig = Acting::new("").await;
    rig.home.write("workspace/big.log", format!("{}THE END", "é".repeat(12_000)));
    let chat = rig.server.chat("assistant").await;
    let (result, events) = rig.attempt_in(&chat, "Go", "file_read", json!({"path": "big.log"})).await;
    events.rest().await;
    let id = result["call"]["tool_call_id"].as_str().unwrap();
    assert!(
        rig.told().ends_with(&format!("artifact_read with id {id} and offset 16384 reads on.]"))
            && result["call"]["truncated"] == true
    );
    rig.verdict_in(&chat, "artifact_read", json!({"id": id, "offset": 16384})).await;
    assert!(rig.told().ends_with("THE END"));
    assert_eq!(rig.verdict("assistant", "artifact_read", json!({"id": id})).await, "failed: read");
    assert_eq!(
        rig.server.get(&format!("/tool-calls/{id}")).await["result"]["text"].as_str().unwrap().len(),
        24_007
    );
}

#[tokio::test]
async fn results_that_outgrow_the_context_are_shortened() {
    let rig = Acting::new("").await;
    rig.home.configure("openai", &rig.model.url, "context_window = 16000");
    rig.home.write("workspace/log", "line\n".repeat(3000));
    (1..8).for_each(|n| rig.model.call("c", "file_read", json!({"path": "log", "offset": n})));
    assert_eq!(rig.server.answer("assistant", "Go").await["content"], "ok");
    assert!(rig.model.seen().iter().all(|seen| seen.body.to_string().len() < 16_000 * 3));
}

#[tokio::test]
async fn the_model_is_told_of_a_call_that_was_cut_short_or_did_not_fit_its_schema() {
    let rig = Acting::new(AUTO).await;
    let cut = delta(
        json!({"tool_calls": [{"id": "c", "function": {"name": "file_write", "arguments": "{\"path\": \"a\", \"content\": \"x"}}]}),
    );
    rig.model.raw(cut + "data: {\"choices\":[{\"finish_reason\":\"length\"}]}\n\n");
    rig.model.call("d", "file_write", json!({"path": "a"}));
    assert_eq!(rig.server.answer("assistant", "Go").await["content"], "ok");
    assert_has!(
        rig.model.last()["messages"][1],
        "The token limit cut a tool call short. None of those calls ran."
    );
    assert_has!(rig.told(), "\"content\" is a required property");
    assert!(!rig.home.path("workspace/a").exists());
}
