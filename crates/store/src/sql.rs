//! Between SQLite's values and errors and ours.

use deckhand_core::{
    Code, Error, Timestamp,
    api::{Page, Paging},
};
use rusqlite::{Connection, ErrorCode, OptionalExtension, Params, Row, types::Type};
use serde::{Serialize, de::DeserializeOwned};

/// Lets `?` take both SQLite's errors and ours inside a query.
pub struct Fault(pub Error);

pub type Sql<T> = Result<T, Fault>;

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        let message = match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
                "Deckhand cannot write to its database: the disk is full or failing. What was saved before is \
                 safe. Free some space and try again."
                    .into()
            }
            Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt) => {
                "deckhand.db in the home folder is damaged, and was left as it is. Restore it from a backup, or \
                 move it away to start with an empty history."
                    .into()
            }
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                "Deckhand cannot write to deckhand.db in its home folder. Check who owns it.".into()
            }
            _ => format!("The database failed: {error}."),
        };
        tracing::error!("database: {error}");
        Self(Error::new(Code::Storage, message))
    }
}

/// Cached statements, in fewer words.
pub trait Queries {
    fn run(&self, sql: &str, params: impl Params) -> Sql<usize>;
    fn one<T>(
        &self,
        sql: &str,
        params: impl Params,
        row: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Sql<Option<T>>;
    fn all<T>(
        &self,
        sql: &str,
        params: impl Params,
        row: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Sql<Vec<T>>;

    fn count(&self, sql: &str, params: impl Params) -> Sql<u64> {
        Ok(self.one(sql, params, |row| unsigned(row, 0))?.unwrap_or(0))
    }
}

impl Queries for Connection {
    fn run(&self, sql: &str, params: impl Params) -> Sql<usize> {
        Ok(self.prepare_cached(sql)?.execute(params)?)
    }

    fn one<T>(
        &self,
        sql: &str,
        params: impl Params,
        row: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Sql<Option<T>> {
        Ok(self.prepare_cached(sql)?.query_row(params, row).optional()?)
    }

    fn all<T>(
        &self,
        sql: &str,
        params: impl Params,
        row: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Sql<Vec<T>> {
        Ok(self.prepare_cached(sql)?.query_map(params, row)?.collect::<Result<_, _>>()?)
    }
}

pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// A JSON column; NULL reads as JSON's null.
pub fn json<T: DeserializeOwned>(row: &Row, column: usize) -> rusqlite::Result<T> {
    serde_json::from_str(row.get_ref(column)?.as_str_or_null()?.unwrap_or("null")).map_err(unreadable(column))
}

/// An enum's name, as the API spells it.
pub fn to_word(value: &impl Serialize) -> String {
    to_json(value).trim_matches('"').to_owned()
}

pub fn word<T: DeserializeOwned>(row: &Row, column: usize) -> rusqlite::Result<T> {
    serde_json::from_value(row.get::<_, Option<String>>(column)?.into()).map_err(unreadable(column))
}

fn unreadable(column: usize) -> impl Fn(serde_json::Error) -> rusqlite::Error {
    move |error| rusqlite::Error::FromSqlConversionFailure(column, Type::Text, Box::new(error))
}

pub fn time(row: &Row, column: usize) -> rusqlite::Result<Timestamp> {
    row.get(column).map(Timestamp::from_millis)
}

pub fn unsigned(row: &Row, column: usize) -> rusqlite::Result<u64> {
    Ok(row.get::<_, Option<i64>>(column)?.unwrap_or(0) as u64)
}

/// How many rows to fetch for [`page`]: one more than it shows, to know whether another follows.
pub fn fetch_limit(paging: &Paging) -> i64 {
    paging.limit() as i64 + 1
}

/// A page from rows that each carry their sort key.
pub fn page<T>(paging: &Paging, mut rows: Vec<(i64, T)>, total: u64) -> Page<T> {
    let more = rows.len() > paging.limit();
    rows.truncate(paging.limit());
    let next_cursor = rows.last().filter(|_| more).map(|(key, _)| key.to_string());
    Page { items: rows.into_iter().map(|(_, item)| item).collect(), next_cursor, total }
}
