//! `agent import` and `skill install`.

use std::path::Path;

use deckhand_core::{
    Code, Error, Result,
    api::{ImportItem, ImportKind, ImportReport, ImportRequest, ImportStatus},
    text::count,
};
use reqwest::Method;
use serde_json::json;

use crate::{
    client::Client,
    terminal::{Terminal, word},
};

pub async fn run(path: &Path, kind: ImportKind, client: &Client, terminal: &Terminal) -> Result<()> {
    let paths = vec![super::absolute(path)?];
    let mut request =
        ImportRequest { paths, kind: Some(kind), replace: terminal.yes, ..ImportRequest::default() };
    let reviewed = terminal.can_ask() && !terminal.yes;
    if reviewed {
        let preview = client.call(Method::POST, &["imports", "preview"], Some(json!(request))).await?;
        ask(&preview, &word(kind), &mut request, terminal).await?;
    }
    let report: ImportReport = client.call(Method::POST, &["imports"], Some(json!(request))).await?;
    let lines = || {
        let done = report.items.iter().filter(|item| item.error.is_none());
        let line = |item: &ImportItem| {
            let verb = if item.status == ImportStatus::Replaced { "Replaced" } else { "Imported" };
            format!("{verb} {}{}", name(item), if reviewed { String::new() } else { review(item) })
        };
        done.map(line).collect::<Vec<_>>().join("\n")
    };
    if let [item] = report.items.as_slice() {
        failure(item).map_or(Ok(()), Err)?;
        let value = item.agent.as_ref().map_or_else(|| json!(item.skill), |agent| json!(agent));
        terminal.show(&value, |_| lines());
        return Ok(());
    }
    terminal.show(&report, |_| lines());
    let failures: Vec<_> =
        report.items.iter().filter_map(|item| Some((&item.source, failure(item)?))).collect();
    failures.iter().for_each(|(source, error)| terminal.note(&format!("{source}: {error}")));
    match failures.first() {
        None => Ok(()),
        Some((_, first)) => Err(Error::new(
            first.code,
            format!("{} of {} were not imported.", failures.len(), report.items.len()),
        )),
    }
}

async fn ask(
    preview: &ImportReport,
    noun: &str,
    request: &mut ImportRequest,
    terminal: &Terminal,
) -> Result<()> {
    let with = |status| preview.items.iter().filter(move |item| item.status == status);
    let (new, taken) =
        (with(ImportStatus::Ready).count(), with(ImportStatus::Exists).map(name).collect::<Vec<_>>());
    let usable = preview.items.iter().filter(|item| item.status != ImportStatus::Failed);
    usable.for_each(|item| terminal.note(&format!("{}{}", name(item), review(item))));
    let declined = || Error::new(Code::Conflict, "Nothing was imported.");
    if new > 0 && !terminal.confirm(&format!("Import {}?", count(new, noun))).await {
        return Err(declined());
    }
    request.replace = !taken.is_empty()
        && terminal.confirm(&format!("Replace {}? The old files are kept.", taken.join(", "))).await;
    if !taken.is_empty() && !request.replace {
        let others = preview
            .items
            .iter()
            .filter(|item| item.status != ImportStatus::Exists)
            .map(|item| item.source.clone());
        request.only =
            Some(Some(others.collect::<Vec<_>>()).filter(|others| !others.is_empty()).ok_or_else(declined)?);
    }
    Ok(())
}

fn failure(item: &ImportItem) -> Option<Error> {
    let hint = if item.status == ImportStatus::Exists { " Pass --yes to replace it." } else { "" };
    let namesake = item.warnings.iter().find(|warning| warning.message.contains("has the same name"));
    let hint = namesake.map_or(hint.to_owned(), |warning| format!(" {}", warning.message));
    item.error.as_ref().map(|error| Error::new(error.code, format!("{error}{hint}")))
}

fn name(item: &ImportItem) -> &str {
    item.agent
        .as_ref()
        .map(|agent| &agent.name)
        .or(item.skill.as_ref().map(|skill| &skill.name))
        .unwrap_or(&item.source)
}

fn review(item: &ImportItem) -> String {
    let mut lines = Vec::new();
    if let Some(review) = &item.review {
        lines.extend(
            review.all_tools.then(|| "It lists no tools, which in its format means all of them".to_owned()),
        );
        let lists = [("It may", &review.may), ("It must ask to", &review.must_ask)].into_iter();
        lines.extend(
            lists
                .filter(|(_, list)| !list.is_empty())
                .map(|(lead, list)| format!("{lead} {}", list.join(", "))),
        );
    }
    lines.extend(
        item.warnings.iter().map(|warning| format!("Warning, {}: {}", warning.field, warning.message)),
    );
    lines.iter().map(|line| format!("\n  {line}")).collect()
}
