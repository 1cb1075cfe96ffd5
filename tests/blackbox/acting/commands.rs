use super::*;

impl Acting {
    async fn sh(&self, command: &str) -> Value {
        let mut call = self.direct("shell_exec", json!({"command": command})).await;
        if call["status"] == "pending_approval" {
            call = self.answer(&call, json!({"approved": true})).await;
        }
        call["result"].take()
    }

    /// Starts a command that leaves a child outside its process group; returns that child's id.
    async fn escapee(&self) -> (u32, Value, Events) {
        self.model.frames(calls(&[
            ("shell_exec", json!({"command": "echo ran >> log; sh run.sh"})),
            ("file_write", json!({"path": "after", "content": ""})),
        ]));
        self.home.write("workspace/run.sh", "setsid sh -c 'echo $$ > pid; exec sleep 600' & sleep 600");
        let mut events = self.server.send(&self.server.chat("assistant").await, "Go").await;
        let start = events.find("message_start").await;
        self.answer(&events.find("approval_required").await, json!({"approved": true})).await;
        let pid = eventually("the child", async || {
            std::fs::read_to_string(self.home.path("workspace/pid")).ok()?.trim().parse().ok()
        })
        .await;
        (pid, start, events)
    }
}

#[tokio::test]
async fn stop_ends_a_command_and_its_children_and_nothing_runs_after_it() {
    let rig = Acting::new(AUTO).await;
    let (pid, start, events) = rig.escapee().await;
    rig.server.call(&format!("POST /runs/{}/cancel", start["run_id"].as_str().unwrap()), Value::Null).await;
    until("the child to end", async || !is_alive(pid)).await;
    assert_eq!(events.rest().await.last().unwrap()["status"], "cancelled");
    rig.server
        .ask(&format!("/chat/conversations/{}", start["conversation_id"].as_str().unwrap()), "Well?")
        .await;
    let messages = rig.model.last()["messages"].take();
    assert_eq!(column(&messages, "role"), json!(["system", "user", "assistant", "tool", "tool", "user"]));
    assert_has!(messages[3], "after this had started, so its outcome is unknown");
    assert_has!(messages[4], "It did not run");
    assert!(!rig.home.path("workspace/after").exists());
}

#[tokio::test]
async fn a_kill_ends_the_children_and_the_command_is_never_repeated() {
    let mut rig = Acting::new(AUTO).await;
    let (pid, start, _events) = rig.escapee().await;
    rig.restart("KILL");
    until("the child to end", async || !is_alive(pid)).await;
    let chat = format!("/chat/conversations/{}", start["conversation_id"].as_str().unwrap());
    assert_eq!(rig.server.messages(&chat).await[1]["status"], "interrupted");
    rig.server.ask(&chat, "Well?").await;
    assert_has!(rig.model.last()["messages"][3], "outcome is unknown");
    assert_eq!(rig.home.read("workspace/log"), "ran\n");
}

#[tokio::test]
async fn time_and_output_are_limited_and_the_environment_is_clean() {
    let rig = Acting::new(&format!("{AUTO}[shell_exec]\nmax_output_size = 5000")).await;
    let slow =
        rig.direct("shell_exec", json!({"command": "echo begun; sleep 600", "timeout_seconds": 1})).await;
    assert_has!(slow["error"], "timed out after 1 s and was killed. Its last output:\\nbegun");
    assert_has!(
        rig.sh("head -c 1000000 /dev/zero | tr '\\0' x").await["stdout"],
        "995000 more bytes were dropped"
    );
    let seen = rig.sh(&format!("env; cat /proc/{}/environ; exit 3", rig.server.pid)).await;
    assert_eq!((&seen["exit_code"], seen.to_string().contains("hunter2")), (&json!(3), false));
}

