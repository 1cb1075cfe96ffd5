use deckhand_tests::*;
use serde_json::json;

const CODER: &str = "name = \"coder\"\n[capabilities]\ntools = [\"file_read\", \"file_write\", \"shell_exec\"]\nshell = [\"git *\"]";

#[tokio::test]
async fn an_imported_coder_reads_edits_waits_through_a_kill_runs_a_command_and_reports() {
    let model = Provider::start().await;
    let desktop = Desktop::start(Home::using(&model, "[chat]\nmodel_titles = false")).await;
    let home = &desktop.home;
    let public = outside_data("agents/openfang/coder/agent.toml").map(|path| path.display().to_string());
    home.json(&["agent", "import", &public.unwrap_or_else(|| home.file("coder.toml", CODER))]).await;
    home.write("workspace/limits.toml", "[checkout]\nmemory = \"256Mi\"\nreplicas = 3\n");
    model.call("a", "file_read", json!({"path": "limits.toml"}));
    model.call("b", "file_edit", json!({"path": "limits.toml", "old_string": "256Mi", "new_string": "1Gi"}));
    let held = model.hold();
    model.say("The limit is back at **1Gi**.");

    let window = Window::open(&desktop).await;
    window.click("nav a[href$='/agents']").await;
    window.click("//*[@data-agent='coder']//button[normalize-space()='Chat']").await;
    window.send("Checkout runs out of memory. Restore its old limit.").await;
    window.wait("document.querySelector('[data-approval]')?.innerText.includes('1Gi')").await;
    until("the tray", async || desktop.tray().await[4] == "1 approval waiting").await;
    desktop.screenshot("approval");
    let (page, killed) = (window.eval("location.pathname").await, window.api.pid);
    drop(window);
    until("the app to end", async || !is_alive(killed)).await;

    let window = Window::open(&desktop).await;
    window.click("nav a[href$='/approvals']").await;
    window.wait("document.querySelector('[data-approval]')").await;
    desktop.screenshot("approvals");
    window.click("nav a[href$='/chat']").await;
    window.click(&format!("a[href={page}]")).await;
    assert_has!(home.read("workspace/limits.toml"), "256Mi");
    window.press("Approve").await;
    until("the edit", async || home.read("workspace/limits.toml").contains("1Gi")).await;

    desktop.close_window().await;
    desktop.notifications();
    held.call("c", "shell_exec", json!({"command": "git grep --no-index memory"}));
    held.end();
    until("the notification", async || desktop.shown_notifications() == 1).await;
    desktop.run("dunstctl", &["action", "0"]).unwrap();
    window.wait("document.querySelector('[data-approval]')?.innerText.includes('git grep')").await;
    until("the window", async || desktop.window("Deckhand").is_some()).await;
    window.press("Approve").await;
    window.wait_for_answer("succeeded").await;
    window.wait_for_text("The limit is back at 1Gi.").await;
    assert_eq!(
        window.eval("[...document.querySelectorAll('[data-tool]')].map((card) => card.dataset.tool)").await,
        json!(["file_read", "file_edit", "shell_exec"])
    );
    assert_has!(model.last()["messages"][7], "limits.toml:memory = \\\"1Gi\\\"");
    desktop.screenshot("tools");
}
