//! Streams as providers send them: whole, byte by byte, and cut short.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::path::PathBuf;

use bytes::Bytes;
use deckhand_core::{
    api::ProviderKind::{self, Anthropic, Ollama, Openai, OpenaiResponses},
    model::{Chunk, Failure, FailureKind, Reply, Request},
};
use futures_util::{FutureExt, stream};
use serde_json::{Value, json};

fn read(kind: ProviderKind, bytes: &[u8], size: usize) -> Result<Reply, Failure> {
    let pieces = stream::iter(bytes.chunks(size).map(|piece| Ok(Bytes::copy_from_slice(piece))));
    let mut shown = String::new();
    let mut sink = |chunk| match chunk {
        Chunk::Text(text) => shown += &text,
        Chunk::TextWasThinking => shown.clear(),
        _ => {}
    };
    let reply =
        deckhand_llm::decode(kind, "X", &Request::default(), pieces, &mut sink).now_or_never().unwrap();
    reply.inspect(|reply| assert_eq!(reply.answer.text, shown))
}

/// The start of the text, the size of the thinking, the calls, and tokens in, out and cached.
fn outline(reply: &Result<Reply, Failure>) -> String {
    let reply = match reply {
        Ok(reply) => reply,
        Err(failure) => return format!("{:?}", failure.kind),
    };
    let text: String = reply.answer.text.chars().take(20).collect();
    let calls: Vec<_> = reply
        .answer
        .calls
        .iter()
        .map(|call| format!("{}/{}", call.name, call.args.to_string().len()))
        .collect();
    let usage = reply.usage.unwrap_or_default();
    let (thinking, calls) = (reply.answer.thinking.len(), calls.join(" "));
    format!(
        "{text:?} {thinking} [{calls}] {} {} {}",
        usage.input_tokens, usage.output_tokens, usage.cache_read_tokens
    )
}

