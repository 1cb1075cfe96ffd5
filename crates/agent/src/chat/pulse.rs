use std::{
    sync::atomic::{AtomicU64, Ordering},
    time::{Duration, Instant},
};

/// A run's signs of life.
pub struct Pulse {
    origin: Instant,
    /// Milliseconds after `origin` from which silence counts.
    quiet_from: AtomicU64,
}

impl Default for Pulse {
    fn default() -> Self {
        Self { origin: Instant::now(), quiet_from: AtomicU64::new(0) }
    }
}

impl Pulse {
    /// The run is alive, and has a reason to say nothing for this long.
    pub fn expect_silence(&self, span: Duration) {
        self.quiet_from.store((self.origin.elapsed() + span).as_millis() as u64, Ordering::Relaxed);
    }

    /// How long it has been silent without a reason.
    pub fn silence(&self) -> Duration {
        self.origin.elapsed().saturating_sub(Duration::from_millis(self.quiet_from.load(Ordering::Relaxed)))
    }
}
