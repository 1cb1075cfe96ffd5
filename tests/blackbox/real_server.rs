use deckhand_tests::*;
use serde_json::json;

#[tokio::test]
async fn llama_cpps_own_server_answers_in_three_formats() {
    let (llama, home) = (LlamaServer::start(1), Home::default());
    home.write("agents/a/agent.toml", "[model]\ntemperature = 0\nmax_tokens = 24");
    let server = home.serve();
    for kind in ["openai", "anthropic", "openai-responses"] {
        home.configure(kind, &format!("{}/v1", llama.url), "");
        let chat = server.chat("a").await;
        assert_has!(text_of(&server.ask(&chat, "Which city is the capital of Japan?").await), "Tokyo");
        server.ask(&chat, "What is the capital of England?").await;
        let answer = server.messages(&chat).await[3].take();
        assert_has!(answer["content"], "London");
        assert!(answer["usage"]["cache_read_tokens"].as_u64() > Some(0), "{kind}: {answer}");
        assert_eq!(
            server.answer("a", &"overflow ".repeat(3000)).await["error"]["code"],
            json!("context_overflow"),
            "{kind}"
        );
    }
}
