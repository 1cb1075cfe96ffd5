use deckhand_tests::*;
use serde_json::json;

use crate::rig;

#[tokio::test]
async fn the_question_and_the_partial_answer_outlast_a_kill_or_a_quit() {
    for (how, code) in [("KILL", None), ("TERM", Some(0))] {
        let (provider, home, mut server) = rig("").await;
        let (tap, chat) = (provider.hold(), server.chat("assistant").await);
        let run = server.send(&chat, "Question").await.find("message_start").await["run_id"].take();
        server.call("PUT /chat/drafts/new", json!({"text": "Unsent"})).await;
        tap.say("Half an ans");
        until("the disk", async || server.messages(&chat).await[1]["content"] != "").await;
        signal(server.pid, how);
        assert_eq!(server.process.exit_code().await, code);

        let server = home.serve();
        let messages = server.messages(&chat).await;
        assert_eq!(
            [column(&messages, "content"), column(&messages, "status")],
            [json!(["Question", "Half an ans"]), json!([null, "interrupted"])]
        );
        let events = Events::open(server.request(&format!("GET /runs/{}/events", run.as_str().unwrap())))
            .await
            .rest()
            .await;
        assert_eq!(
            column(&json!(events), "type"),
            json!(["message_start", "content_delta", "error", "message_end"])
        );
        assert_eq!(text_of(&server.ask(&chat, "Go on").await), "ok");
        assert_eq!(server.get("/chat/drafts/new").await["text"], "Unsent");
        assert_eq!(server.get("/notifications").await["total"], 0);
    }
}

#[tokio::test]
async fn a_disk_that_fills_is_reported_and_loses_no_earlier_chat() {
    let provider = Provider::start().await;
    let home = Home::using(&provider, "");
    let mut limited = home.command("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 4000; exec \"$0\" \"$@\""]).arg(program("deckhand"));
    let server = home.serve_with(&mut limited);
    let kept = server.chat("assistant").await;
    server.ask(&kept, "Keep this").await;
    let filler = json!({"text": "x".repeat(300_000)});
    let mut n = 0;
    let refusal = eventually("the disk to fill", async || {
        n += 1;
        Some(server.try_call(&format!("PUT /chat/drafts/{n}"), filler.clone()).await)
            .filter(|(status, _)| *status != 200)
    })
    .await;
    assert_eq!(refusal.1["error"]["code"], "storage");
    drop(server);
    assert_eq!(column(&home.serve().messages(&kept).await, "content"), json!(["Keep this", "ok"]));
}

#[tokio::test]
async fn a_damaged_or_newer_database_is_refused_untouched() {
    let home = Home::default();
    home.json(&["status"]).await;
    rusqlite::Connection::open(home.path("deckhand.db"))
        .unwrap()
        .pragma_update(None, "user_version", 999)
        .unwrap();
    assert_has!(home.run(&["status"]).await.err, "newer");
    let junk = "not a database ".repeat(500);
    home.write("deckhand.db", &junk);
    assert_has!(home.run(&["status"]).await.err, "damaged");
    assert_eq!(home.read("deckhand.db"), junk);
}
