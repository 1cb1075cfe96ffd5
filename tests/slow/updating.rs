use std::sync::Arc;

use axum::{Json, Router, routing::get};
use deckhand_tests::*;
use parking_lot::Mutex;
use serde_json::json;

#[tokio::test]
async fn a_signed_update_is_offered_and_waits_for_the_run_and_a_tampered_one_is_refused() {
    let [address, package] =
        ["DECKHAND_UPDATE_AT", "DECKHAND_UPDATE_DEB"].map(|name| std::env::var(name).unwrap());
    let signature = std::fs::read_to_string(format!("{package}.sig")).unwrap();
    let platform = json!({"url": format!("http://{address}/app.deb"), "signature": signature});
    let manifest = json!({"version": "99.0.0", "notes": "Better.", "platforms": {format!("linux-{}-deb", std::env::consts::ARCH): platform}});
    let bytes = Arc::new(Mutex::new(std::fs::read(package).unwrap()));
    let served = bytes.clone();
    let routes = Router::new()
        .route("/latest.json", get(Json(manifest)))
        .route("/app.deb", get(async move || served.lock().clone()));
    listen(&address, routes).await;

    let provider = Provider::start().await;
    let desktop = Desktop::start(Home::using(&provider, "")).await;
    desktop.stand_in("pkexec");
    let window = Window::open(&desktop).await;
    assert_eq!(eventually("the offer", async || desktop.notifications().pop()).await.0, "Update Available");
    assert_eq!(
        window.invoke("check_for_updates", json!({})).await,
        json!({"configured": true, "available": true, "version": "99.0.0", "body": "Better."})
    );

    let flip = || bytes.lock()[5000] ^= 1;
    flip();
    assert_has!(window.invoke("install_update", json!({})).await["rejected"], "signature");
    flip();

    let (tap, chat) = (provider.hold(), window.api.chat("assistant").await);
    let events = window.api.send(&chat, "Take your time").await;
    window.begin("install_update").await;
    let log = desktop.home.path("logs").read_dir().unwrap().next().unwrap().unwrap().path();
    until("the download", async || std::fs::read_to_string(&log).unwrap().contains("is verified")).await;
    tap.say("Unhurried");
    until("the answer", async || window.api.messages(&chat).await[1]["content"] == "Unhurried").await;
    assert!(desktop.calls_of("pkexec").is_empty());
    tap.end();
    assert_eq!(events.rest().await.last().unwrap()["status"], "succeeded");

    let restarted =
        eventually("the restart", async || desktop.home.api().filter(|api| api.pid != window.api.pid)).await;
    let history = restarted.messages(&chat).await;
    signal(restarted.pid, "KILL");
    assert_has!(desktop.calls_of("pkexec")[0], "dpkg -i");
    assert_eq!(history[1]["status"], "succeeded");
}
