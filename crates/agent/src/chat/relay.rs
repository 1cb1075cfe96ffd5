//! From a model's chunks to a run's events.

use std::time::{Duration, Instant};

use deckhand_core::{Phase, RunEvent, Warning, model::Chunk};
use deckhand_store::RunLog;

use super::Pulse;

/// A slow machine reads about this many prompt tokens a second, in silence.
const READING_SPEED: u64 = 50;
/// A prompt up to this size is not a long one.
const SHORT_PROMPT: u64 = 1000;
const LOADING: Duration = Duration::from_secs(120);
const UNTIL_FURTHER_NOTICE: Duration = Duration::from_secs(86_400);

pub(super) struct Relay<'a> {
    log: &'a RunLog,
    pulse: &'a Pulse,
    settled_parts: usize,
    reading: Duration,
    shown: bool,
    /// A failed try's output stays until this one has something to put in its place.
    stale: bool,
    thinking_since: Option<Instant>,
    began: Instant,
    pub streamed_bytes: u64,
}

pub(super) fn warn(log: &RunLog, warning: Warning) {
    if !log.transcript(|transcript| transcript.warnings.contains(&warning)) {
        log.push(&RunEvent::Warning { field: warning.field, message: warning.message });
    }
}

impl<'a> Relay<'a> {
    pub fn new(
        log: &'a RunLog,
        pulse: &'a Pulse,
        settled_parts: usize,
        prompt_tokens: u64,
        shown: bool,
    ) -> Self {
        let reading = Duration::from_secs(prompt_tokens.saturating_sub(SHORT_PROMPT) / READING_SPEED);
        pulse.expect_silence(reading);
        let stale = shown && log.transcript(|transcript| transcript.parts.len() > settled_parts);
        Self {
            log,
            pulse,
            settled_parts,
            reading,
            shown,
            stale,
            thinking_since: None,
            began: Instant::now(),
            streamed_bytes: 0,
        }
    }

    pub fn take(&mut self, chunk: Chunk) {
        self.pulse.expect_silence(match &chunk {
            Chunk::Status(Phase::Queued, _) => UNTIL_FURTHER_NOTICE,
            Chunk::Status(Phase::LoadingModel, _) => LOADING,
            Chunk::Status(..) | Chunk::Warning(_) | Chunk::Alive => self.reading,
            _ => {
                self.reading = Duration::ZERO;
                self.reading
            }
        });
        if let Chunk::Text(text) | Chunk::Thinking(text) | Chunk::CallArgs { delta: text, .. } = &chunk {
            self.streamed_bytes += text.len() as u64;
        }
        if !self.shown {
            return;
        }
        match chunk {
            Chunk::Text(delta) => self.show(&RunEvent::ContentDelta { delta }),
            Chunk::Thinking(delta) => {
                self.clear_stale();
                self.thinking_since.get_or_insert_with(Instant::now);
                self.log.push(&RunEvent::ThinkingDelta { delta });
            }
            Chunk::TextWasThinking => {
                self.clear_stale();
                let delta = self.log.transcript(|transcript| transcript.text_from(self.settled_parts));
                if !delta.is_empty() {
                    (self.stale, self.thinking_since) = (true, Some(self.began));
                    self.take(Chunk::Thinking(delta));
                }
            }
            Chunk::CallStart { id, name } => self.show(&RunEvent::ToolCallStart { tool_call_id: id, name }),
            Chunk::CallArgs { id, delta } => self.show(&RunEvent::ToolCallDelta { tool_call_id: id, delta }),
            Chunk::Warning(warning) => warn(self.log, warning),
            Chunk::Status(phase, message) => self.log.push(&RunEvent::Status { phase, message }),
            Chunk::Alive => {}
        }
    }

    pub fn end(&mut self, succeeded: bool) {
        self.end_thinking();
        if succeeded {
            self.clear_stale();
        }
    }

    fn show(&mut self, event: &RunEvent) {
        self.clear_stale();
        self.end_thinking();
        self.log.push(event);
    }

    fn clear_stale(&mut self) {
        if std::mem::take(&mut self.stale) {
            self.log.push(&RunEvent::ContentReset { keep_parts: self.settled_parts });
        }
    }

    fn end_thinking(&mut self) {
        if let Some(since) = self.thinking_since.take() {
            self.log.push(&RunEvent::ThinkingEnd { duration_ms: since.elapsed().as_millis() as u64 });
        }
    }
}
