//! A response as something to read.

use deckhand_core::api::Output;
use deckhand_gate::{Outcome, Refusal};
use url::Url;

/// Converting recurses into the page, on a stack of this size.
const STACK: usize = 256 << 20;
const MAX_TAGS: usize = 100_000;

pub(super) fn read(bytes: &[u8], content_type: &str, url: &Url) -> Outcome<Output> {
    let content_type = content_type.to_lowercase();
    let declared = content_type
        .split("charset=")
        .nth(1)
        .and_then(|label| encoding_rs::Encoding::for_label(label.trim_matches(['"', ' ', ';']).as_bytes()));
    let text = declared
        .map(|encoding| encoding.decode(bytes).0.into_owned())
        .or_else(|| deckhand_home::file::decode(bytes));
    let text = text
        .filter(|_| !content_type.contains("pdf"))
        .ok_or_else(|| Refusal::failed(format!("The response is not text ({content_type}).")))?;
    if content_type.contains("html") {
        let convert = || markdown(&text, url);
        let converted = std::thread::scope(|scope| {
            std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, convert).ok()?.join().ok()?
        });
        return converted
            .map(|text| Output::Markdown { text })
            .ok_or_else(|| Refusal::failed("The page is too intricate to read. Try the browser."));
    }
    let value = content_type.contains("json").then(|| serde_json::from_str(&text).ok()).flatten();
    Ok(value.map_or(Output::Text { text }, |value| Output::Json { value }))
}

fn markdown(html: &str, url: &Url) -> Option<String> {
    if html.matches('<').count() > MAX_TAGS {
        return None;
    }
    let converter = htmd::HtmlToMarkdown::builder()
        .skip_tags(vec!["script", "style", "noscript", "svg", "head", "nav", "img"])
        .build();
    let whole = converter.convert(html).ok()?;
    let article = dom_smoothie::Readability::new(html, Some(url.as_str()), None)
        .ok()
        .and_then(|mut reader| reader.parse().ok());
    let article = article.and_then(|article| {
        Some(format!("# {}\n\n{}", article.title, converter.convert(&article.content).ok()?))
    });
    // Extraction suits articles, but discards most of a status page or a table.
    Some(article.filter(|article| whole.len() > 2000 && article.len() > whole.len() / 4).unwrap_or(whole))
}
