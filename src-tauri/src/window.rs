use std::borrow::Cow;

use serde_json::json;
use tauri::{
    AppHandle, DragDropEvent, Emitter, Manager, WebviewUrl, WebviewWindowBuilder, Window, WindowEvent, Wry,
    utils::assets::{AssetKey, AssetsIter, CspHash},
};

use crate::shell;

const MAIN: &str = "main";

/// The same files that the server gives a browser.
pub struct Embedded;

impl tauri::Assets<Wry> for Embedded {
    fn get(&self, key: &AssetKey) -> Option<Cow<'_, [u8]>> {
        deckhand_ui::file(key.as_ref().trim_start_matches('/')).map(Cow::Borrowed)
    }

    fn iter(&self) -> Box<AssetsIter<'_>> {
        Box::new(deckhand_ui::FILES.iter().map(|(name, bytes)| (Cow::Borrowed(*name), Cow::Borrowed(*bytes))))
    }

    fn csp_hashes(&self, _: &AssetKey) -> Box<dyn Iterator<Item = CspHash<'_>> + '_> {
        Box::new(std::iter::empty())
    }
}

/// With no GPU, WebKit's default renderer emulates one, which triples the time of a frame. It must be
/// called before any thread starts.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "WebKit takes this choice from the environment only")]
pub fn choose_renderer() {
    const VARIABLE: &str = "WEBKIT_DISABLE_DMABUF_RENDERER";
    let mut devices = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
    if std::env::var_os(VARIABLE).is_none()
        && !devices.any(|device| device.file_name().to_string_lossy().starts_with("render"))
    {
        // SAFETY: this is the only thread, so nothing else reads the environment.
        unsafe { std::env::set_var(VARIABLE, "1") };
    }
}

pub fn create(app: &AppHandle) -> tauri::Result<()> {
    let runtime = &shell::of(app).runtime;
    WebviewWindowBuilder::new(app, MAIN, WebviewUrl::default())
        .title("Deckhand")
        .inner_size(1280.0, 800.0)
        .min_inner_size(800.0, 600.0)
        .center()
        .visible(!std::env::args_os().any(|argument| argument == crate::HIDDEN))
        .initialization_script(format!(
            "window.__DECKHAND__ = {};",
            json!({"base": runtime.url, "token": runtime.token})
        ))
        // Any page that loaded here would be given the token.
        .on_navigation(|url| {
            url.scheme() == "tauri" || cfg!(windows) && url.host_str() == Some("tauri.localhost")
        })
        .build()
        .map(drop)
}

pub fn show(app: &AppHandle) {
    if let Some(window) = app.get_webview_window(MAIN) {
        let _ = window.show().and(window.unminimize()).and(window.set_focus());
    }
}

pub fn is_in_front(app: &AppHandle) -> bool {
    app.get_webview_window(MAIN)
        .is_some_and(|window| window.is_visible().unwrap_or(false) && window.is_focused().unwrap_or(false))
}

/// Shows one of the UI's pages.
pub fn show_page(app: &AppHandle, path: &str) {
    let _ = app.emit("app:navigate", json!({"path": path}));
    show(app);
}

pub fn on_event(window: &Window, event: &WindowEvent) {
    match event {
        WindowEvent::CloseRequested { api, .. } => {
            api.prevent_close();
            let _ = window.hide();
        }
        WindowEvent::DragDrop(DragDropEvent::Enter { paths, .. } | DragDropEvent::Drop { paths, .. }) => {
            shell::of(window.app_handle()).dropped.lock().clone_from(paths);
        }
        _ => {}
    }
}
