//! The parent's side: starts the worker on first use, gives it one request at a time, and ends it
//! when it is idle.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    process::{ExitStatus, Stdio},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use deckhand_core::{
    Phase,
    model::{Chunk, Failure, FailureKind, Model, ModelInfo, Price, Reply, Request, Sink},
};
use deckhand_home::config;
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines},
    process::{Child, ChildStdin, ChildStdout, Command},
    sync::mpsc,
};
use tokio_util::task::AbortOnDropHandle;

use crate::{
    WORKER_ARGUMENT, machine,
    protocol::{Order, Report, Setup},
};

/// How long a worker may take to notice a cancel before it is killed.
const CANCEL_PATIENCE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Runner {
    queue: OnceLock<(mpsc::Sender<Job>, AbortOnDropHandle<()>)>,
    askers: AtomicUsize,
    /// The context that each file turned out to have, by its path and the context asked for.
    contexts: Mutex<HashMap<(PathBuf, u32), u32>>,
}

struct Job {
    setup: Setup,
    idle: Duration,
    request: Request,
    reports: mpsc::Sender<Report>,
}

struct Local {
    runner: Arc<Runner>,
    setup: Setup,
    idle: Duration,
    info: ModelInfo,
}

impl Runner {
    pub fn model(self: &Arc<Self>, name: &str, path: &Path, settings: config::Local) -> Arc<dyn Model> {
        let threads = settings.threads.unwrap_or_else(machine::default_threads);
        let setup =
            Setup { name: name.to_owned(), path: path.to_owned(), threads, context: settings.context };
        let known = self.contexts.lock().get(&(setup.path.clone(), setup.context)).copied();
        let info = ModelInfo {
            name: format!("local/{name}"),
            context_window: known.unwrap_or(settings.context),
            price: Some(Price::default()),
            on_this_machine: true,
        };
        Arc::new(Local { runner: self.clone(), setup, idle: Duration::from_secs(settings.idle_secs), info })
    }
}

struct Asking<'a>(&'a AtomicUsize);

impl Drop for Asking<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Model for Local {
    fn info(&self) -> &ModelInfo {
        &self.info
    }

    fn stream<'a>(&'a self, request: &'a Request, sink: Sink<'a>) -> BoxFuture<'a, Result<Reply, Failure>> {
        Box::pin(async move {
            machine::check_processor()?;
            let (queue, _) = self.runner.queue.get_or_init(|| {
                let (queue, jobs) = mpsc::channel(64);
                (queue, AbortOnDropHandle::new(tokio::spawn(work(jobs))))
            });
            if self.runner.askers.fetch_add(1, Ordering::Relaxed) > 0 {
                sink(Chunk::Status(
                    Phase::Queued,
                    "Waiting for the built-in model to finish another answer".into(),
                ));
            }
            let _asking = Asking(&self.runner.askers);
            let (reports, mut received) = mpsc::channel(256);
            let _ = queue
                .send(Job { setup: self.setup.clone(), idle: self.idle, request: request.clone(), reports })
                .await;
            loop {
                match received.recv().await.ok_or_else(|| died(None))? {
                    Report::Loaded { context } => {
                        self.runner
                            .contexts
                            .lock()
                            .insert((self.setup.path.clone(), self.setup.context), context);
                    }
                    Report::Chunk(chunk) => sink(chunk),
                    Report::End(result) => return result,
                }
            }
        })
    }
}

async fn work(mut jobs: mpsc::Receiver<Job>) {
    let mut loaded: Option<(Worker, Duration)> = None;
    loop {
        let job = match &mut loaded {
            None => jobs.recv().await,
            Some((worker, idle)) => tokio::select! {
                biased;
                _ = tokio::time::timeout(*idle, worker.child.wait()) => {
                    Worker::end(loaded.take().map(|(worker, _)| worker)).await;
                    continue;
                }
                job = jobs.recv() => job,
            },
        };
        let Some(job) = job else { return };
        if !job.reports.is_closed() {
            let idle = job.idle;
            loaded = run(loaded.map(|(worker, _)| worker), job).await.map(|worker| (worker, idle));
        }
    }
}

