use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use crate::{fixture, root, small_model};

/// Killed when dropped.
pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("{:?}: {error}", command.get_program())))
    }

    /// Starts it and waits for the first line of its output that begins with `prefix`; returns the rest of that.
    pub fn announcing(command: &mut Command, prefix: &str) -> (Self, String) {
        let mut process = Self::start(command.stdout(Stdio::piped()));
        let mut lines = BufReader::new(process.0.stdout.as_mut().unwrap()).lines();
        let line = lines.find_map(|line| line.unwrap().strip_prefix(prefix).map(str::to_owned));
        (process, line.unwrap_or_else(|| panic!("{:?} ended early", command.get_program())))
    }

    pub async fn exit_code(&mut self) -> Option<i32> {
        crate::eventually("the process to end", async || self.0.try_wait().unwrap()).await.code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn signal(pid: u32, name: &str) {
    Command::new("kill").args(["-s", name, &pid.to_string()]).stderr(Stdio::null()).status().unwrap();
}

pub fn is_alive(pid: u32) -> bool {
    std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// The children of a process whose command line holds `word`.
pub fn children(parent: u32, word: &str) -> Vec<u32> {
    let found = Command::new("pgrep").args(["-P", &parent.to_string(), "-f", "--", word]).output().unwrap();
    String::from_utf8_lossy(&found.stdout).lines().map(|pid| pid.parse().unwrap()).collect()
}

/// llama.cpp's own server, with the small model.
pub struct LlamaServer {
    pub url: String,
    _process: Process,
}

impl LlamaServer {
    pub fn start(threads: usize) -> Self {
        let mut python = Command::new("python3");
        python.arg(root().join("tests/fixtures/llama_server.py")).arg(small_model()).arg(threads.to_string());
        python.env("PYTHONPATH", fixture("")).stdin(Stdio::piped()).stderr(Stdio::null());
        let (_process, url) = Process::announcing(&mut python, "listening ");
        Self { url, _process }
    }
}
