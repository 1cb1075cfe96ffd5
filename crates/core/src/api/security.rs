//! `security.toml`. Its defaults are in `config/security.toml`.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Secret;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Security {
    pub shell_exec: ShellRules,
    pub file_read: ReadRules,
    pub file_write: WriteRules,
    pub web_fetch: FetchRules,
    pub web_search: SearchRules,
    pub browser: BrowserRules,
    pub approvals: ApprovalRules,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ShellRules {
    pub enabled: bool,
    /// Seconds.
    pub default_timeout: u64,
    /// Bytes.
    pub max_output_size: u64,
    /// Such as `git` or `cargo test *`. Empty allows any. An allowed command still asks.
    pub allowed_commands: Vec<String>,
    pub blocked_commands: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReadRules {
    pub enabled: bool,
    /// Beyond the workspace.
    pub allowed_paths: Vec<String>,
    pub blocked_paths: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WriteRules {
    pub enabled: bool,
    pub allowed_paths: Vec<String>,
    pub blocked_paths: Vec<String>,
    /// Bytes.
    pub max_file_size: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FetchRules {
    pub enabled: bool,
    /// Seconds.
    pub timeout: u64,
    /// Bytes.
    pub max_response_size: u64,
    pub block_private_ips: bool,
    /// `host` or `host:port`.
    pub allowed_private_hosts: Vec<String>,
    /// Empty allows any. A listed domain is also reached without asking after private data was read.
    pub allowed_domains: Vec<String>,
    pub blocked_domains: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SearchRules {
    pub enabled: bool,
    pub service: SearchService,
    /// SearXNG's address; empty means the usual one for the others.
    pub url: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SearchService {
    None,
    Searxng,
    Brave,
    Tavily,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BrowserRules {
    pub enabled: bool,
    /// Empty looks for Chrome or Chromium on the PATH.
    pub program: String,
    pub idle_secs: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ApprovalRules {
    /// `connector/tool` or `connector/*`: their writes run without asking.
    pub auto_approve: Vec<String>,
    /// Their destructive calls ask instead of being denied.
    pub allow_destructive: Vec<String>,
    pub expire_secs: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct SecurityState {
    /// The last good version.
    pub rules: Security,
    /// Set while the file is broken. With no good version, every tool is denied.
    pub file_error: Option<String>,
    /// Commands run in a sandbox on this system.
    pub sandbox: bool,
    /// The chosen search service has a saved key.
    pub search_key_saved: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct SearchKey {
    /// For the chosen service. Stored encrypted and never returned; empty forgets it.
    pub key: Secret,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct ToolName {
    pub connector: String,
    pub tool: String,
}
