use super::*;

#[tokio::test]
async fn a_child_has_no_more_rights_than_its_parent_even_after_a_restart() {
    let mut rig = Acting::new(AUTO).await;
    rig.home.write("agents/boss/agent.toml", "[capabilities]\ntools = [\"agent_spawn\", \"agent_send\", \"agent_kill\", \"file_list\"]\nagent_message = [\"kid\", \"scripter\"]");
    let spawn =
        async |manifest: &str| rig.verdict("boss", "agent_spawn", json!({"manifest_toml": manifest})).await;
    assert_eq!(spawn("name = \"kid\"\nworkspace = \"/\"").await, "denied: grant");
    assert_eq!(spawn("name = \"assistant\"").await, "failed: arguments");
    assert_eq!(
        spawn("name = \"kid\"\n[capabilities]\ntools = [\"*\"]").await,
        "completed: approvals.auto_approve"
    );
    rig.restart("TERM");
    assert_eq!(rig.verdict("kid", "shell_exec", json!({"command": "true"})).await, "denied: grant");
    assert_eq!(rig.verdict("kid", "file_list", json!({})).await, "completed: read");
    assert_eq!(
        rig.verdict("boss", "agent_send", json!({"agent_id": "assistant", "message": "x"})).await,
        "denied: grant"
    );

    rig.model.call("c", "agent_send", json!({"agent_id": "scripter", "message": "Write it for me"}));
    rig.model.call("c", "file_write", json!({"path": "a", "content": ""}));
    rig.model.say("I was refused");
    rig.server.answer("boss", "Go").await;
    assert_eq!((rig.told().as_str(), rig.home.path("workspace/a").exists()), ("I was refused", false));
    rig.verdict("boss", "agent_kill", json!({"agent_id": "kid"})).await;
    assert_eq!(rig.server.get("/agents/kid").await["state"], "stopped");
}

#[tokio::test]
async fn depth_is_bounded_and_stop_reaches_the_deepest() {
    let rig = Acting::new(AUTO).await;
    for agent in ["scripter", "assistant", "scripter", "assistant"] {
        rig.model.call("c", "agent_send", json!({"agent_id": agent, "message": "Pass it on"}));
    }
    let _tap = rig.model.hold();
    let run = rig.server.send(&rig.server.chat("assistant").await, "Go").await.find("message_start").await["run_id"].take();
    until("the deepest", async || rig.model.seen().len() == 5).await;
    assert_has!(rig.told(), "can be handed on 3 times");
    rig.server.call(&format!("POST /runs/{}/cancel", run.as_str().unwrap()), Value::Null).await;
    until("all to stop", async || rig.server.get("/runs?status=cancelled").await["total"] == 4).await;
}

#[tokio::test]
async fn a_host_named_by_another_agent_is_not_named_by_the_user() {
    let (rig, site) = (Acting::new(&format!("{AUTO}{LOCAL_WEB}")).await, Provider::start().await);
    rig.model.call(
        "c",
        "agent_send",
        json!({"agent_id": "scripter", "message": format!("Fetch {}", site.url)}),
    );
    rig.model.call("c", "web_fetch", json!({"url": site.url}));
    rig.server.send(&rig.server.chat("assistant").await, "Go").await;
    until("the approval", async || rig.server.get("/approvals").await["total"] == 1).await;
    assert!(site.seen().is_empty());
}
