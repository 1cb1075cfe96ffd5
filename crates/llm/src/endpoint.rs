use std::{sync::Arc, time::Duration};

use deckhand_core::{
    Secret,
    api::ProviderKind,
    model::{Failure, FailureKind},
};
use reqwest::{Response, header::HeaderValue};
use serde::Deserialize;
use serde_json::Value;
use url::Url;

use crate::{Network, failure};

const LIST_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_JSON_BYTES: usize = 32 << 20;

/// Where a provider departs from its wire format; `config/providers.toml` explains each.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Quirks {
    pub fixed_sampling: Vec<String>,
    pub replay_reasoning: bool,
    pub no_stream_options: bool,
    pub short_call_ids: bool,
    pub schema: Option<SchemaDialect>,
    pub thought_signatures: bool,
    pub cache_marks: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SchemaDialect {
    Gemini,
    Grammar,
}

/// A provider's server and the key for it.
#[derive(Clone)]
pub struct Endpoint {
    pub label: String,
    pub kind: ProviderKind,
    pub base_url: Url,
    pub key: Option<Secret>,
    pub quirks: Quirks,
    pub network: Arc<Network>,
}

/// A model in a provider's list.
#[derive(Debug, Clone)]
pub struct Listed {
    pub id: String,
    pub context_window: Option<u32>,
}

impl Endpoint {
    pub async fn models(&self) -> Result<Vec<Listed>, Failure> {
        let list = self
            .get(match self.kind {
                ProviderKind::Anthropic => "/v1/models?limit=1000",
                ProviderKind::Ollama => "/api/tags",
                _ => "/models",
            })
            .await?;
        let items = [&list["data"], &list["models"], &list].into_iter().find_map(Value::as_array);
        let listed = |item: &Value| {
            let id = item["id"].as_str().or(item["name"].as_str())?;
            let sizes = [
                "context_length",
                "context_window",
                "max_model_len",
                "max_context_length",
                "max_input_tokens",
            ];
            let window = sizes.iter().find_map(|key| item[key].as_u64()).and_then(|n| u32::try_from(n).ok());
            let id = if self.quirks.thought_signatures { id.trim_start_matches("models/") } else { id };
            Some(Listed { id: id.to_owned(), context_window: window })
        };
        Ok(items.ok_or_else(|| self.not_an_api())?.iter().filter_map(listed).collect())
    }

    pub async fn get(&self, path: &str) -> Result<Value, Failure> {
        let exchange = async {
            serde_json::from_slice(&read_all(self.send(path, None).await?).await)
                .map_err(|_| self.not_an_api())
        };
        tokio::time::timeout(LIST_TIMEOUT, exchange).await.unwrap_or_else(|_| {
            let cause = format!("{} did not answer within {} seconds.", self.label, LIST_TIMEOUT.as_secs());
            Err(Failure::new(FailureKind::Unreachable, cause, "Check its address."))
        })
    }

    /// A GET, or a POST of `body`. Any status but success is a failure.
    pub(crate) async fn send(&self, path: &str, body: Option<Vec<u8>>) -> Result<Response, Failure> {
        let url = self.url(path);
        let route = self.network.route(&url)?;
        let mut request = match body {
            Some(body) => route.client.post(url).header("content-type", "application/json").body(body),
            None => route.client.get(url),
        };
        if self.kind == ProviderKind::Anthropic {
            request = request.header("anthropic-version", "2023-06-01");
        }
        if let Some(key) = &self.key {
            let (name, value) = match self.kind {
                ProviderKind::Anthropic => ("x-api-key", key.expose().trim().to_owned()),
                _ => ("authorization", format!("Bearer {}", key.expose().trim())),
            };
            let mut value = HeaderValue::try_from(value).map_err(|_| {
                let cause = format!(
                    "The key for {} holds a line break or another character that no key has.",
                    self.label
                );
                Failure::new(FailureKind::Auth, cause, "Paste it again.")
            })?;
            value.set_sensitive(true);
            request = request.header(name, value);
        }
        let response = request.send().await.map_err(|error| route.failure(&self.label, &error))?;
        if response.status().is_success() {
            return Ok(response);
        }
        let (status, wait) = (response.status().as_u16(), failure::retry_after(response.headers()));
        let bytes =
            tokio::time::timeout(Duration::from_secs(2), read_all(response)).await.unwrap_or_default();
        let text = self.without_key(&String::from_utf8_lossy(&bytes));
        let body = serde_json::from_str(&text).unwrap_or(Value::String(text));
        let who = route.proxy().map_or_else(
            || self.label.clone(),
            |proxy| format!("{}, through the proxy {proxy},", self.label),
        );
        Err(failure::classify(&who, Some(status), &body, wait))
    }

    /// Servers quote the key that they refuse.
    pub(crate) fn without_key(&self, text: &str) -> String {
        let key = self.key.as_ref().map(|key| key.expose().trim()).filter(|key| key.len() >= 6);
        key.map_or_else(|| text.to_owned(), |key| text.replace(key, "[key]"))
    }

    pub(crate) fn not_an_api(&self) -> Failure {
        let cause = format!("What answers for {} is not a model server of that kind.", self.label);
        Failure::new(FailureKind::Rejected, cause, "Check its address; for most servers it ends in /v1.")
    }

    /// People write the address of these two formats with and without a version at its end.
    fn url(&self, path: &str) -> Url {
        let mut url = self.base_url.clone();
        let mut base = self.base_url.path().trim_end_matches('/');
        if matches!(self.kind, ProviderKind::Anthropic | ProviderKind::Ollama) {
            base = base.trim_end_matches("/v1");
        }
        if self.kind == ProviderKind::Ollama {
            base = base.trim_end_matches("/api");
        }
        let (path, query) = path.split_once('?').map_or((path, None), |(path, query)| (path, Some(query)));
        url.set_path(&format!("{base}{path}"));
        if url.query().is_none() {
            url.set_query(query);
        }
        url
    }
}

pub(crate) async fn read_all(mut response: Response) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < MAX_JSON_BYTES
        && let Ok(Some(chunk)) = response.chunk().await
    {
        bytes.extend_from_slice(&chunk);
    }
    bytes
}
