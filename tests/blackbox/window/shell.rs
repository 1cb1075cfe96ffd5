use deckhand_tests::*;
use serde_json::{Value, json};

async fn open() -> (Provider, Desktop, Window) {
    let provider = Provider::start().await;
    let desktop = Desktop::start(Home::using(&provider, "")).await;
    let window = Window::open(&desktop).await;
    (provider, desktop, window)
}

#[tokio::test]
async fn every_tray_item_does_its_job() {
    let (_provider, desktop, window) = open().await;
    let mut menu = desktop.tray().await;
    let uptime = menu.remove(3);
    let expected = "Show Window|Open in Browser|Agents: 5 running|No approvals waiting|Launch at Login|Check for Updates...|Open Config Directory|Quit Deckhand";
    assert_eq!((menu.join("|").as_str(), uptime.starts_with("Status: Running (")), (expected, true));
    until("the uptime to move", async || desktop.tray().await[3] != uptime).await;

    desktop.close_window().await;
    desktop.click_tray("Show Window").await;
    until("the window", async || desktop.window("Deckhand").is_some()).await;

    desktop.click_tray("Open in Browser").await;
    let link = eventually("the browser", async || desktop.calls_of("xdg-open").pop()).await;
    window.api.call("POST /auth/login", json!({"code": link.split_once("/?login=").unwrap().1})).await;
    desktop.click_tray("Open Config Directory").await;
    until("the folder", async || desktop.calls_of("xdg-open").last().unwrap().ends_with("/.deckhand/")).await;

    let entry = desktop.home.user().join(".config/autostart/Deckhand.desktop");
    desktop.click_tray("Launch at Login").await;
    until("autostart", async || window.invoke("get_autostart", json!({})).await == true).await;
    assert_has!(std::fs::read_to_string(&entry).unwrap(), "--hidden");
    assert_eq!(
        (window.invoke("set_autostart", json!({"enabled": false})).await, entry.exists()),
        (json!(false), false)
    );

    desktop.click_tray("Check for Updates...").await;
    assert_has!(
        eventually("an answer", async || desktop.notifications().pop()).await.1,
        "This build has no update source."
    );
}

#[tokio::test]
async fn the_page_has_its_commands_and_nothing_more() {
    let (provider, desktop, window) = open().await;
    let ask = async |command: &str| window.invoke(command, json!({})).await;
    assert_eq!(format!("http://127.0.0.1:{}", ask("get_port").await), window.api.url);
    assert_eq!(
        json!([ask("get_status").await["status"], ask("get_agent_count").await]),
        json!(["running", 5])
    );
    assert_eq!(
        [&ask("check_for_updates").await["configured"], &ask("get_shell").await["tray"]],
        [false, false]
    );
    assert_has!(ask("install_update").await["rejected"], "no update source");
    ask("open_logs_dir").await;
    until("the folder", async || desktop.calls_of("xdg-open").iter().any(|path| path.ends_with("/logs")))
        .await;
    assert_eq!(desktop.home.path("logs").read_dir().unwrap().count(), 1);

    window.begin("import_agent_toml").await;
    desktop.choose_file("Import agent", &desktop.home.file("a.toml", "name = \"picked\"")).await;
    assert_eq!(window.outcome().await, "picked");
    window.begin("import_skill_file").await;
    desktop.choose_file("Import skill", &desktop.home.file("tidy.md", "Be tidy.")).await;
    assert_eq!(window.outcome().await, "tidy");

    assert_has!(ask("plugin:dialog|open").await["rejected"], "not allowed");
    let file = desktop.home.file("private.txt", "secret");
    assert_has!(window.invoke("read_attachment", json!({"path": file})).await["rejected"], "was not dropped");
    assert_has!(
        window.invoke("open_link", json!({"url": format!("file://{file}")})).await["rejected"],
        "Only web and mail"
    );
    let inline = "(document.head.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'})), window.ran)";
    assert_eq!(window.eval(inline).await, Value::Null);
    window.eval(&format!("void (location.href = '{}/elsewhere')", provider.url)).await;
    window.send("Still here?").await;
    window.wait_for_answer("succeeded").await;
    assert!(provider.seen().iter().all(|seen| !seen.uri.contains("elsewhere")));
}

