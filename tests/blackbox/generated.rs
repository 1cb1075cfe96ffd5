//! Files that are made from the programs. `cargo xtask generate` rewrites them.

use deckhand_tests::*;

fn is_current(path: &str, text: &str) {
    if std::env::var_os("DECKHAND_REWRITE").is_some() {
        std::fs::write(root().join(path), text).unwrap();
    }
    assert!(
        std::fs::read_to_string(root().join(path)).unwrap() == text,
        "{path} is stale; run `cargo xtask generate`"
    );
}

#[tokio::test]
async fn the_openapi_document_is_current() {
    let home = Home::default();
    is_current("docs/openapi.json", &format!("{:#}\n", home.serve().get("/openapi.json").await));
}

#[tokio::test]
async fn the_cli_reference_is_current() {
    let home = Home::default();
    let mut text =
        "# CLI reference\n\nMade from `deckhand --help`. Every command takes `--json` and `--yes`.\n"
            .to_owned();
    let mut pending = vec![String::new()];
    while let Some(command) = pending.pop() {
        let help = home.run(&command.split_whitespace().chain(["--help"]).collect::<Vec<_>>()).await.out;
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .map_while(|line| line.split_whitespace().next());
        pending.extend(
            listed
                .filter(|name| *name != "help")
                .map(|name| format!("{command} {name}"))
                .collect::<Vec<_>>()
                .into_iter()
                .rev(),
        );
        let is_shared = |line: &&str| {
            ["--json ", "--yes ", "--help ", "  help "].iter().any(|shared| line.contains(shared))
        };
        let own = help
            .lines()
            .filter(|line| command.is_empty() || !is_shared(line))
            .map(str::trim_end)
            .collect::<Vec<_>>()
            .join("\n");
        text +=
            &format!("\n## deckhand{command}\n\n```text\n{}\n```\n", own.trim_end_matches("Options:").trim());
    }
    is_current("docs/cli.md", &text);
}
