use axum::{
    Router,
    extract::RawQuery,
    response::{Html, Redirect},
    routing::get,
};

use super::*;

/// The browser's own background requests are refused too, since only this host is allowed.
async fn with_site(other: &str, more: &str) -> (Acting, String) {
    let form = format!(
        "<title>Home</title><h1>Find</h1><p hidden>Unseen</p><form action=/found><input name=q aria-label=Query><button>Go</button></form><select><option>A<option>B</select><button onclick=alert(42)>Warn</button>\
         <img src={other}/image><script>fetch('{other}/script'); new WebSocket('{}/socket');\
         setTimeout(() => document.body.append(Object.assign(document.createElement('p'), {{id: 'late', innerText: 'Late'}})), 500)</script>\
         <div style='height: 3000px'></div>",
        other.replace("http", "ws")
    );
    let routes = Router::new()
        .route("/", get(Html(form)))
        .route(
            "/found",
            get(async |RawQuery(query): RawQuery| Html(format!("<p>Found {}</p>", query.unwrap()))),
        )
        .route("/away", get(Redirect::temporary(other)));
    let site = listen("127.0.0.1:0", routes).await;
    let host = site.trim_start_matches("http://");
    (
        Acting::new(&format!(
            "[web_fetch]\nallowed_private_hosts = [\"{host}\"]\nallowed_domains = [\"{host}\"]\n{more}"
        ))
        .await,
        site,
    )
}

#[tokio::test]
async fn it_starts_on_approval_and_reads_types_clicks_and_goes_back_within_the_fetch_rules() {
    let other = Provider::start().await;
    let (rig, site) = with_site(&other.url, "").await;
    assert_has!(rig.direct("browser_read_page", json!({})).await["error"], "No page is open");
    let page = rig.approved("browser_navigate", json!({"url": site})).await["result"]["text"].to_string();
    assert!(
        page.contains("# Find") && page.contains(r#"[1] text \"Query\""#) && !page.contains("Unseen"),
        "{page}"
    );
    assert_has!(rig.direct("browser_wait", json!({"selector": "#late"})).await["result"], "Late");
    assert_eq!(rig.direct("browser_scroll", json!({"amount": 500})).await["result"]["value"]["y"], 500);
    assert!(
        rig.direct("browser_screenshot", json!({})).await["result"]["data"]
            .as_str()
            .unwrap()
            .starts_with("/9j/")
    );
    rig.approved("browser_type", json!({"selector": "1", "text": "é\"'"})).await;
    assert_has!(
        rig.approved("browser_type", json!({"selector": "select", "text": "B"})).await["result"]["text"]
            .as_str()
            .unwrap(),
        "select \"B\""
    );
    assert_has!(
        rig.approved("browser_type", json!({"selector": "h1", "text": "x"})).await["error"],
        "it takes no text"
    );
    assert_has!(
        rig.approved("browser_click", json!({"selector": "Warn"})).await["result"],
        "alert was declined: 42"
    );
    assert_has!(
        rig.approved("browser_click", json!({"selector": "Go"})).await["result"],
        "Found q=%C3%A9%22%27"
    );
    assert_has!(rig.direct("browser_back", json!({})).await["result"], "# Find");
    assert_eq!(
        rig.approved("browser_run_js", json!({"expression": "document.title"})).await["result"]["value"],
        "Home"
    );
    for url in [other.url.clone(), format!("{site}/away"), format!("file://{}", rig.home.file("a", "x"))] {
        assert_eq!(rig.direct("browser_navigate", json!({"url": url})).await["status"], "denied", "{url}");
    }
    assert!(other.seen().is_empty());
    rig.direct("browser_close", json!({})).await;
    until("the browser to end", async || children(rig.server.pid, "--keeper").is_empty()).await;
}

#[tokio::test]
async fn it_is_restarted_when_it_dies_closed_when_idle_and_dies_with_deckhand() {
    let other = Provider::start().await;
    let (rig, site) = with_site(&other.url, AUTO).await;
    let process = || children(children(rig.server.pid, "--keeper")[0], "user-data-dir")[0];
    rig.direct("browser_navigate", json!({"url": site})).await;
    signal(process(), "KILL");
    until("its keeper to end", async || children(rig.server.pid, "--keeper").is_empty()).await;
    assert_has!(rig.direct("browser_read_page", json!({})).await["error"], "# Find");

    let rules = rig.home.read("security.toml");
    rig.home.write("security.toml", format!("{rules}\n[browser]\nidle_secs = 1"));
    rig.direct("browser_read_page", json!({})).await;
    until("the idle browser to end", async || children(rig.server.pid, "--keeper").is_empty()).await;

    rig.home.write("security.toml", rules);
    rig.model.frames(calls(&[("browser_navigate", json!({"url": site})), ("browser_screenshot", json!({}))]));
    rig.server.answer("assistant", "Look").await;
    assert_has!(rig.model.last()["messages"][5], "data:image/jpeg;base64,/9j/");
    let last = process();
    signal(rig.server.pid, "KILL");
    until("the browser to end", async || !is_alive(last)).await;
}