#[tokio::test]
async fn chunks_arrive_merged_and_a_reload_mid_answer_loses_nothing() {
    let (provider, _desktop, window) = open().await;
    let handler =
        "window.__TAURI_INTERNALS__.transformCallback((event) => (window.chunks ??= []).push(event.payload))";
    window.eval(&format!("window.__TAURI_INTERNALS__.invoke('plugin:event|listen', {{event: 'stream:chunk', target: {{kind: 'Any'}}, handler: {handler}}})")).await;
    let (chat, words) = (window.api.chat("assistant").await, "word ".repeat(5000));
    provider.say(&words);
    let run = window
        .invoke("chat_stream", json!({"conversationId": chat.rsplit('/').next(), "content": "Go"}))
        .await;
    window.wait("window.chunks?.at(-1).event.type === 'message_end'").await;
    let chunks = window.eval("window.chunks").await;
    assert_eq!(text_of(column(&chunks, "event").as_array().unwrap()), words);
    assert!(chunks.as_array().unwrap().len() < 1000);
    assert_eq!(
        [&chunks[1]["run_id"], &chunks[1]["agent_id"]],
        [&run["id"], &window.api.get("/agents/assistant").await["id"]]
    );

    let tap = provider.hold();
    window.send("Slowly").await;
    tap.say("Before the reload, ");
    window.wait_for_text("Before the reload,").await;
    window.reload().await;
    window.wait_for_answer("running").await;
    tap.say("and after it.");
    window.wait_for_text("Before the reload, and after it.").await;
    window.press("Stop").await;
    window.wait_for_answer("cancelled").await;
    assert_eq!((window.answer().await.matches("Before").count(), provider.seen().len()), (1, 2));
}

#[tokio::test]
async fn a_shortcut_is_taken_only_once_it_is_set() {
    let (_provider, desktop, window) = open().await;
    let mut settings = window.api.get("/settings").await;
    assert_eq!(settings["shortcuts"], json!({"show_window": null, "new_chat": null, "open_agents": null}));
    settings["shortcuts"] = json!({"open_agents": "Ctrl+Alt+J", "new_chat": "Banana"});
    window.api.call("PUT /settings", settings).await;
    let problems = window.invoke("get_shell", json!({})).await["shortcut_problems"].take();
    assert_eq!(problems.as_object().unwrap().keys().collect::<Vec<_>>(), ["new_chat"]);
    desktop.close_window().await;
    desktop.run("xdotool", &["key", "ctrl+alt+j"]).unwrap();
    until("the window", async || desktop.window("Deckhand").is_some()).await;
    window.wait("location.pathname === '/agents'").await;
    window.press("Quit").await;
    until("the app to end", async || !is_alive(window.api.pid)).await;
}

#[tokio::test]
async fn with_no_bus_and_no_tray_a_second_launch_still_shows_the_window() {
    let desktop = Desktop::start(Home::default()).await;
    let launch = |arguments: &[&str]| {
        let nowhere = format!("unix:path={}/no-bus", desktop.home.user().display());
        Process::start(
            desktop
                .home
                .command(program("deckhand-desktop"))
                .args(arguments)
                .env("DBUS_SESSION_BUS_ADDRESS", nowhere),
        )
    };
    let mut first = launch(&["--hidden"]);
    eventually("the kernel", async || desktop.home.api()).await;
    assert_eq!(launch(&[]).exit_code().await, Some(0));
    until("the window", async || desktop.window("Deckhand").is_some()).await;
    signal(first.0.id(), "TERM");
    assert_eq!((first.exit_code().await, desktop.home.path("runtime.json").exists()), (Some(0), false));
}
