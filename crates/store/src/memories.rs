use deckhand_core::Result;

use crate::{Store, sql::Queries};

impl Store {
    pub async fn remember(&self, owner: &str, key: &str, value: &str) -> Result<()> {
        let row = [owner, key, value].map(str::to_owned);
        self.write(move |db| db.run("REPLACE INTO memories VALUES (?, ?, ?)", row).map(drop)).await
    }

    /// Keys and values, in order of key. Only `*` is special in `pattern`.
    pub async fn recall(&self, owner: &str, pattern: &str) -> Result<Vec<(String, String)>> {
        let wanted = [owner.to_owned(), pattern.replace('[', "[[]").replace('?', "[?]")];
        self.read(move |db| {
            db.all(
                "SELECT key, value FROM memories WHERE owner = ? AND key GLOB ? ORDER BY key LIMIT 200",
                wanted,
                |row| row.try_into(),
            )
        })
        .await
    }
}