/// Returns the worker if it can take another job.
async fn run(mut worker: Option<Worker>, job: Job) -> Option<Worker> {
    let Job { setup, request, reports, .. } = job;
    Worker::end(worker.take_if(|worker| worker.setup != setup)).await;
    let mut worker = match worker {
        Some(worker) => worker,
        None => {
            let _ = reports
                .send(Report::Chunk(Chunk::Status(Phase::LoadingModel, format!("Loading {}", setup.name))))
                .await;
            match Worker::start(setup).await {
                Ok(worker) => worker,
                Err(error) => {
                    let cause = format!("The built-in model's process cannot be started: {error}.");
                    let _ = reports
                        .send(Report::End(Err(Failure::new(
                            FailureKind::Process,
                            cause,
                            "Restart Deckhand.",
                        ))))
                        .await;
                    return None;
                }
            }
        }
    };
    let relay = async {
        worker.order(&Order::Answer(request)).await;
        loop {
            let report = worker.report().await?;
            let ended = matches!(report, Report::End(_));
            let _ = reports.send(report).await;
            if ended {
                return Some(());
            }
        }
    };
    let ended = tokio::select! {
        biased;
        ended = relay => ended,
        () = reports.closed() => tokio::time::timeout(CANCEL_PATIENCE, worker.cancel()).await.ok().flatten(),
    };
    if ended.is_some() && worker.loaded {
        return Some(worker);
    }
    let status = Worker::end(Some(worker)).await;
    let _ = reports.send(Report::End(Err(died(status)))).await;
    None
}

struct Worker {
    setup: Setup,
    child: Child,
    orders: ChildStdin,
    reports: Lines<BufReader<ChildStdout>>,
    loaded: bool,
}

impl Worker {
    async fn start(setup: Setup) -> std::io::Result<Self> {
        let kept = deckhand_sandbox::variables(&["LD_LIBRARY_PATH", "SYSTEMROOT"]);
        let mut command = Command::new(deckhand_sandbox::own_program());
        command.arg(WORKER_ARGUMENT).env_clear().envs(kept).kill_on_drop(true);
        // Ctrl-C in a terminal is for the parent alone.
        #[cfg(unix)]
        command.process_group(0);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let (orders, reports) =
            child.stdin.take().zip(child.stdout.take()).ok_or(std::io::ErrorKind::BrokenPipe)?;
        tracing::info!(pid = child.id(), "loading {}", setup.name);
        let mut worker =
            Self { setup, child, orders, reports: BufReader::new(reports).lines(), loaded: false };
        worker.order(&Order::Load(worker.setup.clone())).await;
        Ok(worker)
    }

    /// A failure to write shows as the end of the reports.
    async fn order(&mut self, order: &Order) {
        let mut line = serde_json::to_vec(order).unwrap_or_default();
        line.push(b'\n');
        let _ = self.orders.write_all(&line).await;
    }

    /// None once the process has died.
    async fn report(&mut self) -> Option<Report> {
        loop {
            if let Ok(report) = serde_json::from_str(&self.reports.next_line().await.ok()??) {
                self.loaded |= matches!(report, Report::Loaded { .. });
                return Some(report);
            }
        }
    }

    async fn cancel(&mut self) -> Option<()> {
        self.order(&Order::Cancel).await;
        while !matches!(self.report().await?, Report::End(_)) {}
        Some(())
    }

    async fn end(worker: Option<Self>) -> Option<ExitStatus> {
        let mut child = worker?.child;
        let _ = child.start_kill();
        child.wait().await.ok()
    }
}

fn died(status: Option<ExitStatus>) -> Failure {
    #[cfg(unix)]
    let killed = status.and_then(|status| std::os::unix::process::ExitStatusExt::signal(&status)) == Some(9);
    #[cfg(not(unix))]
    let killed = false;
    let (cause, fix) = match status {
        _ if killed => (
            "The built-in model's process was killed.".into(),
            "Retry; if memory ran out, choose a smaller model.",
        ),
        Some(status) => {
            (format!("The built-in model's process ended ({status})."), "Retry, or choose another model.")
        }
        None => ("The built-in model's process ended.".into(), "Retry."),
    };
    Failure::new(FailureKind::Process, cause, fix)
}
