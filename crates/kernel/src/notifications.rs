//! Notifications, kept in the store and announced once; repeats are folded into the first.

use std::{collections::HashMap, time::Duration};

use deckhand_core::{
    AppEvent, Code, NotificationId, Result, Timestamp, Topic,
    api::{Approval, Notification, NotificationKind, Run},
};
use parking_lot::Mutex;

use crate::Kernel;

const FOLDED_WITHIN: Duration = Duration::from_secs(600);

/// What makes one notification a repeat of another.
type Subject = (String, NotificationKind, Option<Code>);

#[derive(Default)]
pub(crate) struct Repeats(Mutex<HashMap<Subject, Notification>>);

impl Repeats {
    /// After a good answer, the next failure is news again.
    pub fn forget(&self, agent: &str) {
        self.0.lock().retain(|(about, ..), _| about != agent);
    }
}

fn new(kind: NotificationKind, title: &str, body: String) -> Notification {
    Notification {
        id: NotificationId::generate(),
        kind,
        title: title.to_owned(),
        body,
        agent: None,
        run_id: None,
        conversation_id: None,
        count: 1,
        read: false,
        created_at: Timestamp::now(),
    }
}

impl Kernel {
    pub(crate) async fn notify_started(&self, agents: &[String]) {
        let (body, agent) = match agents {
            [] => return,
            [name] => (format!("Agent \"{name}\" is now running"), Some(name.clone())),
            many => (format!("{} agents are now running", many.len()), None),
        };
        self.post(Notification { agent, ..new(NotificationKind::AgentStarted, "Agent Started", body) }, None)
            .await;
    }

    pub(crate) async fn notify_about(
        &self,
        run: &Run,
        kind: NotificationKind,
        title: &str,
        body: String,
        code: Option<Code>,
    ) {
        let (agent, run_id, conversation_id) =
            (Some(run.agent.clone()), Some(run.id.clone()), Some(run.conversation_id.clone()));
        self.post(Notification { agent, run_id, conversation_id, ..new(kind, title, body) }, code).await;
    }

    /// Not kept: the approvals themselves are the list.
    pub(crate) fn notify_approval(&self, approval: &Approval) {
        let body =
            format!("{} asks to use {}", approval.agent.as_ref().unwrap_or(&approval.caller), approval.tool);
        let (run_id, conversation_id) =
            (approval.run_id.clone(), approval.run_id.as_ref().and(approval.conversation_id.clone()));
        let notification = Notification {
            run_id,
            conversation_id,
            ..new(NotificationKind::ApprovalNeeded, "Approval Needed", body)
        };
        self.announce(AppEvent::Notification { notification });
    }

    pub async fn notify_update(&self, title: &str, body: String) {
        self.post(new(NotificationKind::Update, title, body), None).await;
    }

    async fn post(&self, mut notification: Notification, code: Option<Code>) {
        if let Some(agent) = notification.agent.clone() {
            let mut repeats = self.repeats.0.lock();
            repeats.retain(|_, old| old.created_at > notification.created_at.before(FOLDED_WITHIN));
            let subject = (agent, notification.kind, code);
            if let Some(old) = repeats.get(&subject) {
                (notification.id, notification.count) = (old.id.clone(), old.count + 1);
            }
            repeats.insert(subject, notification.clone());
        }
        // With a full disk the user must still hear of it.
        if let Err(error) = self.store.save_notification(&notification).await {
            tracing::warn!("a notification was not kept: {error}");
        }
        self.changed(Topic::Notifications, None);
        if notification.count == 1 {
            self.announce(AppEvent::Notification { notification });
        }
    }

    pub async fn read_notifications(&self) -> Result<()> {
        self.store.read_notifications().await.inspect(|()| self.changed(Topic::Notifications, None))
    }

    pub async fn clear_notifications(&self) -> Result<()> {
        self.repeats.0.lock().clear();
        self.store.clear_notifications().await.inspect(|()| self.changed(Topic::Notifications, None))
    }
}
