use deckhand_core::{
    Result,
    api::{Notification, Page, Paging},
};
use rusqlite::params;

use crate::{
    Store,
    sql::{Queries, fetch_limit, json, page, to_json},
};

const KEPT: i64 = 1_000;

impl Store {
    /// Saving a notification again moves it to the top, unread.
    pub async fn save_notification(&self, notification: &Notification) -> Result<()> {
        let (id, value) = (notification.id.0.clone(), to_json(notification));
        self.write(move |db| {
            db.run("REPLACE INTO notifications (id, read, notification) VALUES (?, 0, ?)", [id, value])?;
            db.run(
                "DELETE FROM notifications WHERE n <= (SELECT n FROM notifications ORDER BY n DESC LIMIT 1 OFFSET ?)",
                [KEPT],
            )
            .map(drop)
        })
        .await
    }

    /// Newest first.
    pub async fn notifications(&self, paging: Paging) -> Result<Page<Notification>> {
        self.read(move |db| {
            let rows = db.all(
                "SELECT n, read, notification FROM notifications WHERE n < ? ORDER BY n DESC LIMIT ?",
                params![paging.position()?.unwrap_or(i64::MAX), fetch_limit(&paging)],
                |row| Ok((row.get(0)?, Notification { read: row.get(1)?, ..json(row, 2)? })),
            )?;
            Ok(page(&paging, rows, db.count("SELECT count(*) FROM notifications", [])?))
        })
        .await
    }

    pub async fn unread_notifications(&self) -> Result<u64> {
        self.read(|db| db.count("SELECT count(*) FROM notifications WHERE NOT read", [])).await
    }

    pub async fn read_notifications(&self) -> Result<()> {
        self.write(|db| db.run("UPDATE notifications SET read = 1 WHERE NOT read", []).map(drop)).await
    }

    pub async fn clear_notifications(&self) -> Result<()> {
        self.write(|db| db.run("DELETE FROM notifications", []).map(drop)).await
    }
}
