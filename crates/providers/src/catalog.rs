//! The bundled presets and prices.

use std::{collections::HashMap, sync::LazyLock};

use deckhand_core::api::{PresetRef, ProviderKind};
use deckhand_home::config::ModelFacts;
use deckhand_llm::Quirks;
use serde::Deserialize;
use url::Url;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Preset {
    #[serde(skip)]
    pub name: String,
    pub label: String,
    pub kind: ProviderKind,
    pub base_url: String,
    pub api_key_env: Option<String>,
    pub key_url: Option<String>,
    pub key_check: Option<String>,
    pub suggested_model: Option<String>,
    #[serde(default)]
    pub discover: bool,
    #[serde(default)]
    pub aliases: HashMap<String, String>,
    #[serde(default)]
    pub quirks: Quirks,
}

pub(crate) static PRESETS: LazyLock<Vec<Preset>> = LazyLock::new(|| {
    let table: toml::Table =
        toml::from_str(include_str!("../../../config/providers.toml")).unwrap_or_default();
    table.into_iter().filter_map(|(name, preset)| Some(Preset { name, ..preset.try_into().ok()? })).collect()
});

static FACTS: LazyLock<HashMap<String, HashMap<String, ModelFacts>>> =
    LazyLock::new(|| toml::from_str(include_str!("../../../config/prices.toml")).unwrap_or_default());

pub(crate) fn preset(name: &str) -> Option<&'static Preset> {
    PRESETS.iter().find(|preset| preset.name == name)
}

pub fn preset_ref(name: &str) -> Option<PresetRef> {
    preset(name).map(|preset| PresetRef { name: preset.name.clone(), label: preset.label.clone() })
}

/// The preset for a service that the user added under a name of their own.
pub(crate) fn preset_at(url: &Url) -> Option<&'static Preset> {
    PRESETS
        .iter()
        .find(|preset| Url::parse(&preset.base_url).is_ok_and(|known| known.origin() == url.origin()))
}

pub(crate) fn facts(preset: &str, model: &str) -> ModelFacts {
    let models = FACTS.get(preset);
    models
        .and_then(|models| models.get(model).or_else(|| models.get(undated(model))))
        .copied()
        .unwrap_or_default()
}

/// Without a trailing `-20250514` or `-2025-05-14`.
fn undated(model: &str) -> &str {
    let dated = |length: usize| {
        let (id, date) = model.split_at_checked(model.len().checked_sub(length)?)?;
        (date.starts_with("-20") && date.bytes().filter(u8::is_ascii_digit).count() == 8).then_some(id)
    };
    dated(9).or_else(|| dated(11)).unwrap_or(model)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bundled_preset_is_read() {
        let names: Vec<&str> = PRESETS.iter().map(|preset| preset.name.as_str()).collect();
        let cloud = ["anthropic", "openai", "gemini", "groq", "deepseek", "mistral", "openrouter"];
        assert_eq!(names, [&cloud[..], &["ollama", "lmstudio", "llamacpp", "vllm"]].concat());
    }

    #[test]
    fn a_dated_id_has_its_models_price_and_a_lookalike_has_none() {
        assert!(facts("anthropic", "claude-haiku-4-5").price.is_some());
        assert_eq!(
            facts("anthropic", "claude-haiku-4-5-20251001").price,
            facts("anthropic", "claude-haiku-4-5").price
        );
        assert_eq!(facts("anthropic", "claude-haiku-4-5-pro").price, None);
    }
}
