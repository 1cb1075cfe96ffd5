use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Error, Secret, model::Price};

/// A wire format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ProviderKind {
    /// Chat Completions.
    Openai,
    OpenaiResponses,
    Anthropic,
    Ollama,
    /// The built-in model.
    Local,
}

/// A provider in `config.toml`, or a preset that could be added.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Provider {
    pub name: String,
    pub label: String,
    pub kind: ProviderKind,
    pub base_url: String,
    /// False for a preset that has not been added. The built-in `local` is always set up.
    pub set_up: bool,
    pub needs_key: bool,
    pub key: KeySource,
    pub api_key_env: Option<String>,
    /// The page where a key is made.
    pub key_url: Option<String>,
    /// A good first model, without the provider's name.
    pub suggested_model: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum KeySource {
    None,
    Saved,
    Environment,
}

/// Adds a provider or changes the given fields. A preset's name needs no `kind` or `base_url`.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct ProviderChange {
    pub kind: Option<ProviderKind>,
    pub base_url: Option<String>,
    /// Stored encrypted and never returned. Empty forgets the saved key.
    pub api_key: Option<Secret>,
    /// Empty forgets it.
    pub api_key_env: Option<String>,
    /// Save without asking the provider whether the address and key work.
    #[serde(default)]
    pub skip_check: bool,
}

/// A model that a provider offers.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct OfferedModel {
    /// `provider/model`.
    pub name: String,
    /// Null when unknown.
    pub price: Option<Price>,
}

/// What could answer without any typing.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Discovery {
    pub servers: Vec<FoundServer>,
    /// Presets whose key is in the environment.
    pub keys: Vec<Provider>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct FoundServer {
    /// The preset to add it under.
    pub name: String,
    pub label: String,
    pub base_url: String,
    /// Without the provider's name.
    pub models: Vec<String>,
}

/// A GGUF file for the built-in model, on the download list or added by the user.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct LocalModel {
    /// Use it as `local/NAME`.
    pub name: String,
    pub label: String,
    pub description: String,
    pub state: LocalModelState,
    pub size_bytes: u64,
    pub downloaded_bytes: u64,
    /// The one to offer first.
    pub recommended: bool,
    /// It is on the download list.
    pub listed: bool,
    /// Why the last download stopped.
    pub error: Option<Error>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LocalModelState {
    Available,
    Downloading,
    /// Partly downloaded; pulling again resumes.
    Paused,
    Installed,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct NewLocalModel {
    /// The absolute path of a GGUF file.
    pub path: String,
    /// From the file's name unless given.
    pub name: Option<String>,
    /// Take the place of a model of that name.
    #[serde(default)]
    pub replace: bool,
}
