//! What a provider's error means for the turn.

use std::time::Duration;

use deckhand_core::{
    model::{Failure, FailureKind},
    text::one_line,
};
use reqwest::header::HeaderMap;
use serde_json::Value;

const QUOTA: &[&str] = &[
    "insufficient_quota",
    "enforced_spend_limit",
    "credit balance",
    "insufficient balance",
    "billing_hard_limit",
];
const CONTEXT: &[&str] = &[
    "context_length",
    "context length",
    "context window",
    "context size",
    "exceed_context_size",
    "prompt is too long",
    "input is too long",
    "maximum number of tokens allowed",
    "request_too_large",
];
const AUTH: &[&str] =
    &["authentication_error", "invalid_api_key", "api key not valid", "api_key_invalid", "valid api key"];

/// `status` is None for an error inside a stream. `body` is the error, wrapped in any of the usual ways.
pub(crate) fn classify(
    who: &str,
    status: Option<u16>,
    body: &Value,
    retry_after: Option<Duration>,
) -> Failure {
    let body = body.get(0).unwrap_or(body);
    let error = body.get("error").filter(|error| !error.is_null()).unwrap_or(body);
    let said =
        [error, &error["message"], &error["detail"], &body["message"]].into_iter().find_map(Value::as_str);
    let said = said.map_or_else(|| error.to_string(), str::to_owned);
    let all = body.to_string().to_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| all.contains(word));
    let inner = ["status_code", "code"]
        .iter()
        .find_map(|key| error[key].as_u64())
        .and_then(|n| u16::try_from(n).ok());
    let status = status.or(inner);

    let (kind, what, fix) = match status {
        _ if status == Some(402) || mentions(QUOTA) => (
            FailureKind::Quota,
            "is out of credit or over its spending limit",
            "Check the account's billing.",
        ),
        Some(403) if !mentions(&["key"]) => {
            (FailureKind::Auth, "denied access", "Check what the account may use.")
        }
        _ if matches!(status, Some(401 | 403)) || mentions(AUTH) => {
            (FailureKind::Auth, "refused the key", "Check the key in Settings, under Models.")
        }
        _ if status == Some(429) || status != Some(413) && mentions(&["rate_limit"]) => (
            FailureKind::RateLimited { retry_after },
            "is limiting requests",
            "Wait a little, or set a fallback model.",
        ),
        _ if status == Some(413) || mentions(CONTEXT) => (
            FailureKind::ContextLength { window: window(error, &said.to_lowercase()) },
            "cannot fit this request in the model's context",
            "Shorten the message, or choose a model with a larger context.",
        ),
        // The model wrote a bad call; another try usually does not.
        _ if mentions(&["tool_use_failed"]) => (FailureKind::Transient { retry_after }, "failed", "Retry."),
        Some(404) => (
            FailureKind::Rejected,
            "does not know this model or address",
            "Check both in Settings, under Models.",
        ),
        Some(300..400) => {
            (FailureKind::Rejected, "redirects elsewhere", "Put the new address in Settings, under Models.")
        }
        Some(400..500) if status != Some(408) => (FailureKind::Rejected, "refused the request", ""),
        None if mentions(&["invalid_request"]) => (FailureKind::Rejected, "refused the request", ""),
        _ => (FailureKind::Transient { retry_after }, "failed", "Retry, or set a fallback model."),
    };
    let code = status.map(|status| format!(" (HTTP {status})")).unwrap_or_default();
    let said = one_line(&said, 400);
    let cause = match said.trim_end_matches('.') {
        said if said.is_empty() || said.starts_with('<') => format!("{who} {what}{code}."),
        said => format!("{who} {what}{code}: {said}."),
    };
    Failure::new(kind, cause, fix)
}

/// The context size that an overflow error names.
fn window(error: &Value, said: &str) -> Option<u32> {
    let after = |lead: &str| {
        let digits = said.split_once(lead)?.1.split(|c: char| !c.is_ascii_digit() && c != ',').next()?;
        digits.replace(',', "").parse().ok()
    };
    let leads = ["context length is ", "context length of only ", "tokens > ", "context size (", "allowed ("];
    error["n_ctx"].as_u64().or_else(|| leads.into_iter().find_map(after)).and_then(|n| u32::try_from(n).ok())
}

pub(crate) fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let header = |name: &str| headers.get(name)?.to_str().ok().map(str::trim);
    let until = |date: &str| {
        let date = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(date).ok()?;
        Some(date.duration_since(jiff::Timestamp::now()).as_secs_f64().max(0.0))
    };
    let precise = header("retry-after-ms").and_then(|ms| ms.parse::<f64>().ok()).map(|ms| ms / 1e3);
    let secs =
        precise.or_else(|| header("retry-after").and_then(|text| text.parse().ok().or_else(|| until(text))));
    Duration::try_from_secs_f64(secs?).ok()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn errors_are_told_apart_by_what_would_help() {
        let context = |window| FailureKind::ContextLength { window: Some(window) };
        let cases = [
            (Some(429), json!({"error": {"code": "insufficient_quota"}}), FailureKind::Quota),
            (
                Some(429),
                json!({"error": {"details": {"error_code": "enforced_spend_limit_reached"}}}),
                FailureKind::Quota,
            ),
            (
                Some(413),
                json!({"error": {"code": "rate_limit_exceeded"}}),
                FailureKind::ContextLength { window: None },
            ),
            (Some(429), json!("slow down"), FailureKind::RateLimited { retry_after: None }),
            (Some(400), json!([{"error": {"message": "API key not valid."}}]), FailureKind::Auth),
            (
                Some(400),
                json!({"error": {"type": "exceed_context_size_error", "n_ctx": 4096}}),
                context(4096),
            ),
            (
                Some(400),
                json!({"error": {"message": "prompt is too long: 210000 tokens > 200000 maximum"}}),
                context(200_000),
            ),
            (
                Some(400),
                json!({"message": "This model's maximum context length is 8,192 tokens."}),
                context(8192),
            ),
            (None, json!({"type": "overloaded_error"}), FailureKind::Transient { retry_after: None }),
            (None, json!({"code": 400, "message": "no"}), FailureKind::Rejected),
        ];
        for (status, body, kind) in cases {
            assert_eq!(classify("X", status, &body, None).kind, kind, "{body}");
        }
    }

    #[test]
    fn a_gateways_html_page_is_not_shown() {
        assert_eq!(classify("X", Some(502), &json!("<html>bad</html>"), None).cause, "X failed (HTTP 502).");
    }
}
