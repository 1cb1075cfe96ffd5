//! Secrets, encrypted under a key in the system's keychain or, where there is none, a key file.

use std::{collections::HashMap, path::PathBuf, time::Duration};

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305, XNonce,
    aead::{Aead, Payload},
};
use deckhand_core::{Code, Error, Result, Secret};
use deckhand_home::{Home, file};
use parking_lot::Mutex;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use tokio::sync::OnceCell;

use crate::{Record, Store, sql::Queries};

const NONCE_BYTES: usize = 24;
/// Long enough to answer the keychain's unlock prompt.
const KEYCHAIN_PATIENCE: Duration = Duration::from_secs(60);

type Key = [u8; 32];

/// The keychain entry of this home's key. Stored, so that the home can be moved.
#[derive(Serialize, Deserialize)]
struct KeychainEntry(String);

impl Record for KeychainEntry {
    const KIND: &str = "keychain_entry";
}

pub struct Secrets {
    store: Store,
    key_file: PathBuf,
    key: Mutex<Option<Key>>,
    /// Opening or making the key, one caller at a time.
    opening: tokio::sync::Mutex<()>,
    sealed: OnceCell<Mutex<HashMap<String, Vec<u8>>>>,
}

impl Secrets {
    /// Touches neither the keychain nor the disk until a secret is used.
    pub fn new(home: &Home, store: Store) -> Self {
        let key_file = home.join("secrets.key");
        Self {
            store,
            key_file,
            key: Mutex::default(),
            opening: tokio::sync::Mutex::default(),
            sealed: OnceCell::new(),
        }
    }

    pub async fn has(&self, name: &str) -> Result<bool> {
        Ok(self.sealed().await?.lock().contains_key(name))
    }

    pub async fn get(&self, name: &str) -> Result<Option<Secret>> {
        let Some(sealed) = self.sealed().await?.lock().get(name).cloned() else { return Ok(None) };
        let cipher = self.cipher(false).await?;
        let plain = sealed.split_first_chunk::<NONCE_BYTES>().and_then(|(nonce, msg)| {
            cipher.decrypt(&XNonce::from(*nonce), Payload { msg, aad: name.as_bytes() }).ok()
        });
        let text = plain.and_then(|bytes| String::from_utf8(bytes).ok()).ok_or_else(key_lost)?;
        Ok(Some(Secret::new(text)))
    }

    /// None forgets the secret.
    pub async fn set(&self, name: &str, secret: Option<&Secret>) -> Result<()> {
        let all = self.sealed().await?;
        let owned = name.to_owned();
        let Some(secret) = secret else {
            self.store.write(move |db| db.run("DELETE FROM secrets WHERE name = ?", [owned])).await?;
            all.lock().remove(name);
            return Ok(());
        };
        let nonce: [u8; NONCE_BYTES] = random()?;
        let payload = Payload { msg: secret.expose().as_bytes(), aad: name.as_bytes() };
        let encrypted =
            self.cipher(true).await?.encrypt(&XNonce::from(nonce), payload).map_err(Error::internal)?;
        let sealed = [nonce.as_slice(), &encrypted].concat();
        let row = sealed.clone();
        self.store.write(move |db| db.run("REPLACE INTO secrets VALUES (?, ?)", params![owned, row])).await?;
        all.lock().insert(name.to_owned(), sealed);
        Ok(())
    }

    async fn sealed(&self) -> Result<&Mutex<HashMap<String, Vec<u8>>>> {
        let load = || async {
            let rows = self
                .store
                .read(|db| db.all("SELECT name, sealed FROM secrets", [], |row| row.try_into()))
                .await?;
            Ok(Mutex::new(rows.into_iter().collect()))
        };
        self.sealed.get_or_try_init(load).await
    }

    async fn cipher(&self, may_create: bool) -> Result<XChaCha20Poly1305> {
        let _opening = self.opening.lock().await;
        let known = *self.key.lock();
        let key = match known {
            Some(key) => key,
            None => match self.existing_key().await? {
                Some(key) => key,
                None if may_create => self.new_key().await?,
                None => return Err(key_lost()),
            },
        };
        *self.key.lock() = Some(key);
        Ok(XChaCha20Poly1305::new(&key.into()))
    }

    async fn existing_key(&self) -> Result<Option<Key>> {
        if self.key_file.exists() {
            return Ok(file::read(&self.key_file, 1 << 20)?.try_into().ok());
        }
        let Some(KeychainEntry(name)) = self.store.record("").await? else { return Ok(None) };
        // A locked keychain is an error, not a missing key: a new key would orphan the saved secrets.
        let found = keychain(name, |entry| match entry.get_password() {
            Err(keyring::Error::NoEntry) => Ok(None),
            other => other.map(Some),
        });
        Ok(found.await?.and_then(|text| from_hex(&text)))
    }

    async fn new_key(&self) -> Result<Key> {
        let key: Key = random()?;
        let name = format!("home-{:x}", u64::from_le_bytes(random()?));
        let text: String = key.iter().map(|byte| format!("{byte:02x}")).collect();
        let wanted = std::env::var_os("DECKHAND_KEYCHAIN").is_none_or(|choice| choice != "off");
        if wanted
            && !self.key_file.exists()
            && keychain(name.clone(), move |entry| entry.set_password(&text)).await.is_ok()
        {
            self.store.set_record("", Some(&KeychainEntry(name))).await?;
        } else {
            file::write(&self.key_file, key)?;
        }
        Ok(key)
    }
}

async fn keychain<T: Send + 'static>(
    name: String,
    work: impl FnOnce(keyring::Entry) -> keyring::Result<T> + Send + 'static,
) -> Result<T> {
    // A thread of its own: the keychain's client starts a runtime, and may never answer.
    let (sender, receiver) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || drop(sender.send(keyring::Entry::new("Deckhand", &name).and_then(work))));
    let cause = match tokio::time::timeout(KEYCHAIN_PATIENCE, receiver).await {
        Ok(Ok(Ok(value))) => return Ok(value),
        Ok(Ok(Err(error))) => error.to_string(),
        _ => "no answer".into(),
    };
    tracing::warn!("keychain: {cause}");
    Err(Error::new(
        Code::Unavailable,
        "The system keychain, which protects your saved keys, is locked or not running. Unlock it and try again.",
    ))
}

fn key_lost() -> Error {
    Error::new(
        Code::Storage,
        "A saved key cannot be decrypted, because this home's master key is gone. Enter the key again in Settings.",
    )
}

fn from_hex(text: &str) -> Option<Key> {
    let bytes = (0..32).map(|at| u8::from_str_radix(text.get(at * 2..at * 2 + 2)?, 16).ok());
    bytes.collect::<Option<Vec<u8>>>()?.try_into().ok()
}

fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(Error::internal)?;
    Ok(bytes)
}
