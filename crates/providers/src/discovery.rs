//! What the first run can offer without any typing.

use std::time::Duration;

use deckhand_core::{
    Result,
    api::{Discovery, FoundServer, KeySource},
};
use deckhand_home::config;
use futures_util::future::join_all;

use crate::{Providers, catalog::PRESETS, resolve::Setup};

const PATIENCE: Duration = Duration::from_millis(1500);

/// Presets and addresses: the usual ports, or `DECKHAND_LOCAL_SERVERS` (`ollama=URL,lmstudio=URL`).
fn places() -> Vec<(String, String)> {
    match std::env::var("DECKHAND_LOCAL_SERVERS") {
        Ok(list) => list
            .split(',')
            .filter_map(|item| item.trim().split_once('='))
            .map(|(name, url)| (name.into(), url.into()))
            .collect(),
        Err(_) => PRESETS
            .iter()
            .filter(|preset| preset.discover)
            .map(|preset| (preset.name.clone(), preset.base_url.clone()))
            .collect(),
    }
}

impl Providers {
    pub async fn discover(&self) -> Result<Discovery> {
        let look = async |(name, base_url): (String, String)| {
            let setup = Setup::new(
                &name,
                &config::Provider { base_url: Some(base_url.clone()), ..Default::default() },
            )
            .ok()?;
            let listed =
                tokio::time::timeout(PATIENCE, self.endpoint(&setup, None).models()).await.ok()?.ok()?;
            let models =
                listed.into_iter().map(|model| model.id).filter(|id| !id.contains("embed")).collect();
            Some(FoundServer { label: setup.label().to_owned(), name, base_url, models })
        };
        let servers = join_all(places().into_iter().map(look)).await.into_iter().flatten().collect();
        let keys = self
            .list()
            .await?
            .into_iter()
            .filter(|provider| provider.key == KeySource::Environment)
            .collect();
        Ok(Discovery { servers, keys })
    }
}
