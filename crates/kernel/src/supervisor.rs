//! Sees one run to its end. Whatever goes wrong costs that run, and at worst crashes its agent.

use std::{
    panic::AssertUnwindSafe,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use deckhand_agent::{Chat, Manifest, Outcome, Setting};
use deckhand_core::{
    Code, Error, Phase, Result, RunEvent, Timestamp, Topic, Warning,
    api::{Crash, NotificationKind, Run, RunStatus},
    model::{FinishReason, Model, Turn, input_text},
    text,
};
use deckhand_store::{Ending, Started};
use futures_util::FutureExt;

use crate::{Kernel, agents::Halt, runs::Live};

/// A silent run fails after this, or after five times `unresponsive_secs` if that is longer.
const GIVE_UP: Duration = Duration::from_secs(600);

fn is_crash(code: Code) -> bool {
    use Code::*;
    matches!(
        code,
        AgentPanicked
            | ModelProcessFailed
            | ProviderAuth
            | ProviderQuota
            | ProviderRateLimited
            | ProviderRejected
            | ProviderUnreachable
            | ProviderFailed
    )
}

impl Kernel {
    pub(crate) async fn supervise(
        self: &Arc<Self>,
        live: Arc<Live>,
        started: Started<Arc<Manifest>>,
        earlier: Vec<Arc<Live>>,
    ) {
        let Started { run, admitted: agent, model, wants_title, history } = started;
        let mut titler: Option<(Arc<dyn Model>, String)> = None;
        let turn = async |chat: &mut Chat| {
            let history = match history {
                Some(history) => history,
                None => self.wait_in_line(&live, earlier).await?,
            };
            let (models, passed_over) = self.models_for(&agent, model.as_deref()).await?;
            passed_over.iter().for_each(|error| {
                chat.warn(Warning::new("model", format!("{error} A fallback was asked instead.")))
            });
            if let (true, Some(Turn::User { content })) =
                (wants_title, history.messages.last().and_then(|last| last.turns.first()))
            {
                titler = Some((models[0].clone(), input_text(content)));
            }
            if let Some(own) = agent
                .model
                .as_ref()
                .filter(|own| model.is_none() && history.messages.len() == 1 && !self.is_set_up(own))
            {
                chat.warn(Warning::new(
                    "model",
                    format!("{} is not set up, so {} answers.", own.name, models[0].info().name),
                ));
            }
            chat.answer(history, &models).await
        };
        let status = self.guard(&live, agent.clone(), turn).await;
        // On this machine a side request would evict the prompt that the next turn reuses.
        let wanted = |model: &dyn Model| {
            status == RunStatus::Succeeded
                && self.config.get().chat.model_titles
                && !model.info().on_this_machine
        };
        if let Some((model, question)) = titler.filter(|(model, _)| wanted(&**model)) {
            self.closing.run_until_cancelled(self.entitle(&run, &*model, &question)).await;
        }
    }

    async fn wait_in_line(&self, live: &Live, earlier: Vec<Arc<Live>>) -> Result<deckhand_store::History> {
        live.log.push(&RunEvent::Status {
            phase: Phase::Queued,
            message: "Waiting for the answer before it".into(),
        });
        live.pulse.expect_silence(Duration::from_secs(30 * 86_400));
        for other in earlier {
            other.log.ended().await;
        }
        live.pulse.expect_silence(Duration::ZERO);
        self.store.begin_queued(&live.run.message_id).await.inspect(|_| self.run_changed(&live.run))
    }

    /// Runs `turn` until it ends, panics or is stopped, and commits how it ended.
    async fn guard(
        &self,
        live: &Live,
        agent: Arc<Manifest>,
        turn: impl AsyncFnOnce(&mut Chat) -> Result<FinishReason>,
    ) -> RunStatus {
        let (run, log) = (&live.run, &live.log);
        let (skills, store, pulse) = (self.skills.clone(), self.store.clone(), live.pulse.clone());
        let mut chat = Chat::new(Setting { run: run.clone(), agent, skills, store, log: log.clone(), pulse });
        let outcome = tokio::select! {
            biased;
            () = live.cancel.cancelled() => Outcome::Cancelled,
            () = self.closing.cancelled() => Outcome::Interrupted,
            result = AssertUnwindSafe(turn(&mut chat)).catch_unwind() => match result {
                Ok(result) => result.map_or_else(Outcome::Failed, Outcome::Answered),
                Err(panic) => Outcome::Failed(panicked(&*panic)),
            },
            error = log.keep_saving() => Outcome::Failed(error),
            error = self.watch_health(live) => Outcome::Failed(error),
        };
        chat.learned_windows.iter().for_each(|(model, window)| self.providers.learn_window(model, *window));
        let ending = chat.ending(outcome);
        let status = ending.status;
        log.end(ending, async |ending| self.ended(run, ending).await).await;
        status
    }

    async fn ended(&self, run: &Run, ending: &Ending) {
        self.runs.live.lock().remove(&run.id);
        match ending.transcript.error.clone() {
            Some(error) if is_crash(error.code) && !self.is_stopped(&run.agent) => {
                tracing::error!(run = %run.id, "{} crashed: {error}", run.agent);
                let (code, body) = (error.code, format!("Agent {} crashed: {error}", run.agent));
                let crash = Crash {
                    error,
                    run_id: run.id.clone(),
                    conversation_id: run.conversation_id.clone(),
                    at: Timestamp::now(),
                };
                let _ = self.set_halt(&run.agent, Some(Halt::Crashed(crash))).await;
                self.notify_about(run, NotificationKind::AgentCrashed, "Agent Crashed", body, Some(code))
                    .await;
            }
            None if ending.status == RunStatus::Succeeded => {
                self.repeats.forget(&run.agent);
                // A message that was queued before the crash has shown that the agent works.
                self.revive(&run.agent).await;
            }
            _ => {}
        }
        self.run_changed(run);
    }

    /// Returns only when the run has been silent for so long that it is given up.
    async fn watch_health(&self, live: &Live) -> Error {
        let (run, pulse) = (&live.run, &live.pulse);
        let limit = Duration::from_secs(self.config.get().agents.unresponsive_secs);
        loop {
            let silence = pulse.silence();
            let (silent, secs) = (silence >= limit, silence.as_secs());
            if silence >= GIVE_UP.max(limit * 5) {
                let message = format!(
                    "The model said nothing for {}. Retry, or choose another model.",
                    text::duration(secs)
                );
                return Error::new(Code::ProviderFailed, message);
            }
            if live.unresponsive.swap(silent, Ordering::Relaxed) != silent {
                self.changed(Topic::Agents, Some(&run.agent));
                if silent {
                    let message = format!(
                        "Nothing has come from the model for {}. Still waiting.",
                        text::duration(secs)
                    );
                    live.log.push(&RunEvent::Status { phase: Phase::Unresponsive, message });
                    let body = format!("Agent {} unresponsive for {secs}s", run.agent);
                    self.notify_about(
                        run,
                        NotificationKind::HealthCheckFailed,
                        "Health Check Failed",
                        body,
                        None,
                    )
                    .await;
                }
            }
            tokio::time::sleep(if silent { Duration::from_secs(1) } else { limit - silence }).await;
        }
    }

    async fn entitle(&self, run: &Run, model: &dyn Model, question: &str) {
        let Some((title, usage)) = deckhand_agent::title(model, question).await else { return };
        let _ = self.store.add_usage(&run.id, usage, model.info().price.map(|price| price.cost(usage))).await;
        let _ = self.store.suggest_title(&run.conversation_id, title).await;
        self.conversation_changed(&run.conversation_id);
    }
}

fn panicked(panic: &(dyn std::any::Any + Send)) -> Error {
    let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    let cause = text::one_line(cause.unwrap_or("no message"), 200);
    Error::new(Code::AgentPanicked, format!("Deckhand hit a bug ({cause}). Retry; the log has more."))
}

#[cfg(test)]
mod tests {
    use deckhand_core::api::{AgentState, NewConversation, Paging};
    use deckhand_home::{Home, config::ConfigFile};
    use deckhand_store::{Question, UserMessage};

    use super::*;

    #[tokio::test]
    async fn a_panic_crashes_one_agent_and_keeps_its_partial_answer() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::open(folder.path()).unwrap();
        let kernel = Kernel::open(home.clone(), Arc::new(ConfigFile::new(&home))).await.unwrap();
        let id = kernel.create_conversation(NewConversation::default()).await.unwrap().id;
        let question = UserMessage { content: "Hi".into(), turn: Turn::user("Hi"), attachments: Vec::new() };
        let live = kernel
            .go_live(&kernel.store.start_chat(&id, Question::New(question), |_| Ok(())).await.unwrap().run);

        let turn = async |_: &mut Chat| {
            live.log.push(&RunEvent::ContentDelta { delta: "Hal".into() });
            panic!("out of bounds")
        };
        assert_eq!(kernel.guard(&live, Arc::default(), turn).await, RunStatus::Failed);

        let crashed: Vec<_> =
            kernel.agent_states().into_iter().filter(|(_, state)| *state != AgentState::Running).collect();
        assert_eq!(crashed, [("assistant".to_owned(), AgentState::Crashed)]);
        assert_eq!(
            kernel.store.messages(&id, Paging::default(), false).await.unwrap().items[1].content,
            "Hal"
        );
        assert_eq!(
            kernel.store.notifications(Paging::default()).await.unwrap().items[0].body,
            "Agent assistant crashed: Deckhand hit a bug (out of bounds). Retry; the log has more."
        );
    }
}
