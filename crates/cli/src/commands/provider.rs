use deckhand_core::{
    Result,
    api::{KeySource, OfferedModel, Provider},
};
use reqwest::Method;
use serde_json::json;

use crate::{
    arguments::Provider as Command,
    client::Client,
    terminal::{Terminal, table},
};

pub async fn run(command: Command, client: &Client, terminal: &Terminal) -> Result<()> {
    match command {
        Command::List => terminal.show(&client.all::<Provider>(&["providers"]).await?, |page| {
            table(page.items.iter().map(row), "")
        }),
        Command::Add { name, kind, base_url, key_env, key_stdin, skip_check } => {
            let key = key_stdin.then(|| super::read_input(16 << 10)).transpose()?;
            let change = json!({"kind": kind, "base_url": base_url, "api_key_env": key_env, "api_key": key, "skip_check": skip_check});
            terminal.show(
                &client.call(Method::PUT, &["providers", &name], Some(change)).await?,
                |provider: &Provider| {
                    let model = provider.suggested_model.as_deref().unwrap_or("MODEL");
                    format!(
                        "{} is set up. `deckhand model use {name}/{model}` makes it the default.",
                        provider.label
                    )
                },
            );
        }
        Command::Models { name } => {
            terminal.show(&client.all::<OfferedModel>(&["providers", &name, "models"]).await?, |page| {
                let row = |model: &OfferedModel| {
                    let price = model.price.map(|price| {
                        format!("${} in, ${} out per million tokens", price.input, price.output)
                    });
                    [model.name.clone(), price.unwrap_or("price unknown".into())]
                };
                table(page.items.iter().map(row), "It lists no models.")
            })
        }
        Command::Remove { name } => {
            client.send(Method::DELETE, &["providers", &name], &[], None).await?;
            terminal.show(&json!({"removed": name}), |_| format!("Removed {name} and its key."));
        }
    }
    Ok(())
}

fn row(provider: &Provider) -> [String; 4] {
    let key = match provider.key {
        KeySource::Saved => "key saved",
        KeySource::Environment => "key in the environment",
        KeySource::None if provider.needs_key => "needs a key",
        KeySource::None => "",
    };
    [
        provider.name.clone(),
        if provider.set_up { "set up" } else { "preset" }.into(),
        provider.base_url.clone(),
        key.into(),
    ]
}
