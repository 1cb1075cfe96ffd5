//! The child's side.

mod calls;
mod engine;
mod reader;
mod template;

use std::{
    io::Write,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
};

use deckhand_core::model::{Failure, FailureKind};
use llama_cpp_2::{
    llama_backend::LlamaBackend,
    model::{LlamaModel, params::LlamaModelParams},
};
pub use reader::Reader;
pub use template::ChatTemplate;

use crate::protocol::{Order, Report, Setup};

/// Runs the worker until its parent closes standard input.
pub fn serve() -> ! {
    let cancelled = Arc::new(AtomicBool::new(false));
    let (sender, orders) = mpsc::sync_channel(2);
    let flag = cancelled.clone();
    std::thread::spawn(move || {
        for order in std::io::stdin().lines().map_while(|line| serde_json::from_str(&line.ok()?).ok()) {
            let cancel = matches!(order, Order::Cancel);
            flag.store(cancel, Ordering::Relaxed);
            if !cancel && sender.send(order).is_err() {
                break;
            }
        }
        std::process::exit(0);
    });
    if let Ok(Order::Load(setup)) = orders.recv()
        && let Err(failure) = answer_all(&setup, &orders, &cancelled)
    {
        report(&Report::End(Err(failure)));
    }
    std::process::exit(0)
}

fn answer_all(setup: &Setup, orders: &mpsc::Receiver<Order>, cancelled: &AtomicBool) -> Result<(), Failure> {
    let unloadable = || {
        Failure::new(
            FailureKind::Process,
            format!(
                "{} cannot be loaded: its file is damaged, incomplete, or of a kind that this version cannot run.",
                setup.name
            ),
            "Remove it and download or add it again.",
        )
    };
    let mut backend = LlamaBackend::init().map_err(|_| unloadable())?;
    backend.void_logs();
    // The parts of a split file are found beside the link's target.
    let path = setup.path.canonicalize().map_err(|_| unloadable())?;
    let model =
        LlamaModel::load_from_file(&backend, path, &LlamaModelParams::default()).map_err(|_| unloadable())?;
    let mut engine = engine::Engine::new(&backend, &model, setup)?;
    report(&Report::Loaded { context: engine.context_size() as u32 });
    while let Ok(Order::Answer(request)) = orders.recv() {
        report(&Report::End(engine.answer(&request, cancelled, &mut |chunk| report(&Report::Chunk(chunk)))));
    }
    Ok(())
}

fn report(report: &Report) {
    let mut line = serde_json::to_vec(report).unwrap_or_default();
    line.push(b'\n');
    if std::io::stdout().write_all(&line).is_err() {
        std::process::exit(0);
    }
}
