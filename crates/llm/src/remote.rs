use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use deckhand_core::{
    Warning,
    api::ProviderKind,
    model::{Chunk, Failure, FailureKind, Model, ModelInfo, Reply, Request, Sink},
};
use futures_util::{StreamExt, TryStreamExt, future::BoxFuture, stream};
use parking_lot::Mutex;
use serde_json::Value;

use crate::{
    Endpoint, decode,
    endpoint::read_all,
    formats::{self, Call, MAX_TOOLS},
    refusal::{self, Optional},
};

/// A model behind a provider's HTTP API.
pub struct Remote {
    endpoint: Endpoint,
    model: String,
    info: ModelInfo,
    /// What it has refused before.
    refused: Mutex<Vec<Optional>>,
}

impl Remote {
    pub fn new(endpoint: Endpoint, model: &str, info: ModelInfo) -> Arc<Self> {
        let mut refused = Vec::new();
        if endpoint.quirks.fixed_sampling.iter().any(|prefix| model.starts_with(prefix)) {
            refused.extend([Optional::Temperature, Optional::TopP]);
        } else {
            // The models with fixed sampling are the ones that think unasked.
            refused.push(Optional::ThinkingDisplay);
        }
        if endpoint.quirks.no_stream_options {
            refused.push(Optional::StreamOptions);
        }
        Arc::new(Self { endpoint, model: model.to_owned(), info, refused: Mutex::new(refused) })
    }

    pub fn endpoint(&self) -> &Endpoint {
        &self.endpoint
    }

    async fn ask(&self, request: &Request, sink: Sink<'_>) -> Result<Reply, Failure> {
        let mut dropped = self.refused.lock().clone();
        let response = loop {
            let call = Call {
                model: &self.model,
                request,
                quirks: &self.endpoint.quirks,
                context_window: self.info.context_window,
                dropped: &dropped,
            };
            let (path, body) = formats::request(self.endpoint.kind, &call);
            let failure = match self.endpoint.send(path, Some(body.to_string().into_bytes())).await {
                Ok(response) => break response,
                Err(failure) => failure,
            };
            // llama.cpp refuses with status 500.
            let refusal = failure.kind == FailureKind::Rejected
                || failure.cause.contains("(HTTP 500)")
                    && ["support", "requires"].iter().any(|word| failure.cause.contains(word));
            let part = refusal::find(&failure.cause, &body.to_string(), &dropped)
                .filter(|_| refusal)
                .ok_or(failure)?;
            dropped.push(part);
            if part.is_lasting() {
                self.refused.lock().push(part);
            }
        };
        for warning in dropped.iter().filter_map(|part| part.warning(&self.info.name, request)) {
            sink(Chunk::Warning(warning));
        }
        if request.tools.len() > MAX_TOOLS {
            sink(Chunk::Warning(Warning::new(
                "tools",
                format!("Only the first {MAX_TOOLS} tools were offered."),
            )));
        }
        self.read(request, response, sink).await
    }

    async fn read(
        &self,
        request: &Request,
        response: reqwest::Response,
        sink: Sink<'_>,
    ) -> Result<Reply, Failure> {
        let (kind, who) = (self.endpoint.kind, self.endpoint.label.as_str());
        let media_type =
            response.headers().get("content-type").and_then(|value| value.to_str().ok()).unwrap_or_default();
        if media_type.starts_with("text/html") {
            return Err(self.endpoint.not_an_api());
        }
        if media_type.starts_with("application/json") && kind == ProviderKind::Openai {
            // Some gateways ignore `stream`. A whole answer reads as a stream of one frame.
            let bytes = read_all(response).await;
            let whole =
                serde_json::from_slice::<Value>(&bytes).map(|value| format!("data: {value}").into_bytes());
            return decode(kind, who, request, stream::iter([Ok(Bytes::from(whole.unwrap_or(bytes)))]), sink)
                .await;
        }
        let mut body = std::pin::pin!(response.bytes_stream().map_err(std::io::Error::other).fuse());
        let reply = decode(kind, who, request, &mut body, sink).await?;
        // Only a body that was read to its end leaves the connection open for the next request.
        let _ = tokio::time::timeout(Duration::from_millis(20), body.next()).await;
        Ok(reply)
    }
}

impl Model for Remote {
    fn info(&self) -> &ModelInfo {
        &self.info
    }

    fn stream<'a>(&'a self, request: &'a Request, sink: Sink<'a>) -> BoxFuture<'a, Result<Reply, Failure>> {
        Box::pin(async move {
            let hide_key =
                |failure: Failure| Failure { cause: self.endpoint.without_key(&failure.cause), ..failure };
            self.ask(request, sink).await.map_err(hide_key)
        })
    }
}
