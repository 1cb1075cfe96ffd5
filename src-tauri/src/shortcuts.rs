//! Global shortcuts. Only those that the user set are taken.

use std::collections::BTreeMap;

use deckhand_core::api::Shortcuts;
use parking_lot::Mutex;
use tauri::{AppHandle, Manager, Wry};
use tauri_plugin_global_shortcut::{GlobalShortcut, Shortcut, ShortcutState};

use crate::{shell, window};

/// Why a shortcut does not work, by its setting's name.
pub type Problems = BTreeMap<&'static str, String>;

#[derive(Default)]
pub struct Registered(Mutex<(Shortcuts, Problems)>);

/// Where the desktop has no global shortcuts, the app still starts.
pub fn prepare(app: &AppHandle) {
    if let Err(error) = app.plugin(tauri_plugin_global_shortcut::Builder::new().build()) {
        tracing::warn!("no global shortcuts: {error}");
    }
}

/// Brings the registered shortcuts in line with the settings. Not for the main thread, which it waits for.
pub fn apply(app: &AppHandle) -> Problems {
    let shell = shell::of(app);
    let wanted = shell.kernel.settings().shortcuts;
    let mut registered = shell.shortcuts.0.lock();
    if registered.0 != wanted {
        let _ = app.try_state::<GlobalShortcut<Wry>>().map(|all| all.unregister_all());
        let actions = [
            ("show_window", &wanted.show_window, None),
            ("new_chat", &wanted.new_chat, Some("/chat")),
            ("open_agents", &wanted.open_agents, Some("/agents")),
        ];
        let problem = |(name, keys, page): (_, &Option<String>, _)| {
            Some((name, register(app, keys.as_ref()?, page).err()?))
        };
        let problems = actions.into_iter().filter_map(problem).collect();
        *registered = (wanted, problems);
    }
    registered.1.clone()
}

fn register(app: &AppHandle, keys: &str, page: Option<&'static str>) -> Result<(), String> {
    let shortcut = keys.parse::<Shortcut>().ok().filter(|shortcut| !shortcut.mods.is_empty());
    let shortcut = shortcut
        .ok_or_else(|| format!("{keys} is not a shortcut. Use a modifier and a key, such as Ctrl+Alt+D."))?;
    let all =
        app.try_state::<GlobalShortcut<Wry>>().ok_or("This desktop lets no app take global shortcuts.")?;
    let taken = all.on_shortcut(shortcut, move |app, _, event| match (event.state, page) {
        (ShortcutState::Pressed, Some(page)) => window::show_page(app, page),
        (ShortcutState::Pressed, None) => window::show(app),
        _ => {}
    });
    taken.map_err(|_| format!("{keys} is taken already. Choose another."))
}