#[tokio::test]
async fn the_lists_and_the_agents_grant_apply_to_every_command_in_a_line() {
    let rig = Acting::new(&format!("{AUTO}[shell_exec]\nblocked_commands = [\"touch\"]")).await;
    rig.home.write("agents/a/agent.toml", "[capabilities]\ntools = [\"Bash(echo:*)\"]");
    let cases = [
        ("a", "echo hi", "completed: approvals.auto_approve"),
        ("a", "echo hi; id", "denied: grant"),
        ("a", "echo $($X)", "denied: grant"),
        ("assistant", "true | env sh -c 'touch x'", "denied: shell_exec.blocked_commands"),
        ("assistant", "X=tou; ${X}ch x", "asks"),
        ("assistant", "cd . && rm -rf x", "denied: destructive"),
        ("assistant", "git branch -D x", "denied: destructive"),
    ];
    for (agent, command, expected) in cases {
        assert_eq!(
            rig.verdict(agent, "shell_exec", json!({"command": command})).await,
            expected,
            "{command}"
        );
    }
    assert_eq!(rig.verdict("a", "file_list", json!({})).await, "denied: grant");
    rig.home.write("security.toml", format!("{AUTO}[shell_exec]\nallowed_commands = [\"ls\"]"));
    assert_eq!(
        rig.verdict("assistant", "shell_exec", json!({"command": "ls && id"})).await,
        "denied: shell_exec.allowed_commands"
    );
}

#[tokio::test]
async fn the_sandbox_closes_all_but_the_workspace_until_one_run_without_it_is_approved() {
    let rig = Acting::new(&format!(
        "{AUTO}[file_read]\nallowed_paths = [\"~\"]\nblocked_paths = [\"~/.ssh\", \"**/.env\"]"
    ))
    .await;
    assert_eq!(rig.server.get("/security").await["sandbox"], true, "these tests need Landlock");
    [".ssh/id", "project/.env", "project/open"].iter().for_each(|name| drop(rig.home.file(name, "text")));
    let socket = rig.home.user().join("bus");
    let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
    rig.home.write(
        "workspace/bus.js",
        format!("require('net').connect('{}', () => process.exit(0))", socket.display()),
    );
    for command in [
        "cat ~/.ssh/id",
        "cat ~/project/.env",
        "cat ../runtime.json",
        "echo x >> ../security.toml",
        "echo x > ~/new",
        "node bus.js",
    ] {
        let result = rig.sh(command).await;
        assert_eq!(result["sandbox_blocked"], true, "{command}: {result}");
    }
    assert_eq!(rig.sh("cat ~/project/open > copy && cat copy").await["stdout"], "text");
    let lifted = rig.approved("shell_exec", json!({"command": "echo x > ~/new", "unsandboxed": true})).await;
    assert_eq!((&lifted["result"]["exit_code"], rig.home.user().join("new").exists()), (&json!(0), true));
}

#[tokio::test]
async fn git_cargo_npm_and_python_work_in_the_sandbox() {
    let mut home = Home::default();
    let real = |name: &str, folder: &str| {
        std::env::var(name).unwrap_or(format!("{}/{folder}", std::env::var("HOME").unwrap()))
    };
    for (name, folder) in [("CARGO_HOME", ".cargo"), ("RUSTUP_HOME", ".rustup"), ("PYENV_ROOT", ".pyenv")] {
        home = home.with_variable(name, &real(name, folder));
    }
    let command = "git init -q . && git status -s && cargo new -q app && cd app && cargo run -q --offline \
                   && npm init -y > /dev/null && python3 -c 'import tempfile; print(tempfile.TemporaryFile().write(b\"ok\"))'";
    let call = home
        .json(&[
            "tool",
            "call",
            "builtin.shell_exec",
            "--yes",
            "--args",
            &json!({"command": command}).to_string(),
        ])
        .await;
    assert_eq!(call["result"]["stdout"], "Hello, world!\n2\n", "{call}");
}

#[tokio::test]
async fn a_command_keeps_to_its_agents_network_grant() {
    let (rig, granted, other) =
        (Acting::new(&format!("{AUTO}{LOCAL_WEB}")).await, Provider::start().await, Provider::start().await);
    rig.home.write(
        "agents/a/agent.toml",
        format!("[capabilities]\nnetwork = [\"{}\"]", granted.url.trim_start_matches("http://")),
    );
    let command =
        format!("curl -s {0}; curl -s {1}; curl -s --noproxy 127.0.0.1 {1}", granted.url, other.url);
    rig.verdict("a", "shell_exec", json!({"command": command})).await;
    assert_eq!((granted.seen().len(), other.seen().len()), (1, 0), "{}", rig.told());
}