const RECORDINGS: &[(&str, ProviderKind, &str)] = &[
    ("anthropic/redacted-thinking.sse", Anthropic, r#""I notice that you've" 0 [] 92 189 0"#),
    (
        "anthropic/server-tool-search.sse",
        Anthropic,
        r#""I'll search for a we" 0 [get_weather/32] 1630 158 0"#,
    ),
    ("anthropic/text-then-tool-args.sse", Anthropic, r#""I'll invoke the JSON" 0 [json/80] 849 47 0"#),
    ("anthropic/text.sse", Anthropic, r#""Hello" 0 [] 10 4 0"#),
    ("anthropic/thinking-then-tool.sse", Anthropic, r#""" 180 [fixed_version/2] 598 92 0"#),
    (
        "anthropic/two-tools-no-args.sse",
        Anthropic,
        r#""" 0 [pelican_name_generator/2 pelican_name_generator/2] 542 62 0"#,
    ),
    ("compat/qwen-empty-id.sse", Openai, r#""" 0 [weather/28] 295 22 0"#),
    ("compat/tool-index-starts-at-1.sse", Openai, r#""Reading it." 0 [read_file/16] 0 0 0"#),
    (
        "deepseek/parallel-tools.sse",
        Openai,
        r#""" 0 [lookup_harbor_label/2 lookup_orchard_label/2] 404 48 384"#,
    ),
    ("deepseek/reasoning-then-tool.sse", Openai, r#""" 191 [weather/28] 339 83 320"#),
    ("groq/error-in-200.sse", Openai, r#"Transient { retry_after: None }"#),
    ("groq/tool-call-usage-twice.sse", Openai, r#""" 0 [inspect_manifest/156] 369 66 0"#),
    ("llamacpp/anthropic-protocol-tool-call.sse", Anthropic, r#""" 0 [get_weather/16] 157 31 156"#),
    ("llamacpp/chat-tool-call.sse", Openai, r#""" 0 [get_weather/16] 157 31 93"#),
    ("llamacpp/tool-cut-mid-arguments.sse", Openai, r#"CallCutShort"#),
    (
        "lmstudio/responses-tool-call.sse",
        OpenaiResponses,
        r#""I'll get the current" 242 [weather/28] 182 61 2"#,
    ),
    ("mistral/content-as-array.sse", Openai, r#""2 + 2 = 4" 60 [] 10 46 0"#),
    ("mistral/tool-without-index.sse", Openai, r#""" 0 [weather/28] 124 22 0"#),
    (
        "ollama/native-parallel-tools.ndjson",
        Ollama,
        r#""" 1896 [lookup_harbor_label/2 lookup_orchard_label/2] 262 473 0"#,
    ),
    ("openai/azure-empty-first-choices.sse", Openai, r#""Capital of Denmark." 0 [] 15 78 0"#),
    ("openai/chat-text.sse", Openai, r#""The capital of the U" 0 [] 78 9 0"#),
    ("openai/chat-tool-call.sse", Openai, r#""" 0 [get_capital/16] 53 15 0"#),
    ("openai/responses-encrypted-reasoning.sse", OpenaiResponses, r#""" 163 [calculator/25] 134 28 0"#),
    ("openai/responses-error.sse", OpenaiResponses, r#"Quota"#),
    ("openai/responses-tool-call.sse", OpenaiResponses, r#""" 0 [multiply/19] 58 23 0"#),
    ("openrouter/error-in-200.sse", Openai, r#"Rejected"#),
    ("openrouter/reasoning-details.sse", Openai, r#""2 + 2 = 4" 51 [] 43 36 0"#),
    ("openrouter/tool-name-repeated.sse", Openai, r#""" 0 [llm_version/2] 57 17 0"#),
    ("openrouter/tool-null-arguments.sse", Openai, r#""" 0 [llm_version/2] 57 17 0"#),
];

#[test]
fn each_recording_reads_the_same_whole_and_byte_by_byte_and_fails_when_cut() {
    let beside = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap()).join("../../../shared/data");
    let folder =
        std::env::var_os("DECKHAND_TEST_DATA").map_or(beside, PathBuf::from).join("provider-streams");
    if !folder.exists() {
        return eprintln!("skipped: the outside test set provider-streams is absent");
    }
    for (name, kind, expected) in RECORDINGS {
        let bytes = std::fs::read(folder.join(name)).unwrap();
        let whole = read(*kind, &bytes, bytes.len());
        assert_eq!(outline(&whole), *expected, "{name}");
        assert_eq!(read(*kind, &bytes, 1), whole, "{name}");
        for length in (0..60).map(|step| bytes.len() * step / 60) {
            match (read(*kind, &bytes[..length], 4096), &whole) {
                (Ok(cut), Ok(whole)) => assert_eq!(cut.answer, whole.answer, "{name} at {length}"),
                (Err(cut), Ok(_)) => {
                    assert!(matches!(cut.kind, FailureKind::Transient { .. }), "{name} at {length}")
                }
                (_, Err(_)) => {}
            }
        }
    }
}

fn calls(deltas: &[Value]) -> Vec<(String, Value)> {
    let frame =
        |call: &Value| format!("data: {}\r\n\r\n", json!({"choices": [{"delta": {"tool_calls": [call]}}]}));
    let stream = format!(": comment\n\n{}data: [DONE]", deltas.iter().map(frame).collect::<String>());
    let calls = read(Openai, stream.as_bytes(), 3).unwrap().answer.calls;
    assert!(
        calls
            .iter()
            .enumerate()
            .all(|(at, call)| !call.id.is_empty() && calls[..at].iter().all(|other| other.id != call.id))
    );
    calls.into_iter().map(|call| (call.name, call.args)).collect()
}

#[test]
fn parallel_calls_stay_apart_whatever_their_ids_and_indexes() {
    let call = |id: Value, index: Value, name: &str, args: &str| json!({"id": id, "index": index, "function": {"name": name, "arguments": args}});
    let expected = [("f".to_owned(), json!({"é": 1})), ("f".to_owned(), json!({"é": 2}))];
    let labels = [
        (json!(""), json!(null), json!(""), json!(null)),
        (json!("a"), json!(0), json!("b"), json!(0)),
        (json!("0"), json!(1), json!("0"), json!(2)),
    ];
    for (id, index, next_id, next_index) in labels {
        assert_eq!(
            calls(&[call(id, index, "f", "{\"é\":1}"), call(next_id, next_index, "f", "{\"é\":2}")]),
            expected
        );
    }
    let interleaved = [
        call(json!("a"), json!(0), "f", "{\"é\""),
        call(json!("b"), json!(1), "f", "{\"é\""),
        call(json!(""), json!(0), "", ":1}"),
        call(json!(null), json!(1), "f", ":2}"),
    ];
    assert_eq!(calls(&interleaved), expected);
}

#[test]
fn an_error_inside_a_stream_is_a_failure_in_every_format() {
    let cases = [
        (Openai, "data: [{\"error\":{\"code\":503,\"message\":\"Overloaded\"}}]\n\n"),
        (Openai, "event: error\ndata: Overloaded\n\n"),
        (Anthropic, "event: error\ndata: {\"type\":\"error\",\"error\":{\"message\":\"Overloaded\"}}\n\n"),
        (
            OpenaiResponses,
            "data: {\"type\":\"response.failed\",\"response\":{\"error\":{\"message\":\"Overloaded\"}}}\n\n",
        ),
        (Ollama, "{\"message\":{\"content\":\"Hi\"}}\n{\"error\":\"Overloaded\"}"),
    ];
    for (kind, stream) in cases {
        assert!(read(kind, stream.as_bytes(), 1).unwrap_err().cause.ends_with(": Overloaded."), "{stream}");
    }
}
