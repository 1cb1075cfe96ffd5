use std::os::unix::fs::symlink;

use super::*;

#[tokio::test]
async fn files_are_read_listed_searched_and_edited_with_their_line_ends_kept() {
    let rig = Acting::new("").await;
    rig.home.write("workspace/src/a.txt", "one\r\ntwo\r\nthree\r\n");
    assert_eq!(
        rig.direct("file_read", json!({"path": "src/a.txt", "offset": 2, "limit": 1})).await["result"]["text"],
        "two\n"
    );
    assert_eq!(
        rig.direct("file_list", json!({"path": "src"})).await["result"]["rows"],
        json!([["a.txt", "file", 17]])
    );
    assert_eq!(
        rig.direct("file_search", json!({"pattern": "t[w]o", "glob": "*.txt"})).await["result"]["rows"],
        json!([["src/a.txt", 2, "two"]])
    );
    assert_has!(
        rig.direct("file_edit", json!({"path": "src/a.txt", "old_string": "o", "new_string": ""})).await["error"],
        "2 times"
    );
    rig.approved("file_edit", json!({"path": "src/a.txt", "old_string": "one\ntwo", "new_string": "1\n2"}))
        .await;
    assert_eq!(rig.home.read("workspace/src/a.txt"), "1\r\n2\r\nthree\r\n");
    let (status, refusal) = rig
        .server
        .try_call(
            "POST /tool-calls",
            json!({"connector": "builtin", "tool": "file_read", "args": {"path": 5}}),
        )
        .await;
    assert_eq!((status, &refusal["error"]["code"]), (400, &json!("args_schema_invalid")));
}

#[tokio::test]
async fn no_spelling_of_a_path_leaves_the_allowed_ones() {
    let rig = Acting::new(AUTO).await;
    let secret = rig.home.file("private/secret.txt", "classified");
    symlink(&secret, rig.home.path("workspace/link")).unwrap();
    symlink(rig.home.user().join("private"), rig.home.path("workspace/folder")).unwrap();
    symlink(rig.home.user().join("private/new"), rig.home.path("workspace/dangling")).unwrap();
    for path in [
        &secret,
        "../../private/secret.txt",
        "link",
        "folder/secret.txt",
        "absent/../link",
        "~/private/secret.txt",
        "dangling",
    ] {
        for (tool, args) in
            [("file_read", json!({"path": path})), ("file_write", json!({"path": path, "content": "x"}))]
        {
            assert!(rig.verdict("assistant", tool, args).await.starts_with("denied"), "{tool} {path}");
        }
    }
    assert_eq!(
        rig.direct("file_search", json!({"pattern": "classified"})).await["result"]["rows"],
        json!([])
    );
    std::fs::hard_link(&secret, rig.home.path("workspace/hard")).unwrap();
    rig.direct("file_write", json!({"path": "hard", "content": "x"})).await;
    assert_eq!(std::fs::read_to_string(secret).unwrap(), "classified");
}

#[tokio::test]
async fn keys_blocked_patterns_and_the_home_folder_stay_closed_whatever_is_allowed() {
    let rig = Acting::new(&format!("{AUTO}[file_read]\nallowed_paths = [\"/\"]\n[file_write]\nallowed_paths = [\"~\"]\nblocked_paths = [\"**/*.lock\"]\nmax_file_size = 9")).await;
    rig.home.file(".ssh/id", "key");
    rig.home.file("open.txt", "key");
    let cases = [
        ("file_read", "~/open.txt", "completed: read"),
        ("file_read", "~/.ssh/id", "denied: file_read.blocked_paths"),
        ("file_write", "~/.ssh/authorized_keys", "denied: file_read.blocked_paths"),
        ("file_read", "../runtime.json", "denied: home folder"),
        ("file_write", "../security.toml", "denied: home folder"),
        ("file_read", "/proc/self/environ", "denied: home folder"),
        ("file_write", "deep/Cargo.lock", "denied: file_write.blocked_paths"),
    ];
    for (tool, path, expected) in cases {
        assert_eq!(
            rig.verdict("assistant", tool, json!({"path": path, "content": "x"})).await,
            expected,
            "{path}"
        );
    }
    assert_eq!(
        outcome(&rig.direct("file_write", json!({"path": "a", "content": "0123456789"})).await),
        "denied: file_write.max_file_size"
    );
    assert_eq!(
        rig.direct("file_search", json!({"pattern": "^key|token", "path": "~"})).await["result"]["rows"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[tokio::test]
async fn a_broken_or_misspelt_security_file_denies_everything_and_settings_keep_comments() {
    let rig = Acting::new("[file_read]\nblocked_path = [\"/x\"]").await;
    assert_has!(
        rig.direct("file_list", json!({})).await["error"],
        "security.toml, line 2: `blocked_path` is not a key"
    );
    for wrong in
        ["[file_read]\nblocked_paths = [\"**/[.env\"]", "[web_fetch]\nblocked_domains = [\"10.0.0.0/8\"]"]
    {
        rig.home.write("security.toml", wrong);
        assert_eq!(outcome(&rig.direct("file_list", json!({})).await), "denied: security.toml");
    }
    rig.home.write("security.toml", "# Mine\n[shell_exec]\ndefault_timeout = 5\n");
    let mut rules = rig.server.get("/security").await["rules"].take();
    rules["file_read"]["enabled"] = false.into();
    rig.server.call("PUT /security", rules).await;
    assert_eq!(
        rig.home.read("security.toml"),
        "# Mine\n[shell_exec]\ndefault_timeout = 5\n\n[file_read]\nenabled = false\n"
    );
    assert_eq!(outcome(&rig.direct("file_list", json!({})).await), "denied: enabled");
}

#[tokio::test]
async fn memory_is_each_agents_own_within_its_scopes() {
    let rig = Acting::new("").await;
    rig.home.write(
        "agents/a/agent.toml",
        "[capabilities]\nmemory_read = [\"*\"]\nmemory_write = [\"self.*\", \"shared.*\"]",
    );
    assert_eq!(
        rig.verdict("a", "memory_store", json!({"key": "db", "value": "db-1"})).await,
        "completed: own memory"
    );
    assert_eq!(rig.verdict("a", "memory_store", json!({"key": "shared.db", "value": "x"})).await, "asks");
    assert_eq!(rig.verdict("assistant", "memory_recall", json!({"key": "shared.db"})).await, "denied: grant");
    for (agent, told) in [("a", "db-1"), ("assistant", "Nothing is stored under self.db.")] {
        rig.verdict(agent, "memory_recall", json!({"key": "self.db"})).await;
        assert_eq!(rig.told(), told);
    }
}
