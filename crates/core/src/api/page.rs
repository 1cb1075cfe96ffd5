use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Error, Result};

const DEFAULT_LIMIT: u32 = 50;
const MAX_LIMIT: u32 = 200;

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Pass it as `cursor` for the next page; null on the last.
    pub next_cursor: Option<String>,
    pub total: u64,
}

#[derive(Debug, Clone, Default, Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// 50 unless given; at most 200.
    pub limit: Option<u32>,
    pub cursor: Option<String>,
}

impl Paging {
    pub fn limit(&self) -> usize {
        self.limit.unwrap_or(DEFAULT_LIMIT).clamp(1, MAX_LIMIT) as usize
    }

    /// The number inside the cursor: an offset or a sort key, as the list chooses.
    pub fn position(&self) -> Result<Option<i64>> {
        let parse = |cursor: &str| {
            cursor.parse::<i64>().ok().filter(|n| *n >= 0).ok_or_else(|| {
                Error::invalid("That cursor is not one of ours. Pass the next_cursor of the page before.")
            })
        };
        self.cursor.as_deref().filter(|cursor| !cursor.is_empty()).map(parse).transpose()
    }

    /// One page of a list that is all in memory.
    pub fn slice<T>(&self, all: Vec<T>) -> Result<Page<T>> {
        let start = self.position()?.unwrap_or(0) as usize;
        let (total, end) = (all.len(), start.saturating_add(self.limit()));
        Ok(Page {
            items: all.into_iter().skip(start).take(self.limit()).collect(),
            next_cursor: (end < total).then(|| end.to_string()),
            total: total as u64,
        })
    }
}
