use deckhand_tests::*;
use serde_json::json;

use crate::rig;

fn is_summary_request(body: &serde_json::Value) -> bool {
    body["messages"][0]["content"].as_str().unwrap().starts_with("Summarise")
}

#[tokio::test]
async fn each_request_extends_the_one_before_it() {
    let (provider, home, server) = rig("").await;
    home.write("skills/terse/SKILL.md", "---\ndescription: Be terse\n---\nFew words.");
    let chat = server.chat("assistant").await;
    server.ask(&chat, "One").await;
    server.ask(&chat, "Two").await;
    let (first, second) = (provider.seen()[0].body.clone(), provider.last());
    assert_eq!(first["messages"].as_array().unwrap()[..], second["messages"].as_array().unwrap()[..2]);
    assert_eq!(first["tools"].to_string(), second["tools"].to_string());
    assert_eq!([first.get("temperature"), first.get("top_p"), first.get("max_tokens")], [None; 3]);
}

#[tokio::test]
async fn a_long_conversation_is_summarised_before_it_overflows_and_still_shown_whole() {
    let (provider, _home, server) = rig("context_window = 4000").await;
    provider.refuse(|body| {
        is_summary_request(body)
            .then(|| (200, json!({"choices": [{"message": {"content": "GIST"}, "finish_reason": "stop"}]})))
    });
    let chat = server.chat("assistant").await;
    for n in 0..20 {
        assert_eq!(
            text_of(&server.ask(&chat, &format!("Question {n}. {}", "word ".repeat(160))).await),
            "ok"
        );
    }
    let (summaries, turns): (Vec<_>, Vec<_>) =
        provider.seen().into_iter().map(|seen| seen.body).partition(is_summary_request);
    assert!(turns.iter().chain(&summaries).all(|body| body["messages"].to_string().len() < 4000 * 3));
    assert!((2..10).contains(&summaries.len()), "{}", summaries.len());
    assert_has!(summaries[0], "Question 0.");
    assert_has!(summaries[1], "GIST");
    assert_has!(turns[19]["messages"][1], "GIST");
    assert_has!(turns[19], "Question 19.");
    assert_eq!(server.get(&format!("{chat}/messages")).await["total"], 40);
}

#[tokio::test]
async fn an_overflow_teaches_the_real_size_and_one_huge_message_does_not_end_the_conversation() {
    let (provider, _home, server) = rig("").await;
    let overflow =
        json!({"error": {"type": "exceed_context_size_error", "message": "too long", "n_ctx": 4000}});
    provider.refuse(move |body| (body["messages"].to_string().len() > 9000).then(|| (400, overflow.clone())));
    let chat = server.chat("assistant").await;
    let failed = server.send(&chat, &"log line ".repeat(2000)).await.find("error").await;
    assert_eq!(failed["code"], "context_overflow");
    assert_eq!(server.get("/agents/assistant").await["state"], "running");
    assert_eq!(text_of(&server.ask(&chat, "Never mind").await), "ok");
}
