//! What each tool does with the page.

use std::time::{Duration, Instant};

use chromiumoxide::{
    cdp::{
        browser_protocol::{
            input::InsertTextParams,
            page::{CaptureScreenshotFormat, CaptureScreenshotParams},
        },
        js_protocol::runtime::EvaluateParams,
    },
    layout::Point,
};
use deckhand_core::api::Output;
use deckhand_gate::{Invocation, Outcome, Refusal};
use serde_json::{Value, json};
use tokio::time::sleep;

use crate::session::{Session, failed};

const SCRIPT: &str = include_str!("page.js");
const STEP: Duration = Duration::from_millis(100);
const LONGEST_WAIT: u64 = 30_000;

impl Session {
    pub async fn act(&self, call: &Invocation) -> Outcome<Output> {
        let wanted = json!(call.text("selector").trim());
        let missing = || {
            Refusal::failed(format!(
                "Nothing on the page matches {wanted}. Read the page again for its references."
            ))
        };
        let with_node =
            |work: &str| format!("((node) => node?.isConnected ? ({work}) : null)({SCRIPT}.find({wanted}))");
        match call.tool.trim_start_matches("browser_") {
            "navigate" => return self.go(call.text("url")).await,
            "click" => {
                let middle = "node.scrollIntoView({block: 'center', behavior: 'instant'}), ((box) => [box.x + box.width / 2, box.y + box.height / 2])(node.getBoundingClientRect())";
                let (x, y) =
                    serde_json::from_value(self.eval(&with_node(middle)).await?).map_err(|_| missing())?;
                self.page.click(Point { x, y }).await.map_err(failed)?;
            }
            "type" => {
                let prepare = with_node(&format!("{SCRIPT}.prepare(node, {})", json!(call.text("text"))));
                match self.eval(&prepare).await?.as_str().ok_or_else(missing)? {
                    // Key events would fail on any character that is not on a US keyboard.
                    "ready" => drop(
                        self.page.execute(InsertTextParams::new(call.text("text"))).await.map_err(failed)?,
                    ),
                    "chosen" => {}
                    why => return Err(Refusal::failed(format!("Nothing was typed: {why}."))),
                }
            }
            "scroll" => {
                let by = call.number("amount").unwrap_or(600) as f64;
                let (x, y) = match call.text("direction") {
                    "" | "down" => (0.0, by),
                    "up" => (0.0, -by),
                    "left" => (-by, 0.0),
                    "right" => (by, 0.0),
                    _ => return Err(Refusal::failed("The direction must be up, down, left or right.")),
                };
                let place = format!(
                    "scrollBy({{left: {x}, top: {y}, behavior: 'instant'}}), {{x: scrollX, y: scrollY, height: document.documentElement.scrollHeight}}"
                );
                return Ok(Output::Json { value: self.eval(&place).await? });
            }
            "wait" => {
                let (began, millis) =
                    (Instant::now(), call.number("timeout_ms").unwrap_or(5000).min(LONGEST_WAIT));
                while !matches!(self.eval(&with_node("true")).await, Ok(Value::Bool(true))) {
                    if began.elapsed() > Duration::from_millis(millis) {
                        return Err(Refusal::failed(format!("{wanted} did not appear within {millis} ms.")));
                    }
                    sleep(STEP).await;
                }
            }
            "screenshot" => {
                let shot = CaptureScreenshotParams::builder()
                    .format(CaptureScreenshotFormat::Jpeg)
                    .quality(80)
                    .build();
                let data = self.page.execute(shot).await.map_err(failed)?.result.data.into();
                return Ok(Output::Image { media_type: "image/jpeg".into(), data });
            }
            "run_js" => return Ok(Output::Json { value: self.eval(call.text("expression")).await? }),
            "back" => drop(self.eval("history.back()").await),
            _ => {}
        }
        self.read().await
    }

    pub async fn go(&self, address: &str) -> Outcome<Output> {
        let went = self.page.goto(address.trim()).await.map(drop);
        let refusal = || self.proxy.refusal_of(url::Url::parse(address).ok()?.authority());
        went.map_err(|error| refusal().unwrap_or_else(|| failed(error)))?;
        self.read().await
    }

    pub async fn address(&self) -> Option<url::Url> {
        self.eval("location.href").await.ok()?.as_str()?.parse().ok()
    }

    /// Waits for a navigation that the last action may have begun; the library's own wait returns too early.
    async fn read(&self) -> Outcome<Output> {
        for _ in 0..100 {
            sleep(STEP).await;
            if self.eval("document.readyState").await.is_ok_and(|state| state == "complete") {
                break;
            }
        }
        match self.address().await.and_then(|url| self.proxy.refusal_of(url.authority())) {
            Some(refusal) => Err(refusal),
            None => {
                Ok(Output::text(self.eval(&format!("{SCRIPT}.read()")).await?.as_str().unwrap_or_default()))
            }
        }
    }

    async fn eval(&self, expression: &str) -> Outcome<Value> {
        let params = EvaluateParams::builder()
            .expression(expression)
            .return_by_value(true)
            .await_promise(true)
            .build()
            .map_err(failed)?;
        let result = self.page.execute(params).await.map_err(failed)?.result;
        match result.exception_details {
            Some(thrown) => {
                Err(failed(thrown.exception.and_then(|error| error.description).unwrap_or(thrown.text)))
            }
            None => Ok(result.result.value.unwrap_or_default()),
        }
    }
}
