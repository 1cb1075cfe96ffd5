//! Tool search over HTTP: recall on the public set, and time with that set repeated to 10,000 tools.

use std::time::Duration;

use deckhand_tests::*;

use crate::report;

pub async fn measure() {
    let Some(set) = SearchSet::load() else { return };
    let (hub, home) = (Hub::embeddings().await, Home::default());
    let home = home.with_variable("HF_ENDPOINT", &hub.url);
    let server = home.serve();
    for (how, goal) in [("words", 87.0), ("words and meaning", 90.0)] {
        for size in [set.tools.len(), 10_000] {
            let _ = std::fs::remove_dir_all(home.path("skills"));
            home.install_tools(&set.tools.iter().cycle().take(size).cloned().collect::<Vec<_>>(), &hub.url);
            while server.get("/tools?query=first").await["indexing"] == true {
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
            let (recall, mut times) = set.measure(&server).await;
            times.sort_by(f64::total_cmp);
            match size {
                10_000 => report(
                    &format!("search at 10,000, {how}, p95"),
                    times[times.len() * 95 / 100],
                    "ms",
                    Some(0.0..=30.0),
                    &format!("median {:.1} ms", times[times.len() / 2]),
                ),
                _ => report(&format!("recall@5, {how}"), recall, "%", Some(goal..=f64::INFINITY), ""),
            }
        }
        home.json(&["model", "pull", "embeddings"]).await;
    }
}
