//! Which entries stand reverted.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::{Result, audit::Action};
use sea_query::{Expr, ExprTrait, Query};
use serde_json::Value;

use crate::core::{
    audit::{StoredEntry, batch},
    store::{Reader, is_one_of},
    transaction::{Transaction, unaudited::REVERTED_ENTRIES},
};

pub async fn reverted_among(db: &mut Reader, ids: impl IntoIterator<Item = i64>) -> Result<BTreeSet<i64>> {
    let mut select = Query::select();
    select.column("id_entry").from(REVERTED_ENTRIES.name).and_where(Expr::col("id_entry").is_in(ids));
    db.fetch(select).await?.iter().map(|tuple| tuple.get(0)).collect()
}

/// Whether a batch has a change that does not stand reverted.
pub async fn has_change_left(db: &mut Reader, batch_id: i64) -> Result<bool> {
    let mut reverted = Query::select();
    reverted
        .expr(Expr::cust("1"))
        .from(REVERTED_ENTRIES.name)
        .and_where(Expr::col("id_entry").equals(("audit", "id")));
    let mut select = Query::select();
    select
        .column("id")
        .from("audit")
        .and_where(batch().eq(batch_id).and(is_one_of("audit", &Action::CHANGES)));
    select.and_where(Expr::exists(reverted).not());
    Ok(!db.fetch_window(select, 0, 1).await?.is_empty())
}

/// An entry that has just been undone, and the one that it had itself undone, if any.
pub struct Undone {
    pub id: i64,
    pub reverts: Option<i64>,
}

impl From<&StoredEntry> for Undone {
    fn from(entry: &StoredEntry) -> Self {
        Self { id: entry.id, reverts: entry.detail.get("reverts").and_then(Value::as_i64) }
    }
}

/// Undoing a revert makes its target's change again, and so on down the chain.
pub async fn mark_reverted(tx: &mut Transaction, all: &[Undone]) -> Result<()> {
    if tx.is_dry_run() {
        return Ok(());
    }
    let mut states = BTreeMap::new();
    for undone in all {
        states.insert(undone.id, true);
        let (mut next, mut is_reverted) = (undone.reverts, false);
        while let Some(id) = next {
            states.insert(id, is_reverted);
            (next, is_reverted) =
                (target_of(&mut tx.db, id).await?.filter(|target| *target < id), !is_reverted);
        }
    }
    for some in Vec::from_iter(states).chunks(500) {
        tx.write_unaudited(
            REVERTED_ENTRIES.delete(Expr::col("id_entry").is_in(some.iter().map(|state| state.0))),
        )
        .await?;
        for (id, _) in some.iter().filter(|state| state.1) {
            tx.write_unaudited(REVERTED_ENTRIES.insert([("id_entry", (*id).into())])).await?;
        }
    }
    Ok(())
}

async fn target_of(db: &mut Reader, id: i64) -> Result<Option<i64>> {
    let select = Query::select().column("detail").from("audit").and_where(Expr::col("id").eq(id)).to_owned();
    let detail = db.fetch(select).await?.first().map(|tuple| tuple.text(0)).transpose()?.flatten();
    Ok(detail
        .as_deref()
        .and_then(keyward_model::json::parse_stored)
        .and_then(|detail| detail["reverts"].as_i64()))
}
