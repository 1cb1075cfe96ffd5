use super::*;

#[tokio::test]
async fn the_log_says_who_did_what_by_which_rule_with_secrets_masked_and_shows_tampering() {
    let rig = Acting::new("").await;
    rig.verdict("assistant", "file_read", json!({"path": "=cmd()"})).await;
    rig.approved("shell_exec", json!({"command": "echo --password hunter2"})).await;
    let log = rig.home.json(&["activity", "list"]).await;
    assert_eq!(column(&log, "outcome"), json!(["completed", "approved", "pending_approval", "failed"]));
    assert_eq!(column(&log, "rule"), json!(["approved by owner", "approved by owner", "write", "read"]));
    assert_eq!(
        [&log["items"][0]["args"]["command"], &log["items"][3]["agent"]],
        ["echo --password [masked]", "assistant"]
    );
    assert_eq!(rig.server.get("/activity?query=FILE_READ%20assistant").await["total"], 1);
    let csv = rig.home.run(&["activity", "export", "--format", "csv"]).await.out;
    assert!(csv.contains(",\"' =cmd()\",") || csv.contains(",\"'=cmd()\","), "{csv}");
    assert!(!csv.contains("hunter2"));

    assert_eq!(rig.home.json(&["activity", "verify"]).await["entries"], 4);
    let database = rusqlite::Connection::open(rig.home.path("deckhand.db")).unwrap();
    database.execute("DELETE FROM audit WHERE n = 2", []).unwrap();
    assert_has!(rig.home.run(&["activity", "verify"]).await.err, "aud_3");
    database.execute("UPDATE audit SET entry = replace(entry, 'assistant', 'scripter')", []).unwrap();
    assert_eq!(rig.server.get("/activity/verify").await["broken_at"], "aud_1");
}
