//! The built-in model beside llama.cpp's own server: the same file, threads and client, taking turns.

use std::time::Instant;

use deckhand_tests::*;

use crate::{median, report};

async fn tokens_per_second(server: &Server, agent: &str) -> f64 {
    let mut events = server.send(&server.chat(agent).await, "Write a very long story about a ship.").await;
    events.find("content_delta").await;
    let began = Instant::now();
    (events.find("message_end").await["usage"]["output_tokens"].as_f64().unwrap() - 1.0)
        / began.elapsed().as_secs_f64()
}

pub async fn measure() {
    for threads in [1, 2] {
        let (llama, home) = (LlamaServer::start(threads), Home::default());
        home.configure("openai", &format!("{}/v1", llama.url), &format!("[local]\nthreads = {threads}"));
        home.json(&["model", "add", small_model().to_str().unwrap(), "--name", "m"]).await;
        for provider in ["local", "work"] {
            let model = format!(
                "[model]\nprovider = \"{provider}\"\nmodel = \"m\"\ntemperature = 0\nmax_tokens = 200"
            );
            home.write(&format!("agents/{provider}/agent.toml"), model);
        }
        let (server, mut ours, mut theirs) = (home.serve(), Vec::new(), Vec::new());
        for _ in 0..7 {
            ours.push(tokens_per_second(&server, "local").await);
            theirs.push(tokens_per_second(&server, "work").await);
        }
        let (ours, theirs) = (median(ours), median(theirs));
        let rates = format!("{ours:.0} and {theirs:.0} tokens a second");
        report(
            &format!("built-in model to llama.cpp, threads: {threads}"),
            ours / theirs,
            "x",
            Some(0.9..=f64::INFINITY),
            &rates,
        );
    }
}
