//! One running browser. Dropping it ends the process and removes its profile.

use std::{path::PathBuf, time::Duration};

use chromiumoxide::{
    Browser, Page,
    cdp::browser_protocol::browser::{SetDownloadBehaviorBehavior, SetDownloadBehaviorParams},
};
use deckhand_core::text::one_line;
use deckhand_gate::{Outcome, Refusal};
use deckhand_sandbox::{Kept, Launch};
use deckhand_tools::{Hosts, Proxy};
use futures_util::StreamExt;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio_util::task::AbortOnDropHandle;

const NAMES: [&str; 7] = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
];
/// Nothing may go round the proxy: not loopback, not QUIC, not WebRTC, not a look-up of its own.
const OPTIONS: &str = "--headless --remote-debugging-port=0 --proxy-bypass-list=<-loopback> --disable-quic \
    --force-webrtc-ip-handling-policy=disable_non_proxied_udp --webrtc-ip-handling-policy=disable_non_proxied_udp \
    --no-first-run --disable-background-networking --disable-component-update --disable-sync --disable-extensions \
    --disable-gpu --disable-breakpad --password-store=basic --window-size=1280,800 about:blank";

/// A dialog would stop the page until someone answered it.
const DIALOGS: &str = "for (const kind of ['alert', 'confirm', 'prompt']) window[kind] = (text) => \
    ((window.deckhandDialogs ??= []).push(`The page's ${kind} was declined: ${text}\\n`), null)";

pub(crate) struct Session {
    pub page: Page,
    pub proxy: Proxy,
    process: Kept,
    connection: AbortOnDropHandle<()>,
    _browser: Browser,
    _profile: Profile,
}

/// The browser writes to it until it is dead, a moment after its session is dropped.
struct Profile(PathBuf);

impl Drop for Profile {
    fn drop(&mut self) {
        let folder = self.0.clone();
        let _ = std::fs::remove_dir_all(&folder);
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(500));
            std::fs::remove_dir_all(folder)
        });
    }
}

pub(crate) fn failed(error: impl ToString) -> Refusal {
    Refusal::failed(format!("The browser failed: {}", one_line(&error.to_string(), 400)))
}

impl Session {
    pub async fn start(chosen: &str, hosts: Hosts) -> Outcome<Self> {
        let search_path = deckhand_sandbox::user_path().await;
        let names = if chosen.is_empty() { &NAMES[..] } else { &[chosen] };
        let mut places = names
            .iter()
            .flat_map(|name| std::env::split_paths(search_path).map(move |folder| folder.join(name)));
        let missing = || {
            Refusal::failed(
                "No Chrome or Chromium was found. Install one, or set browser.program in Settings, under Security.",
            )
        };
        let program = places.find(|path| path.is_file()).ok_or_else(missing)?;
        let (profile, proxy) =
            (Profile(tempfile::tempdir().map_err(failed)?.keep()), Proxy::start(hosts).await?);
        let folder = profile.0.to_string_lossy().into_owned();
        let mut arguments = vec![
            format!("--user-data-dir={folder}"),
            format!("--proxy-server=127.0.0.1:{}", proxy.port),
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1".into(),
        ];
        // It refuses to start as root with its own sandbox on.
        #[cfg(unix)]
        arguments.extend(
            profile
                .0
                .metadata()
                .is_ok_and(|own| std::os::unix::fs::MetadataExt::uid(&own) == 0)
                .then(|| "--no-sandbox".into()),
        );
        arguments.extend(OPTIONS.split_whitespace().map(String::from));
        let mut variables = deckhand_sandbox::variables(&["LANG", "SYSTEMROOT"]);
        variables.extend(
            [("PATH", search_path), ("HOME", &folder), ("TMPDIR", &folder)]
                .map(|(name, value)| (name.into(), value.into())),
        );
        let (process, _, stderr) =
            Kept::start(&Launch { program, arguments, variables, folder: profile.0.clone(), profile: None })
                .await
                .map_err(failed)?;

        let (mut lines, mut said) = (BufReader::new(stderr).lines(), String::new());
        while !said.starts_with("DevTools listening on ") {
            said = lines
                .next_line()
                .await
                .ok()
                .flatten()
                .ok_or_else(|| failed(format!("it ended at once. {said}")))?;
        }
        let (browser, mut events) =
            Browser::connect(said.rsplit(' ').next().unwrap_or_default()).await.map_err(failed)?;
        let connection = AbortOnDropHandle::new(tokio::spawn(async move {
            tokio::select! {
                () = async { while events.next().await.is_some() {} } => {}
                () = async { while let Ok(Some(_)) = lines.next_line().await {} } => {}
            }
        }));
        browser
            .execute(SetDownloadBehaviorParams::new(SetDownloadBehaviorBehavior::Deny))
            .await
            .map_err(failed)?;
        let page = browser.new_page("about:blank").await.map_err(failed)?;
        page.evaluate_on_new_document(DIALOGS).await.map_err(failed)?;
        Ok(Self { page, proxy, process, connection, _browser: browser, _profile: profile })
    }

    pub fn has_died(&mut self) -> bool {
        self.process.has_ended() || self.connection.is_finished()
    }
}
