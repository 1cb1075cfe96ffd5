use deckhand_tests::*;
use serde_json::{Value, json};

use crate::rig;

#[tokio::test]
async fn the_bundled_agents_come_once_with_no_warning_and_no_notification() {
    let home = Home::default();
    let agents = home.json(&["agent", "list"]).await;
    assert_eq!(
        column(&agents, "name"),
        json!(["assistant", "change-reviewer", "on-call", "postmortem-writer", "scripter"])
    );
    assert_eq!(column(&agents, "warnings"), json!([[], [], [], [], []]));
    home.json(&["agent", "remove", "scripter"]).await;
    assert_eq!(
        [&home.json(&["status"]).await["agents"], &home.json(&["notifications"]).await["total"]],
        [4, 0]
    );
    assert_eq!(home.json(&["agent", "restore", "scripter"]).await["state"], "running");
}

#[tokio::test]
async fn a_file_that_breaks_is_reported_with_its_line_while_its_last_good_version_works() {
    let (provider, home, server) = rig("").await;
    let mut feed = Events::open(server.request("GET /events")).await;
    home.write("agents/hand/agent.toml", "[model]\nsystem_prompt = \"Good.\"");
    assert_eq!(feed.find("changed").await["topic"], "agents");
    let agent = server.get("/agents/hand").await;
    assert_eq!(server.get(&format!("/agents/{}", agent["id"].as_str().unwrap())).await["state"], "running");
    home.write("agents/hand/agent.toml", "[model]\nsystem_prompt = \"unclosed");
    assert_has!(server.get("/agents/hand").await["file_error"], "agents/hand/agent.toml, line 2");
    server.answer("hand", "Hi").await;
    assert_eq!(provider.last()["messages"][0]["content"], "Good.");
    assert_eq!(home.run(&["doctor"]).await.code, 1);
}

#[tokio::test]
async fn the_form_changes_its_own_keys_and_keeps_the_rest() {
    let (_provider, home, server) = rig("").await;
    home.write(
        "agents/a/agent.toml",
        "# Mine\nname = \"a\"\ncustom = 1\n\n[model]\ntemperature = 0.2 # cool\n",
    );
    let prompt = "Quote \"\"\" and \\ this\nline";
    let draft = json!({"name": "a", "system_prompt": prompt, "temperature": 0.4, "model": "work/x/y", "fallback_models": ["work/z"], "skills": ["s"]});
    let agent = server.call("PUT /agents/a", draft.clone()).await;
    draft.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&agent[key], value));
    ["# Mine\n", "custom = 1", "temperature = 0.4 # cool"]
        .iter()
        .for_each(|kept| assert_has!(home.read("agents/a/agent.toml"), kept));
    assert_eq!(server.try_call("PUT /agents/a/source", json!({"text": "name ="})).await.0, 400);
    assert_eq!(server.try_call("POST /agents", json!({"name": "a"})).await.0, 409);
    assert_eq!(server.try_call("POST /agents", json!({"name": "../b"})).await.0, 400);

    let exported = home.file("copy.toml", home.run(&["agent", "export", "a"]).await.out);
    assert_eq!(Home::default().json(&["agent", "import", &exported]).await["system_prompt"], prompt);
}

#[tokio::test]
async fn a_stopped_agent_ends_its_runs_and_stays_stopped_across_a_restart() {
    let (provider, home, server) = rig("").await;
    let (_tap, chat) = (provider.hold(), server.chat("assistant").await);
    let mut events = server.send(&chat, "Hi").await;
    server.call("POST /agents/assistant/stop", Value::Null).await;
    assert_eq!(events.find("message_end").await["status"], "cancelled");
    drop(server);
    let (status, refusal) =
        home.serve().try_call(&format!("POST {chat}/messages"), json!({"content": "Hi"})).await;
    assert_eq!((status, &refusal["error"]["code"]), (409, &json!("agent_stopped")));
    assert_eq!(home.json(&["agent", "start", "assistant"]).await["state"], "running");
}

#[tokio::test]
async fn budgets_stop_requests_and_survive_a_restart() {
    let (provider, home, server) =
        rig("[models.\"work/m\"]\nprice = { input = 10000.0, output = 0.0 }").await;
    home.write("agents/tokens/agent.toml", "[resources]\nmax_llm_tokens_per_hour = 200");
    home.write("agents/money/agent.toml", "[resources]\nmax_cost_per_day_usd = 1.5");
    for agent in ["tokens", "tokens", "money", "money"] {
        assert_eq!(server.answer(agent, "Hi").await["status"], "succeeded");
    }
    drop(server);
    let server = home.serve();
    assert_has!(
        server.answer("tokens", "Hi").await["error"],
        "tokens has used 220 tokens in the last hour, and its budget is 200."
    );
    assert_has!(
        server.answer("money", "Hi").await["error"],
        "money has used $2.00 in the last day, and its budget is $1.5."
    );
    assert_eq!((provider.seen().len(), server.get("/status").await["agents_crashed"].take()), (4, json!(0)));
}
