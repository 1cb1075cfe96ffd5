//! Each listed model's chat template, from the copies in the `trl` package, and its form of tool call.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::path::PathBuf;

use deckhand_core::model::{
    Answer, Chunk, Failure, FailureKind, FinishReason, Request, ToolCall, ToolSpec, Turn, Usage,
};
use deckhand_local_model::{ChatTemplate, Reader};
use serde_json::{Value, json};

/// A model on the download list, its template, and how that ends a prompt and an answer.
const MODELS: [(&str, &str, &str, &str); 5] = [
    ("qwen3.5-4b", "qwen3_5_think", "<|im_start|>assistant\n<think>\n\n</think>\n\n", "<|im_end|>"),
    ("qwen3.5-9b", "qwen3_5_think", "<|im_start|>assistant\n<think>\n\n</think>\n\n", "<|im_end|>"),
    ("qwen3.5-2b", "qwen3_5_nothink", "<|im_start|>assistant\n<think>\n\n</think>\n\n", "<|im_end|>"),
    ("gemma-4-e4b", "gemma4_v5", "<|turn>model\n", "<|tool_response>"),
    ("any model with Hermes calls", "qwen2_5", "<|im_start|>assistant\n", "<|im_end|>"),
];

fn template(name: &str) -> ChatTemplate {
    let beside = std::env::current_exe().unwrap().ancestors().nth(3).unwrap().join("fixtures");
    let fixtures = std::env::var_os("DECKHAND_FIXTURES").map_or(beside, PathBuf::from);
    let source = std::fs::read_to_string(fixtures.join(format!("trl/chat_templates/{name}.jinja"))).unwrap();
    ChatTemplate::new(Some(source), "<bos>", "<eos>", Vec::new()).unwrap()
}

fn request() -> Request {
    let kinds = [
        ("path", "string"),
        ("id", "string"),
        ("lines", "integer"),
        ("follow", "boolean"),
        ("tags", "array"),
    ];
    let properties: serde_json::Map<_, _> =
        kinds.iter().map(|(name, kind)| ((*name).into(), json!({"type": kind}))).collect();
    let parameters = json!({"type": "object", "properties": properties, "required": ["path"]});
    let tools =
        vec![ToolSpec { name: "tail".into(), description: "Shows <the> end & more".into(), parameters }];
    Request { system: "Be brief.".into(), turns: vec![Turn::user("Why?")], tools, ..Request::default() }
}

fn read(
    prompt: &str,
    written: &str,
    finish: FinishReason,
) -> Result<(String, Vec<(String, Value)>), Failure> {
    let (request, mut shown) = (request(), String::new());
    let mut sink = |chunk| shown.extend(if let Chunk::Text(text) = chunk { Some(text) } else { None });
    let mut reader = Reader::new(prompt, &request.tools);
    written.bytes().for_each(|byte| reader.push(&[byte], &mut sink));
    let answer = reader.finish(finish, Usage::default(), &mut sink)?.answer;
    assert_eq!(answer.text, shown);
    Ok((shown, answer.calls.into_iter().map(|call| (call.name, call.args)).collect()))
}

#[test]
fn every_listed_model_has_a_fixture() {
    let listed: toml::Table = include_str!("../../../config/models.toml").parse().unwrap();
    assert!(listed.keys().filter(|name| *name != "embeddings").eq(MODELS[..4].iter().map(|(name, ..)| name)));
}

#[test]
fn a_call_that_a_template_writes_is_read_back() {
    let args = json!({"path": "/var/lög: \"a\", {b}\nc", "id": "12", "lines": 12, "follow": true, "tags": ["x", "y"]});
    let call = |id: &str| ToolCall { id: id.into(), name: "tail".into(), args: args.clone() };
    for (model, name, opening, closing) in MODELS {
        let (template, mut request) = (template(name), request());
        let prompt = template.render(&request, true).unwrap();
        assert!(prompt.ends_with(opening), "{model}: {prompt}");
        assert!(
            ["Be brief.", "Why?", "Shows <the> end & more"].iter().all(|part| prompt.contains(part)),
            "{model}: {prompt}"
        );

        request
            .turns
            .push(Turn::Assistant(Answer { calls: vec![call("1"), call("2")], ..Answer::default() }));
        let result = |id: &str| Turn::Tool {
            call_id: id.into(),
            name: "tail".into(),
            content: "disk full".into(),
            is_error: false,
        };
        request.turns.extend(["1", "2"].map(result));
        let next = template.render(&request, true).unwrap();
        assert_eq!(next.matches("disk full").count(), 2, "{model}");
        let written = next
            .strip_prefix(&prompt)
            .unwrap_or_else(|| panic!("{model}: {next}"))
            .split(closing)
            .next()
            .unwrap();
        let expected = (String::new(), vec![("tail".to_owned(), args.clone()); 2]);
        assert_eq!(read(&prompt, written, FinishReason::EndTurn), Ok(expected), "{model}: {written}");
        let cut = read(&prompt, &written[..40], FinishReason::MaxTokens);
        assert_eq!(cut.unwrap_err().kind, FailureKind::CallCutShort, "{model}");
    }
}

#[test]
fn text_that_only_resembles_a_call_stays_text() {
    let text = "If a < b, then <tool> and <tool_c";
    assert_eq!(read("", text, FinishReason::EndTurn), Ok((text.into(), Vec::new())));
}

#[test]
fn a_template_with_no_system_role_still_gets_the_system_prompt() {
    assert!(template("gemma").render(&request(), true).unwrap().contains("user\nBe brief.\n\nWhy?"));
}
