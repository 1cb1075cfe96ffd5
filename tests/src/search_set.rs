//! The public tool-search set: a catalog, and queries that each have one right tool.

use std::time::Instant;

use serde_json::Value;

use crate::{Api, column, outside_data};

pub struct SearchSet {
    pub tools: Vec<Value>,
    queries: Vec<Value>,
}

impl SearchSet {
    pub fn load() -> Option<Self> {
        let folder = outside_data("tool-search")?;
        let lines = |name: &str| {
            std::fs::read_to_string(folder.join(name))
                .unwrap()
                .lines()
                .map(|line| serde_json::from_str(line).unwrap())
                .collect()
        };
        Some(Self { tools: lines("tools.jsonl"), queries: lines("queries.jsonl") })
    }

    /// Recall@5 in per cent, and each query's milliseconds.
    pub async fn measure(&self, api: &Api) -> (f64, Vec<f64>) {
        let (mut found, mut times) = (0, Vec::new());
        for query in &self.queries {
            let wanted = self.tools.iter().find(|tool| tool["id"] == query["relevant"][0]).unwrap();
            let began = Instant::now();
            let request = api
                .request("GET /tools")
                .query(&[("query", query["query"].as_str().unwrap()), ("top_k", "5")]);
            let page: Value = request.send().await.unwrap().json().await.unwrap();
            times.push(began.elapsed().as_secs_f64() * 1e3);
            found += usize::from(column(&page, "name").as_array().unwrap().contains(&wanted["name"]));
        }
        (found as f64 * 100.0 / self.queries.len() as f64, times)
    }
}
