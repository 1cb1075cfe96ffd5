//! An agent's declared tools in plain words.

use crate::Manifest;

/// Tools by their OpenFang and Claude Code names, whether they only read, and what they do.
const TOOLS: &[(&[&str], bool, &str)] = &[
    (
        &["file_read", "file_list", "Read", "Glob", "Grep", "LS", "NotebookRead"],
        true,
        "read files in its workspace",
    ),
    (&["web_fetch", "WebFetch"], true, "fetch web pages"),
    (&["web_search", "WebSearch"], true, "search the web"),
    (&["memory_store", "memory_recall"], true, "keep its own memory"),
    (&["agent_list", "agent_find"], true, "list other agents"),
    (&["TodoWrite", "TodoRead"], true, "keep a task list"),
    (&["system_time"], true, "read the time"),
    (
        &["file_write", "apply_patch", "create_directory", "Write", "Edit", "MultiEdit", "NotebookEdit"],
        false,
        "write files",
    ),
    (&["shell_exec", "Bash", "BashOutput", "KillShell"], false, "run commands"),
    (&["agent_send"], false, "message other agents"),
    (&["agent_spawn", "agent_kill", "Task", "Agent"], false, "start and stop agents"),
];

impl Manifest {
    /// What its tools read, and what they change. An unknown tool counts as changing things.
    pub fn abilities(&self) -> (Vec<String>, Vec<String>) {
        let (mut reads, mut changes) = (Vec::new(), Vec::new());
        for tool in self.tools.iter().filter(|tool| *tool != "*") {
            let bare = tool.split('(').next().unwrap_or_default();
            let (list, words) = match TOOLS.iter().find(|(names, ..)| names.contains(&bare)) {
                Some((_, true, words)) => (&mut reads, (*words).to_owned()),
                Some((_, false, words)) => (&mut changes, (*words).to_owned()),
                None if bare.starts_with("browser_") => (&mut changes, "use a browser".to_owned()),
                None => (&mut changes, format!("use {tool}")),
            };
            if !list.contains(&words) {
                list.push(words);
            }
        }
        (reads, changes)
    }
}
