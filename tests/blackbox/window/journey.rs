use deckhand_tests::*;

const AGENT: &str = "name = \"bard\"\ndescription = \"Tells stories\"\nskills = [\"salty\"]\n\n\
                     [model]\nsystem_prompt = \"You tell stories.\"\ntemperature = 0\nmax_tokens = 400\n\n\
                     [capabilities]\ntools = [\"file_read\", \"file_write\"]\n";
const SKILL: &str = "---\nname: salty\ndescription: A sailor's voice\n---\nMention the sea.";
const STORY: &str = "Write a very long story about a ship.";

#[tokio::test]
async fn from_the_first_run_through_a_crash_to_the_next_start() {
    let hub = Hub::start(std::fs::read(small_model()).unwrap()).await;
    let desktop = Desktop::start(Home::default().with_variable("HF_ENDPOINT", &hub.url)).await;
    let home = &desktop.home;
    home.write("config.toml", "[local]\nthreads = 1");
    let window = Window::open(&desktop).await;
    window.wait("document.querySelector('[data-model]')").await;
    desktop.screenshot("first-run");
    window.click("[data-model='qwen3.5-4b'] button").await;
    window.wait("document.querySelector('textarea[aria-label=Message]')").await;
    assert_eq!(desktop.notifications(), []);

    window.click("nav a[href$='/skills']").await;
    window.press("Import").await;
    desktop.choose_file("Import skill", &home.file("salty/SKILL.md", SKILL)).await;
    window.press("Install").await;
    until("the skill", async || home.path("skills/salty/SKILL.md").exists()).await;
    window.click("nav a[href$='/agents']").await;
    window.wait("document.querySelector('[data-agent]')").await;
    window.press("Import").await;
    desktop.choose_file("Import agent", &home.file("bard/agent.toml", AGENT)).await;
    window.wait_for_text("read files in its workspace").await;
    desktop.screenshot("review");
    window.press("Import and start").await;
    window.click("//*[@data-agent='bard']//button[normalize-space()='Chat']").await;

    window.send(STORY).await;
    let mut seen = Vec::new();
    until("the answer to grow", async || {
        seen.push(window.answer().await.len());
        seen.retain(|length| *length > 80);
        seen.dedup();
        seen.len() >= 3
    })
    .await;
    // Frozen mid-answer, so that the steps below do not race the model.
    let worker = children(window.api.pid, "--model-worker")[0];
    signal(worker, "STOP");
    window.wait_for_answer("running").await;
    desktop.screenshot("streaming");

    let shown = desktop.window("Deckhand");
    desktop.close_window().await;
    assert_eq!(Process::start(&mut home.command(program("deckhand-desktop"))).exit_code().await, Some(0));
    until("the same window", async || desktop.window("Deckhand") == shown).await;

    window.click("nav a[href$='/agents']").await;
    assert_eq!(desktop.notifications(), [("Agent Started".into(), "Agent \"bard\" is now running".into())]);
    signal(worker, "KILL");
    until("the notification", async || desktop.shown_notifications() == 1).await;
    window.wait("document.querySelector('[data-agent=bard][data-state=crashed]')").await;
    until("the tray", async || desktop.tray().await[2] == "Agents: 5 running, 1 crashed").await;
    desktop.screenshot("crashed");
    desktop.run("dunstctl", &["action", "0"]).unwrap();
    window.wait_for_answer("failed").await;
    let (title, body) = desktop.notifications().remove(1);
    assert_eq!(title, "Agent Crashed");
    assert_has!(body, "Agent bard crashed: The built-in model's process was killed.");
    desktop.screenshot("failed");

    window.click("//*[@data-role='assistant']//button[contains(., 'etry')]").await;
    window.wait_for_answer("succeeded").await;
    window.wait_for_text("2 / 2").await;
    let (answer, page) = (window.answer().await, window.eval("location.pathname").await);
    until("the tray", async || desktop.tray().await[2] == "Agents: 6 running").await;
    let worker = children(window.api.pid, "--model-worker")[0];
    desktop.click_tray("Quit Deckhand").await;
    until("the app to end", async || !is_alive(window.api.pid) && !is_alive(worker)).await;
    assert!(!home.path("runtime.json").exists());
    drop(window);

    let window = Window::open(&desktop).await;
    window.click(&format!("a[href={page}]")).await;
    window.wait_for_answer("succeeded").await;
    assert_eq!(window.answer().await, answer);
    assert_eq!(desktop.notifications().len(), 2);
    desktop.screenshot("history");
}
