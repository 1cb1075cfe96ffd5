use std::time::Duration;

use deckhand_core::{Result, Timestamp};
use rusqlite::params;
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Store,
    sql::{Queries, json, to_json},
};

/// A small value kept under a key.
pub trait Record: Serialize + DeserializeOwned + Send + 'static {
    /// Part of the stored format: it never changes.
    const KIND: &str;
}

impl Record for deckhand_core::api::Draft {
    const KIND: &str = "draft";
}

impl Store {
    pub async fn record<T: Record>(&self, key: &str) -> Result<Option<T>> {
        let key = key.to_owned();
        self.read(move |db| {
            db.one("SELECT value FROM records WHERE kind = ? AND key = ?", [T::KIND, &key], |row| {
                json(row, 0)
            })
        })
        .await
    }

    pub async fn records<T: Record>(&self) -> Result<Vec<(String, T)>> {
        self.read(|db| {
            db.all("SELECT key, value FROM records WHERE kind = ?", [T::KIND], |row| {
                Ok((row.get(0)?, json(row, 1)?))
            })
        })
        .await
    }

    /// None forgets the key.
    pub async fn set_record<T: Record>(&self, key: &str, value: Option<&T>) -> Result<()> {
        let (key, value) = (key.to_owned(), value.map(to_json));
        self.write(move |db| match value {
            Some(value) => db.run(
                "REPLACE INTO records VALUES (?, ?, ?, ?)",
                params![T::KIND, key, Timestamp::now().millis(), value],
            ),
            None => db.run("DELETE FROM records WHERE kind = ? AND key = ?", [T::KIND, &key]),
        })
        .await
        .map(drop)
    }

    pub async fn expire_records<T: Record>(&self, age: Duration) -> Result<()> {
        let oldest = Timestamp::now().before(age).millis();
        self.write(move |db| {
            db.run("DELETE FROM records WHERE kind = ? AND saved_at < ?", params![T::KIND, oldest])
        })
        .await
        .map(drop)
    }
}
