//! `deckhand`: a client of the API, and the headless server.
//!
//! Every command goes through HTTP, to the running kernel or to a temporary one in this process.
//! It exits 0, 1 when it failed, or 2 when it was misused.

mod arguments;
mod client;
mod commands;
mod connection;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

const MAX_WORKER_THREADS: usize = 4;

fn main() -> ExitCode {
    match std::env::args_os().nth(1).as_ref().and_then(|first| first.to_str()) {
        Some(deckhand_local_model::WORKER_ARGUMENT) => deckhand_local_model::serve(),
        Some(deckhand_sandbox::KEEPER_ARGUMENT) => deckhand_sandbox::keep(),
        _ => {}
    }
    let arguments = arguments::Arguments::parse();
    let terminal = terminal::Terminal::new(arguments.json, arguments.yes);
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_WORKER_THREADS);
    let result =
        match tokio::runtime::Builder::new_multi_thread().worker_threads(threads).enable_all().build() {
            Ok(runtime) => {
                let result = runtime.block_on(commands::run(arguments.command, &terminal));
                // A thread may still be waiting for a line of input.
                runtime.shutdown_background();
                result
            }
            Err(error) => Err(deckhand_core::Error::internal(error)),
        };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal.fail(error);
            ExitCode::FAILURE
        }
    }
}
