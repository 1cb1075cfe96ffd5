use std::time::Duration;

use deckhand_core::{
    model::{Model, Request, Turn, Usage},
    text::one_line,
};

const PATIENCE: Duration = Duration::from_secs(20);

/// Has the model name a conversation. It is tried once: the first words already serve as a title.
pub async fn title(model: &dyn Model, question: &str) -> Option<(String, Usage)> {
    let request = Request {
        system:
            "Give this request a title of at most six words, in its own language. Reply with the title alone."
                .into(),
        turns: vec![Turn::user(one_line(question, 1500))],
        max_tokens: Some(1000),
        ..Request::default()
    };
    let reply = tokio::time::timeout(PATIENCE, model.stream(&request, &mut drop)).await.ok()?.ok()?;
    let line = reply.answer.text.trim().lines().next()?.trim_matches(['"', '*', '#', '.', ' ']);
    (!line.is_empty()).then(|| (one_line(line, 60), reply.usage.unwrap_or_default()))
}
