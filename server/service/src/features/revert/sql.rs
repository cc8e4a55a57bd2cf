//! Which entries stand reverted.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::{Result, audit::Action};
use sea_query::{Expr, ExprTrait, Order, Query, SelectStatement};
use serde_json::Value;

use crate::core::{
    audit::{StoredEntry, batch},
    store::{Reader, is_one_of},
    transaction::{
        Transaction,
        unaudited::{AUDIT_TALLIES, REVERTED_ENTRIES},
    },
};

pub async fn reverted_among(db: &mut Reader, ids: impl IntoIterator<Item = i64>) -> Result<BTreeSet<i64>> {
    let mut select = Query::select();
    select.column("id_entry").from(REVERTED_ENTRIES.name).and_where(Expr::col("id_entry").is_in(ids));
    db.fetch(select).await?.iter().map(|tuple| tuple.get(0)).collect()
}

/// The changes that do not stand reverted.
fn changes_left() -> SelectStatement {
    let mut reverted = Query::select();
    reverted
        .expr(Expr::cust("1"))
        .from(REVERTED_ENTRIES.name)
        .and_where(Expr::col("id_entry").equals(("audit", "id")));
    let mut select = Query::select();
    select.expr(batch()).from("audit").and_where(is_one_of("audit", &Action::CHANGES));
    select.and_where(Expr::exists(reverted).not()).to_owned()
}

/// Whether a batch has a change that does not stand reverted.
pub async fn has_change_left(db: &mut Reader, id: i64) -> Result<bool> {
    // A batch is reverted from its newest entry, so one that is left is soonest found from the oldest.
    let select = changes_left().and_where(batch().eq(id)).order_by("id", Order::Asc).to_owned();
    Ok(!db.fetch_window(select, 0, 1).await?.is_empty())
}

/// The same for each of a page of batches. It does not go through the entries of a large one.
pub async fn with_changes_left(db: &mut Reader, batches: &[i64]) -> Result<BTreeSet<i64>> {
    let large = large_among(db, batches.iter().copied()).await?;
    let small = batches.iter().copied().filter(|id| !large.contains_key(id));
    let tuples = db.fetch(changes_left().distinct().and_where(batch().is_in(small)).to_owned()).await?;
    let large = large.into_iter().filter(|(_, is_reverted)| !is_reverted).map(|(id, _)| Ok(id));
    tuples.iter().map(|tuple| tuple.get(0)).chain(large).collect()
}

/// The batches that have tallies, each with whether it stands reverted.
async fn large_among(db: &mut Reader, batches: impl IntoIterator<Item = i64>) -> Result<BTreeMap<i64, bool>> {
    let mut select = Query::select();
    select
        .distinct()
        .columns(["batch", "is_reverted"])
        .from(AUDIT_TALLIES.name)
        .and_where(Expr::col("batch").is_in(batches));
    db.fetch(select).await?.iter().map(|tuple| Ok((tuple.get(0)?, tuple.get(1)?))).collect()
}

/// Whether any of these records has been offboarded since that entry.
pub async fn is_offboarded_after(db: &mut Reader, records: Vec<String>, id: i64) -> Result<bool> {
    let mut select = Query::select();
    select.column("id").from("audit").and_where(Expr::col("uuid_record").is_in(records));
    select.and_where(is_one_of("audit", &[Action::Offboarded])).and_where(Expr::col("id").gt(id));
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
    let mut batches = BTreeSet::new();
    for some in Vec::from_iter(states).chunks(500) {
        batches.extend(batches_of(&mut tx.db, some.iter().map(|state| state.0)).await?);
        tx.write_unaudited(
            REVERTED_ENTRIES.delete(Expr::col("id_entry").is_in(some.iter().map(|state| state.0))),
        )
        .await?;
        for (id, _) in some.iter().filter(|state| state.1) {
            tx.write_unaudited(REVERTED_ENTRIES.insert([("id_entry", (*id).into())])).await?;
        }
    }
    for (id, was_reverted) in large_among(&mut tx.db, batches).await? {
        if has_change_left(&mut tx.db, id).await? == was_reverted {
            let mark =
                AUDIT_TALLIES.update(Expr::col("batch").eq(id), [("is_reverted", (!was_reverted).into())]);
            tx.write_unaudited(mark).await?;
        }
    }
    Ok(())
}

async fn batches_of(db: &mut Reader, entries: impl IntoIterator<Item = i64>) -> Result<Vec<i64>> {
    let select = Query::select()
        .distinct()
        .expr(batch())
        .from("audit")
        .and_where(Expr::col("id").is_in(entries))
        .to_owned();
    db.fetch(select).await?.iter().map(|tuple| tuple.get(0)).collect()
}

async fn target_of(db: &mut Reader, id: i64) -> Result<Option<i64>> {
    let select = Query::select().column("detail").from("audit").and_where(Expr::col("id").eq(id)).to_owned();
    let detail = db.fetch(select).await?.first().map(|tuple| tuple.text(0)).transpose()?.flatten();
    Ok(detail
        .as_deref()
        .and_then(keyward_model::json::parse_stored)
        .and_then(|detail| detail["reverts"].as_i64()))
}
