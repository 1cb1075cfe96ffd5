//! A model hub that gives one file for every name, by a redirect, as Hugging Face does.

use std::sync::Arc;

use axum::{
    Router,
    body::Body,
    extract::State,
    http::{HeaderMap, Response, Uri},
};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use parking_lot::Mutex;
use sha2::{Digest, Sha256};

pub struct Hub {
    pub url: String,
    pub state: Arc<Mutex<Served>>,
}

pub struct Served {
    pub file: Bytes,
    pub checksum: String,
    /// The next response stalls at this offset.
    pub stall_at: Option<usize>,
    /// Where each download began.
    pub offsets: Vec<usize>,
}

async fn handle(State(state): State<Arc<Mutex<Served>>>, uri: Uri, headers: HeaderMap) -> Response<Body> {
    let mut served = state.lock();
    if uri.path().ends_with("tokenizer.json") {
        return Response::new(std::fs::read(crate::fixture("minilm/tokenizer.json")).unwrap().into());
    }
    if uri.path() != "/storage" {
        let redirect = Response::builder().status(302).header("location", "/storage");
        return redirect
            .header("x-linked-etag", format!("\"{}\"", served.checksum))
            .body(Body::empty())
            .unwrap();
    }
    let range = headers
        .get("range")
        .map(|range| range.to_str().unwrap().trim_start_matches("bytes=").trim_end_matches('-'));
    let from = range.map_or(0, |from| from.parse().unwrap());
    served.offsets.push(from);
    let response = Response::builder()
        .status(if from > 0 { 206 } else { 200 })
        .header("content-length", served.file.len() - from);
    let body = match served.stall_at.take() {
        Some(to) => Body::from_stream(
            stream::iter([std::io::Result::Ok(served.file.slice(from..to))]).chain(stream::pending()),
        ),
        None => served.file.slice(from..).into(),
    };
    response.body(body).unwrap()
}

impl Hub {
    pub async fn embeddings() -> Self {
        Self::start(std::fs::read(crate::fixture("minilm/model_quantized.onnx")).unwrap()).await
    }

    pub async fn start(file: Vec<u8>) -> Self {
        let checksum = Sha256::digest(&file).iter().map(|byte| format!("{byte:02x}")).collect();
        let state =
            Arc::new(Mutex::new(Served { file: file.into(), checksum, stall_at: None, offsets: Vec::new() }));
        Self {
            url: crate::listen("127.0.0.1:0", Router::new().fallback(handle).with_state(state.clone())).await,
            state,
        }
    }
}
