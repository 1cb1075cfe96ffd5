use super::*;

fn port(url: &str) -> &str {
    url.rsplit(':').next().unwrap()
}

#[tokio::test]
async fn private_addresses_are_refused_in_every_spelling_and_at_every_redirect() {
    let (open, closed) = (Provider::start().await, Provider::start().await);
    let rig =
        Acting::new(&format!("[web_fetch]\nallowed_private_hosts = [\"127.0.0.1:{}\"]", port(&open.url)))
            .await;
    for host in
        ["127.0.0.1", "localhost", "LOCALHOST", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]", "me@127.1"]
    {
        let url = format!("http://{host}:{}/", port(&closed.url));
        assert_eq!(
            rig.verdict("assistant", "web_fetch", json!({"url": url})).await,
            "denied: web_fetch.block_private_ips",
            "{host}"
        );
        open.reply(302, &[("location", &url)], Value::Null);
        assert_eq!(
            outcome(&rig.direct("web_fetch", json!({"url": open.url})).await),
            "denied: web_fetch.block_private_ips",
            "{host}"
        );
    }
    assert!(closed.seen().is_empty());
    let file = format!("file://{}", rig.home.file("a", "x"));
    assert_eq!(outcome(&rig.direct("web_fetch", json!({"url": file})).await), "denied: scheme");
    rig.home
        .write("security.toml", "[web_fetch]\nblock_private_ips = false\nblocked_domains = [\"localhost\"]");
    assert_eq!(outcome(&rig.direct("web_fetch", json!({"url": rig.server.url})).await), "denied: own port");
    assert_eq!(
        outcome(&rig.direct("web_fetch", json!({"url": open.url.replace("127.0.0.1", "localhost.")})).await),
        "denied: web_fetch.blocked_domains"
    );
}

#[tokio::test]
async fn a_page_comes_as_markdown_a_body_asks_and_the_size_is_limited() {
    let (rig, site) =
        (Acting::new(&format!("{LOCAL_WEB}max_response_size = 1000")).await, Provider::start().await);
    site.page("<html><script>evil()</script><h1>Status</h1><p>All <b>good</b>, café</p>");
    assert_eq!(
        rig.direct("web_fetch", json!({"url": site.url})).await["result"],
        json!({"type": "markdown", "text": "# Status\n\nAll **good**, café"})
    );
    site.page(&"x".repeat(2000));
    assert_has!(
        rig.direct("web_fetch", json!({"url": site.url})).await["error"],
        "over the limit of 1000 bytes"
    );
    assert_eq!(
        rig.verdict("assistant", "web_fetch", json!({"url": site.url, "method": "GET", "body": "data"}))
            .await,
        "asks"
    );
    rig.home.write("agents/a/agent.toml", "[capabilities]\nnetwork = [\"docs.example\"]");
    assert_eq!(rig.verdict("a", "web_fetch", json!({"url": site.url})).await, "denied: grant");
    assert_eq!(site.seen().len(), 2);
}

#[tokio::test]
async fn after_private_data_is_read_a_fetch_asks_unless_the_user_named_or_approved_its_host() {
    let (rig, site) = (
        Acting::new("[web_fetch]\nallowed_private_hosts = [\"127.0.0.1\", \"localhost\"]").await,
        Provider::start().await,
    );
    let (fetch, by_name) =
        (json!({"url": format!("{}/?secret", site.url)}), site.url.replace("127.0.0.1", "localhost"));
    let chat = rig.server.chat("assistant").await;
    assert_eq!(rig.verdict_in(&chat, "web_fetch", fetch.clone()).await, "completed: read");
    rig.verdict_in(&chat, "file_list", json!({})).await;
    rig.server.ask(&chat, "Not 127.0.0.10, nor x127.0.0.1").await;
    assert_eq!(rig.verdict_in(&chat, "web_fetch", fetch.clone()).await, "asks");

    site.reply(302, &[("location", &site.url)], Value::Null);
    let (result, events) =
        rig.attempt_in(&chat, "Try localhost.", "web_fetch", json!({"url": by_name})).await;
    events.rest().await;
    assert_has!(result["result"], "It redirects to");
    assert_eq!(site.seen().len(), 2);

    let (asking, events) = rig.attempt_in(&chat, "Go", "web_fetch", fetch.clone()).await;
    assert_has!(asking["approval"]["notes"], "has read private data");
    rig.answer(&asking, json!({"approved": true})).await;
    events.rest().await;
    assert_eq!(rig.verdict_in(&chat, "web_fetch", fetch).await, "completed: read");
}

#[tokio::test]
async fn web_search_is_offered_once_it_is_set_up_and_speaks_to_each_service() {
    let (rig, service) = (Acting::new("").await, Provider::start().await);
    assert_eq!(outcome(&rig.direct("web_search", json!({"query": "x"})).await), "denied: enabled");
    let hit = json!([{"title": "T", "url": "U", "content": "S"}]);
    for (name, reply, header) in [
        ("searxng", json!({"results": hit}), None),
        (
            "brave",
            json!({"web": {"results": [{"title": "T", "url": "U", "description": "S"}]}}),
            Some(("x-subscription-token", "KEY")),
        ),
        ("tavily", json!({"results": hit}), Some(("authorization", "Bearer KEY"))),
    ] {
        rig.home
            .write("security.toml", format!("[web_search]\nservice = \"{name}\"\nurl = \"{}\"", service.url));
        rig.server.call("PUT /security/search-key", json!({"key": "KEY"})).await;
        service.reply(200, &[], reply);
        assert_eq!(
            rig.direct("web_search", json!({"query": "a&b"})).await["result"]["rows"],
            json!([["T", "U", "S"]]),
            "{name}"
        );
        let seen = service.seen().pop().unwrap();
        assert!(seen.uri.contains("q=a%26b") || seen.body["query"] == "a&b");
        assert!(header.is_none_or(|(name, value)| seen.headers[name] == value));
    }
}
