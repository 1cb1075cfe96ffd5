use deckhand_core::{
    ConversationId, Error, Result,
    api::{Conversation, Export, ExportFormat, Message, Paging, Role},
};
use serde::Serialize;

use crate::Kernel;

#[derive(Serialize)]
struct Whole {
    conversation: Conversation,
    messages: Vec<Message>,
}

impl Kernel {
    /// The shown branch.
    pub async fn export(&self, id: &ConversationId, format: ExportFormat) -> Result<Export> {
        let mut whole = Whole { conversation: self.store.conversation(id).await?, messages: Vec::new() };
        let mut cursor = None;
        loop {
            let page = self.store.messages(id, Paging { limit: Some(u32::MAX), cursor }, false).await?;
            whole.messages.extend(page.items);
            cursor = page.next_cursor;
            if cursor.is_none() {
                break;
            }
        }
        let name = deckhand_home::name::nearest(&whole.conversation.title).unwrap_or("conversation".into());
        Ok(match format {
            ExportFormat::Markdown => Export { file_name: format!("{name}.md"), text: markdown(&whole) },
            ExportFormat::Json => Export {
                file_name: format!("{name}.json"),
                text: serde_json::to_string_pretty(&whole).map_err(Error::internal)?,
            },
        })
    }
}

fn markdown(whole: &Whole) -> String {
    let mut text = format!("# {}\n", whole.conversation.title);
    for message in &whole.messages {
        let who = if message.role == Role::User { "You" } else { &whole.conversation.agent };
        text += &format!("\n## {who}\n\n{}\n", message.content.trim_end());
        for attachment in &message.attachments {
            text += &format!("\nAttached: {}\n", attachment.name);
        }
        if let Some(error) = &message.error {
            text += &format!("\n> {error}\n");
        }
    }
    text
}
