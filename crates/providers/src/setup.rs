//! Adding, changing and listing providers.

use deckhand_core::{
    Error, Result,
    api::{KeySource, LocalModelState, OfferedModel, Provider, ProviderChange, ProviderKind},
    model::{FailureKind, Price},
};
use deckhand_home::{config, name, toml_file::set};

use crate::{LOCAL, Providers, catalog::PRESETS, resolve::Setup};

fn kind_word(kind: ProviderKind) -> &'static str {
    match kind {
        ProviderKind::Openai => "openai",
        ProviderKind::OpenaiResponses => "openai-responses",
        ProviderKind::Anthropic => "anthropic",
        ProviderKind::Ollama => "ollama",
        ProviderKind::Local => LOCAL,
    }
}

fn bare(name: &str, label: &str, kind: ProviderKind, base_url: String) -> Provider {
    Provider {
        name: name.to_owned(),
        label: label.to_owned(),
        kind,
        base_url,
        set_up: true,
        needs_key: false,
        key: KeySource::None,
        api_key_env: None,
        key_url: None,
        suggested_model: None,
    }
}

impl Providers {
    /// The built-in model, the user's providers, then the presets that could be added.
    pub async fn list(&self) -> Result<Vec<Provider>> {
        let config = self.config.get();
        let mut all = Vec::from_iter(
            self.is_local(LOCAL).then(|| bare(LOCAL, "Built-in model", ProviderKind::Local, String::new())),
        );
        for (name, entry) in config.providers.iter().filter(|(name, _)| !self.is_local(name)) {
            all.push(match Setup::new(name, entry) {
                Ok(setup) => self.describe(&setup, true).await?,
                Err(_) => bare(
                    name,
                    name,
                    entry.kind.unwrap_or(ProviderKind::Openai),
                    entry.base_url.clone().unwrap_or_default(),
                ),
            });
        }
        for preset in PRESETS.iter().filter(|preset| !config.providers.contains_key(&preset.name)) {
            all.push(self.describe(&Setup::new(&preset.name, &config::Provider::default())?, false).await?);
        }
        Ok(all)
    }

    async fn describe(&self, setup: &Setup, set_up: bool) -> Result<Provider> {
        let key = match self.secrets.has(&setup.secret_name()).await? {
            true => KeySource::Saved,
            false if setup.environment_key().is_some() => KeySource::Environment,
            false => KeySource::None,
        };
        Ok(Provider {
            set_up,
            needs_key: setup.needs_key(),
            key,
            api_key_env: setup.key_variable.clone(),
            key_url: setup.preset.and_then(|preset| preset.key_url.clone()),
            suggested_model: setup.preset.and_then(|preset| preset.suggested_model.clone()),
            ..bare(
                &setup.name,
                setup.label(),
                setup.kind,
                setup.url.as_str().trim_end_matches('/').to_owned(),
            )
        })
    }

    /// Nothing is saved unless the address and key work, or `skip_check` is set.
    pub async fn save(&self, name: &str, change: ProviderChange) -> Result<Provider> {
        name::check(name)?;
        if self.is_local(name) || change.kind == Some(ProviderKind::Local) {
            return Err(Error::invalid(
                "The built-in model needs no setting up. Download or add a model instead.",
            ));
        }
        let mut entry = self.config.get().providers.get(name).cloned().unwrap_or_default();
        let given = |text: Option<String>, old| {
            text.map_or(old, |text| Some(text.trim().to_owned()).filter(|text| !text.is_empty()))
        };
        entry.kind = change.kind.or(entry.kind);
        entry.base_url = given(change.base_url, entry.base_url);
        entry.api_key_env = given(change.api_key_env, entry.api_key_env);
        let setup = Setup::new(name, &entry)?;
        let new_key = change.api_key.map(|key| Some(key).filter(|key| !key.expose().trim().is_empty()));
        let moved = self.setup(name).is_ok_and(|old| old.url.origin() != setup.url.origin());
        if moved && new_key.is_none() && self.secrets.has(&setup.secret_name()).await? {
            return Err(Error::invalid(
                "The saved key is for the old address. Give the key again, or an empty one for none.",
            ));
        }
        if let Some(variable) =
            entry.api_key_env.as_ref().filter(|_| !change.skip_check && !matches!(new_key, Some(Some(_))))
            && self.key(&setup).await?.is_none()
        {
            return Err(Error::invalid(format!(
                "{variable} is not set where Deckhand runs. Restart Deckhand with it, or save the key itself."
            )));
        }
        if !change.skip_check {
            let key = match new_key.clone() {
                Some(key) => key.or_else(|| setup.environment_key()),
                None => self.key(&setup).await?,
            };
            let endpoint = self.endpoint(&setup, key);
            match setup.preset.and_then(|preset| preset.key_check.as_ref()) {
                Some(path) => drop(endpoint.get(path).await?),
                None => drop(endpoint.models().await?),
            }
        }
        if let Some(key) = new_key {
            self.secrets.set(&setup.secret_name(), key.as_ref()).await?;
        }
        self.config.edit(|document| {
            set(document, &["providers", name, "kind"], Some(kind_word(setup.kind)));
            set(document, &["providers", name, "base_url"], entry.base_url);
            set(document, &["providers", name, "api_key_env"], entry.api_key_env);
        })?;
        self.describe(&setup, true).await
    }

    /// Forgets the provider, its key, and its models among the defaults.
    pub async fn remove(&self, name: &str) -> Result<()> {
        if !self.config.get().providers.contains_key(name) {
            return Err(Error::not_found(format!("No provider called {name} is set up.")));
        }
        self.config.edit(|document| set(document, &["providers", name], None::<bool>))?;
        self.forget_defaults(|model| model.split('/').next() == Some(name))?;
        self.secrets.set(&format!("provider/{name}"), None).await
    }

    pub async fn remove_local(&self, name: &str) -> Result<()> {
        self.library.remove(name).await?;
        self.forget_defaults(|model| model.split_once('/') == Some((LOCAL, name)))
    }

    fn forget_defaults(&self, gone: impl Fn(&str) -> bool) -> Result<()> {
        let old = self.config.get().settings();
        let mut new = old.clone();
        new.default_model.take_if(|model| gone(model));
        new.fallback_models.retain(|model| !gone(model));
        if new == old { Ok(()) } else { self.config.save_settings(&new) }
    }

    /// The models that a provider lists, in order of name.
    pub async fn offered(&self, provider: &str) -> Result<Vec<OfferedModel>> {
        if self.is_local(provider) {
            let installed =
                self.library.all().into_iter().filter(|model| model.state == LocalModelState::Installed);
            return Ok(installed
                .map(|model| OfferedModel {
                    name: format!("{provider}/{}", model.name),
                    price: Some(Price::default()),
                })
                .collect());
        }
        let setup = self.setup(provider).map_err(|error| Error::not_found(error.message))?;
        let mut listed = match self.endpoint(&setup, self.key(&setup).await?).models().await {
            // A server need not have a list.
            Err(failure) if failure.kind == FailureKind::Rejected && failure.cause.contains("HTTP 404") => {
                Vec::new()
            }
            other => other?,
        };
        listed.sort_by(|a, b| a.id.cmp(&b.id));
        let offer = |model: deckhand_llm::Listed| {
            let info = self.info(&setup, &model.id);
            model.context_window.into_iter().for_each(|window| self.learn_window(&info.name, window));
            OfferedModel { name: info.name, price: info.price }
        };
        Ok(listed.into_iter().map(offer).collect())
    }
}
