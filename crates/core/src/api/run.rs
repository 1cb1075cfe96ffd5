use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{ConversationId, Error, MessageId, RunId, Timestamp, model::Usage};

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Run {
    pub id: RunId,
    pub kind: RunKind,
    pub status: RunStatus,
    pub agent: String,
    pub conversation_id: ConversationId,
    /// The answer that it writes.
    pub message_id: MessageId,
    /// Its conversation's title.
    pub title: String,
    pub model: Option<String>,
    pub usage: Usage,
    /// Null when the model's price is unknown.
    pub cost_usd: Option<f64>,
    pub error: Option<Error>,
    pub created_at: Timestamp,
    pub ended_at: Option<Timestamp>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RunKind {
    Chat,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RunStatus {
    Pending,
    Running,
    WaitingApproval,
    Succeeded,
    Failed,
    Cancelled,
    Interrupted,
}

impl RunStatus {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Pending | Self::Running | Self::WaitingApproval)
    }
}

#[derive(Debug, Clone, Default, Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct RunFilter {
    pub kind: Option<String>,
    pub status: Option<RunStatus>,
    pub agent: Option<String>,
}
