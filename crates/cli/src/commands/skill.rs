use deckhand_core::{
    Result,
    api::{ImportKind, Removed, Skill},
    text::one_line,
};
use reqwest::Method;

use crate::{
    arguments::Skill as Command,
    client::Client,
    terminal::{Terminal, table},
};

pub async fn run(command: Command, client: &Client, terminal: &Terminal) -> Result<()> {
    match command {
        Command::Install { source } => {
            return super::import::run(&source, ImportKind::Skill, client, terminal).await;
        }
        Command::List => terminal.show(&client.all::<Skill>(&["skills"]).await?, |page| {
            let row = |skill: &Skill| {
                [skill.name.clone(), one_line(skill.file_error.as_ref().unwrap_or(&skill.description), 90)]
            };
            table(page.items.iter().map(row), "No skills. Add one with `deckhand skill install PATH`.")
        }),
        Command::Show { name } => {
            terminal.show(&client.get(&["skills", &name], &[]).await?, |skill: &Skill| {
                let about = skill.file_error.as_ref().unwrap_or(&skill.description);
                format!("{}: {about}\n\n{}", skill.name, skill.instructions)
            })
        }
        Command::Remove { name } => terminal.show(
            &client.call(Method::DELETE, &["skills", &name], None).await?,
            |Removed { removed }| {
                format!("Removed {removed}. `deckhand skill restore {removed}` brings it back.")
            },
        ),
        Command::Restore { name } => {
            let skill: Skill = client.call(Method::POST, &["skills", &name, "restore"], None).await?;
            terminal.show(&skill, |skill| format!("Restored {}.", skill.name));
        }
    }
    Ok(())
}
