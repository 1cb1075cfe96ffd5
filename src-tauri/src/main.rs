//! The desktop shell: window, tray, dialogs, notifications, updater and IPC around an in-process kernel.
//!
//! It holds no product rule. The page talks to the kernel over HTTP like any other client, and gets
//! runs' events through `stream:chunk`.

#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod commands;
mod feed;
mod files;
mod notify;
mod shell;
mod shortcuts;
mod stream;
mod tray;
mod updates;
mod window;

use std::process::ExitCode;

use deckhand_home::Home;
use tauri::{Manager, RunEvent};
use tauri_plugin_window_state::StateFlags;

/// Starts in the tray; used at login.
const HIDDEN: &str = "--hidden";

#[expect(clippy::print_stdout, reason = "this is the program's own output")]
fn main() -> ExitCode {
    match std::env::args_os().nth(1).as_ref().and_then(|first| first.to_str()) {
        Some(deckhand_local_model::WORKER_ARGUMENT) => deckhand_local_model::serve(),
        Some(deckhand_sandbox::KEEPER_ARGUMENT) => deckhand_sandbox::keep(),
        Some("--version" | "-V") => println!("deckhand-desktop {}", env!("CARGO_PKG_VERSION")),
        Some("--help" | "-h") => {
            println!("Opens Deckhand; with {HIDDEN}, in the tray only. `deckhand` is its command line.")
        }
        _ => return run().map_or_else(|error| shell::print_failure(&error), |()| ExitCode::SUCCESS),
    }
    ExitCode::SUCCESS
}

fn run() -> Result<(), Box<dyn std::error::Error>> {
    if cfg!(target_os = "linux")
        && ["DISPLAY", "WAYLAND_DISPLAY"].iter().all(|name| std::env::var_os(name).is_none())
    {
        return Err("There is no display for the window. Run `deckhand serve` instead.".into());
    }
    #[cfg(target_os = "linux")]
    window::choose_renderer();
    let home = Home::from_env()?;
    let mut context = tauri::generate_context!(assets = window::Embedded);
    updates::configure(context.config_mut());
    // One instance for each home, not for each user.
    let instance = format!(
        "{}.h{}",
        context.config().identifier,
        &deckhand_core::digest(&[&home.path().to_string_lossy()])[..12]
    );
    let single = tauri_plugin_single_instance::Builder::new()
        .dbus_id(instance)
        .callback(|app, _, _| window::show(app));
    let geometry = StateFlags::SIZE | StateFlags::POSITION | StateFlags::MAXIMIZED;
    let app = tauri::Builder::default()
        .plugin(single.build())
        .plugin(tauri_plugin_autostart::Builder::new().arg(HIDDEN).build())
        .plugin(tauri_plugin_dialog::init())
        .plugin(tauri_plugin_notification::init())
        .plugin(tauri_plugin_updater::Builder::new().build())
        .plugin(tauri_plugin_window_state::Builder::new().with_state_flags(geometry).build())
        .invoke_handler(commands::handler())
        .on_window_event(window::on_event)
        .setup(move |app| {
            shell::start(app.handle(), &home);
            Ok(())
        })
        .build(context)?;
    app.run(|app, event| match event {
        RunEvent::Exit => app.try_state::<shell::Shell>().into_iter().for_each(|shell| shell.stop()),
        #[cfg(target_os = "macos")]
        RunEvent::Reopen { .. } => window::show(app),
        _ => {}
    });
    Ok(())
}
