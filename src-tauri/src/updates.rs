//! Signed updates: offered, installed when the user says so, and never while a run is going.

use std::time::Duration;

use deckhand_llm::{is_private_host, is_this_machine};
use serde::Serialize;
use serde_json::json;
use tauri::{AppHandle, Url};
use tauri_plugin_updater::{Update, UpdaterExt};

use crate::{notify, shell};

const FIRST_CHECK: Duration = Duration::from_secs(10);
const CHECK_EVERY: Duration = Duration::from_secs(86_400);
const UNCONFIGURED: &str = "This build has no update source. Update it the way you installed it.";

#[derive(Default, Serialize)]
pub struct UpdateInfo {
    configured: bool,
    available: bool,
    version: Option<String>,
    body: Option<String>,
}

/// The manifest's address and the public key, both fixed when the app is built.
fn source() -> Option<(Url, &'static str)> {
    Some((option_env!("DECKHAND_UPDATE_URL")?.parse().ok()?, option_env!("DECKHAND_UPDATE_KEY")?))
}

pub fn configure(config: &mut tauri::Config) {
    if let (Some((url, key)), Some(updater)) = (source(), config.plugins.0.get_mut("updater")) {
        updater["dangerousInsecureTransportProtocol"] = is_this_machine(&url).into();
        updater["endpoints"] = json!([url]);
        updater["pubkey"] = key.into();
    }
}

async fn find(app: &AppHandle) -> Result<Option<Update>, String> {
    let (url, _) = source().ok_or(UNCONFIGURED)?;
    let network = shell::of(app).kernel.providers().network();
    let authorities = network.authorities().map_err(|failure| failure.cause)?;
    let builder = app.updater_builder().configure_client(move |client| {
        client
            .tls_certs_merge(authorities.clone())
            .connect_timeout(Duration::from_secs(10))
            .read_timeout(Duration::from_secs(60))
    });
    let builder = match network.settings().proxy.as_ref().and_then(|proxy| proxy.parse().ok()) {
        _ if is_private_host(&url) => builder.no_proxy(),
        Some(proxy) => builder.proxy(proxy),
        None => builder,
    };
    let failed = |error| format!("Updates cannot be checked: {error}. Try again later.");
    builder.build().map_err(failed)?.check().await.map_err(failed)
}

pub async fn check(app: &AppHandle) -> Result<UpdateInfo, String> {
    if source().is_none() {
        return Ok(UpdateInfo { body: Some(UNCONFIGURED.into()), ..UpdateInfo::default() });
    }
    let (version, body) = find(app).await?.map(|update| (update.version, update.body)).unzip();
    Ok(UpdateInfo { configured: true, available: version.is_some(), version, body: body.flatten() })
}

async fn offer(app: &AppHandle, version: &str) {
    shell::of(app)
        .kernel
        .notify_update("Update Available", format!("Deckhand {version} can be installed from Settings."))
        .await;
}

/// For the tray, where a notification is the only way to answer.
pub async fn check_aloud(app: AppHandle) {
    match find(&app).await {
        Ok(Some(update)) => offer(&app, &update.version).await,
        Ok(None) => {
            notify::show(&app, "Up to Date", "This is the newest version of Deckhand.", notify::UPDATES_PAGE)
        }
        Err(error) => notify::show(&app, "Cannot Check for Updates", &error, notify::UPDATES_PAGE),
    }
}

pub async fn watch(app: AppHandle) {
    let (mut offered, mut wait) = (String::new(), FIRST_CHECK);
    while source().is_some() {
        tokio::time::sleep(std::mem::replace(&mut wait, CHECK_EVERY)).await;
        match find(&app).await {
            Ok(Some(update)) if update.version != offered => {
                offer(&app, &update.version).await;
                offered = update.version;
            }
            Ok(_) => {}
            Err(error) => tracing::info!("{error}"),
        }
    }
}

/// Downloads and verifies the update, waits for the runs to end, installs it and restarts.
pub async fn install(app: &AppHandle) -> Result<(), String> {
    static INSTALLING: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let _installing = INSTALLING.try_lock().map_err(|_| "The update is being installed already.")?;
    let update = find(app).await?.ok_or("There is no newer version.")?;
    let failed = |error: &dyn std::fmt::Display| {
        format!("The update was not installed: {error}. Nothing has changed.")
    };
    let bytes = update.download(|_, _| {}, || {}).await.map_err(|error| failed(&error))?;
    let kernel = shell::of(app).kernel.clone();
    tracing::info!("{} is verified, and waits for {} runs", update.version, kernel.active_runs());
    kernel.idle().await;
    let installed = tokio::task::spawn_blocking(move || update.install(bytes)).await;
    installed.map_err(|error| failed(&error))?.map_err(|error| failed(&error))?;
    // A run may have started while the system asked for a password.
    kernel.idle().await;
    app.request_restart();
    Ok(())
}
