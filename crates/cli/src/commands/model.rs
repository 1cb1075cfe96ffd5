use std::time::Duration;

use deckhand_core::{
    Code, Error, Result,
    api::{LocalModel, LocalModelState, Settings},
    text::size,
};
use reqwest::Method;
use serde_json::json;

use crate::{
    arguments::Model as Command,
    client::Client,
    connection::Connection,
    terminal::{Terminal, table, word},
};

pub async fn run(command: Command, connection: &mut Connection, terminal: &Terminal) -> Result<()> {
    let ready = |model: &LocalModel| match model.name.as_str() {
        deckhand_local_model::EMBEDDINGS => "Tools are now searched by meaning too.".into(),
        name => format!("{name} is ready as local/{name}."),
    };
    let client = connection.client().await?;
    match command {
        Command::List => terminal.show(&client.all::<LocalModel>(&["models"]).await?, |page| {
            let row = |model: &LocalModel| {
                [model.name.clone(), word(model.state), size(model.size_bytes), model.description.clone()]
            };
            table(page.items.iter().map(row), "")
        }),
        Command::Pull { name } => {
            let mut result = pull(&name, client, terminal).await;
            // The app took the home over from this command's kernel.
            if result.as_ref().is_err_and(|error| error.code == Code::Unavailable) {
                result = pull(&name, connection.client().await?, terminal).await;
            }
            terminal.progress("");
            terminal.show(&result?, ready);
        }
        Command::Add { file, name } => {
            let new = json!({"path": super::absolute(&file)?, "name": name, "replace": terminal.yes});
            terminal.show(&client.call(Method::POST, &["models"], Some(new)).await?, ready);
        }
        Command::Remove { name } => {
            client.send(Method::DELETE, &["models", &name], &[], None).await?;
            terminal.show(&json!({"removed": name}), |_| format!("Removed {name}."));
        }
        Command::Use { name } => {
            let model = if name.contains('/') { name } else { format!("local/{name}") };
            let settings: Settings = client
                .call(Method::PUT, &["settings", "default-model"], Some(json!({"model": model})))
                .await?;
            terminal.show(&settings, |_| format!("{model} is the default model."));
        }
    }
    Ok(())
}

async fn pull(name: &str, client: Client, terminal: &Terminal) -> Result<LocalModel> {
    let mut model: LocalModel = client.call(Method::POST, &["models", name, "pull"], None).await?;
    while model.state == LocalModelState::Downloading {
        terminal.progress(&format!(
            "{}: {} of {}",
            model.label,
            size(model.downloaded_bytes),
            size(model.size_bytes)
        ));
        tokio::time::sleep(Duration::from_millis(200)).await;
        model = client.get(&["models", name], &[]).await?;
    }
    match model.state {
        LocalModelState::Installed => Ok(model),
        _ => Err(model.error.unwrap_or_else(|| {
            Error::new(Code::DownloadFailed, "The download was paused. Pull again to resume.")
        })),
    }
}
