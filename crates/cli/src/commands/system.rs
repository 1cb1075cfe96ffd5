use std::net::IpAddr;

use deckhand_core::{
    Code, Error, Result,
    api::{Checkup, LoginLink, Status},
    text::duration,
};
use deckhand_home::Home;
use deckhand_server::{Hosting, Role, Server};
use reqwest::Method;
use serde_json::json;

use crate::{
    client::Client,
    connection::Connection,
    terminal::{Terminal, table},
};

pub async fn serve(home: &Home, host: Option<IpAddr>, port: Option<u16>, terminal: &Terminal) -> Result<()> {
    let end = Server::end_requested();
    let server =
        Server::start(home, Hosting { role: Role::Headless, host, port, assets: deckhand_ui::file }).await?;
    let runtime = server.runtime();
    terminal.show(&json!({"pid": runtime.pid, "port": runtime.port, "url": runtime.url}), |_| {
        format!("Deckhand listens on {}. `deckhand open` signs a browser in.", runtime.url)
    });
    end.await;
    server.stop().await;
    Ok(())
}

pub async fn open(connection: &mut Connection, terminal: &Terminal) -> Result<()> {
    let client = connection.client().await?;
    if connection.is_hosting() {
        return Err(Error::new(
            Code::Unavailable,
            "Deckhand is not running. Start the app, or `deckhand serve`.",
        ));
    }
    terminal.show(&client.call::<LoginLink>(Method::POST, &["auth", "links"], None).await?, |link| {
        link.url.clone()
    });
    Ok(())
}

pub async fn status(connection: &mut Connection, terminal: &Terminal) -> Result<()> {
    let client = connection.client().await?;
    terminal.show(&client.get::<Status>(&["status"], &[]).await?, |status| {
        let kernel = match connection.is_hosting() {
            true => "not running; commands start it as they need it".to_owned(),
            false => format!("running for {} at {}", duration(status.uptime_secs), client.runtime.url),
        };
        let rows = [
            ("Deckhand", format!("{}, {kernel}", status.version)),
            ("Home", status.home.clone()),
            (
                "Model",
                status.default_model.clone().unwrap_or("none chosen; see `deckhand model list`".into()),
            ),
            (
                "Agents",
                format!(
                    "{} ({} running, {} crashed)",
                    status.agents, status.agents_running, status.agents_crashed
                ),
            ),
        ];
        let problem = status.config_error.clone().map(|error| ("Problem", error));
        table(rows.into_iter().chain(problem).map(|(name, value)| [name.to_owned(), value]), "")
    });
    Ok(())
}

pub async fn doctor(client: &Client, terminal: &Terminal) -> Result<()> {
    let checkup: Checkup = client.get(&["doctor"], &[]).await?;
    terminal.show(&checkup, |checkup| {
        let verdict = |ok| if ok { "ok" } else { "FAILED" }.to_owned();
        table(
            checkup.checks.iter().map(|check| [verdict(check.ok), check.name.clone(), check.detail.clone()]),
            "",
        )
    });
    if checkup.ok { Ok(()) } else { Err(Error::invalid("A check failed. Its line says how to mend it.")) }
}
