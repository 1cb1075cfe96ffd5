//! A scripted server, standing in for a paid provider or producing a fault.

use std::{collections::VecDeque, io, sync::Arc};

use axum::{
    Router,
    body::Body,
    extract::{DefaultBodyLimit, State},
    http::{HeaderMap, Method, Response, Uri},
    serve::ListenerExt,
};
use bytes::Bytes;
use parking_lot::Mutex;
use serde_json::{Value, json};
use tokio::{
    net::{TcpListener, TcpSocket},
    sync::mpsc,
};

/// Serves until the test's runtime ends, and returns the URL.
pub async fn listen(address: &str, router: Router) -> String {
    let listener = TcpListener::bind(address).await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(
        axum::serve(listener.tap_io(|stream| stream.set_nodelay(true).unwrap()), router).into_future(),
    );
    url
}

/// A port that is ours and refuses connections.
pub struct ClosedPort(TcpSocket);

impl Default for ClosedPort {
    fn default() -> Self {
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
        Self(socket)
    }
}

impl ClosedPort {
    pub fn address(&self) -> String {
        self.0.local_addr().unwrap().to_string()
    }
}

#[derive(Clone)]
pub struct Seen {
    pub uri: String,
    pub headers: HeaderMap,
    pub body: Value,
}

type Rule = Box<dyn Fn(&Value) -> Option<(u16, Value)> + Send>;

#[derive(Default)]
struct Script {
    replies: VecDeque<Response<Body>>,
    rule: Option<Rule>,
    seen: Vec<Seen>,
}

/// With nothing scripted it answers "ok" in Chat Completions, and lists the model `m`.
pub struct Provider {
    pub url: String,
    script: Arc<Mutex<Script>>,
}

pub fn delta(delta: Value) -> String {
    format!("data: {}\n\n", json!({"choices": [{"index": 0, "delta": delta}]}))
}

fn call(id: &str, name: &str, args: &Value) -> String {
    let function = json!({"name": name, "arguments": args.to_string()});
    delta(json!({"tool_calls": [{"index": 0, "id": id, "function": function}]}))
}

fn ending() -> String {
    let usage = json!({"choices": [], "usage": {"prompt_tokens": 100, "completion_tokens": 10}});
    format!(
        "data: {}\n\ndata: {usage}\n\ndata: [DONE]\n\n",
        json!({"choices": [{"delta": {}, "finish_reason": "stop"}]})
    )
}

fn respond(status: u16, media_type: &str, body: impl Into<Body>) -> Response<Body> {
    Response::builder().status(status).header("content-type", media_type).body(body.into()).unwrap()
}

async fn handle(
    State(script): State<Arc<Mutex<Script>>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Response<Body> {
    let (mut script, body) = (script.lock(), serde_json::from_slice(&body).unwrap_or_default());
    let ruled = script.rule.as_ref().and_then(|rule| rule(&body));
    script.seen.push(Seen { uri: uri.to_string(), headers, body });
    let ruled = ruled.map(|(status, body)| respond(status, "application/json", body.to_string()));
    ruled.or_else(|| script.replies.pop_front()).unwrap_or_else(|| match method {
        Method::GET => respond(200, "application/json", json!({"data": [{"id": "m"}]}).to_string()),
        _ => respond(200, "text/event-stream", delta(json!({"content": "ok"})) + &ending()),
    })
}

impl Provider {
    pub async fn start() -> Self {
        let script = Arc::<Mutex<Script>>::default();
        let router =
            Router::new().fallback(handle).layer(DefaultBodyLimit::disable()).with_state(script.clone());
        Self { url: listen("127.0.0.1:0", router).await, script }
    }

    pub fn raw(&self, stream: impl Into<Body>) {
        self.script.lock().replies.push_back(respond(200, "text/event-stream", stream));
    }

    /// These frames, then a proper end.
    pub fn frames(&self, frames: String) {
        self.raw(frames + &ending());
    }

    pub fn say(&self, text: &str) {
        self.frames(text.split_inclusive(' ').map(|word| delta(json!({"content": word}))).collect());
    }

    pub fn call(&self, id: &str, name: &str, args: Value) {
        self.frames(call(id, name, &args));
    }

    pub fn page(&self, html: &str) {
        self.script.lock().replies.push_back(respond(200, "text/html; charset=utf-8", html.to_owned()));
    }

    pub fn reply(&self, status: u16, headers: &[(&'static str, &str)], body: Value) {
        let mut response = respond(status, "application/json", body.to_string());
        headers
            .iter()
            .for_each(|(name, value)| drop(response.headers_mut().insert(*name, value.parse().unwrap())));
        self.script.lock().replies.push_back(response);
    }

    /// Answers the requests for which `rule` gives a status and a body.
    pub fn refuse(&self, rule: impl Fn(&Value) -> Option<(u16, Value)> + Send + 'static) {
        self.script.lock().rule = Some(Box::new(rule));
    }

    /// An answer that the test writes as it goes. Dropping the tap cuts it short.
    pub fn hold(&self) -> Tap {
        let (sender, mut receiver) = mpsc::unbounded_channel();
        self.raw(Body::from_stream(futures_util::stream::poll_fn(move |context| {
            receiver.poll_recv(context)
        })));
        Tap(sender)
    }

    pub fn seen(&self) -> Vec<Seen> {
        self.script.lock().seen.clone()
    }

    pub fn last(&self) -> Value {
        self.script.lock().seen.last().unwrap().body.clone()
    }
}

pub struct Tap(mpsc::UnboundedSender<io::Result<String>>);

impl Tap {
    pub fn say(&self, text: &str) {
        let _ = self.0.send(Ok(delta(json!({"content": text}))));
    }

    pub fn call(&self, id: &str, name: &str, args: Value) {
        let _ = self.0.send(Ok(call(id, name, &args)));
    }

    pub fn end(self) {
        let _ = self.0.send(Ok(ending()));
    }

    pub fn is_abandoned(&self) -> bool {
        self.0.is_closed()
    }
}
