//! Each hook's cursor, and its last deliveries.

use keyward_model::{Result, event_hooks::Delivery};
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};

use crate::core::{
    store::{Reader, is},
    transaction::{
        Transaction,
        unaudited::{HOOK_CURSORS, HOOK_DELIVERIES},
    },
};

const DELIVERIES_KEPT: usize = 50;
/// After this many failures in a row, a hook counts as failing.
const FAILING_AFTER: i64 = 3;
const NEWEST_ENTRY: &str = "(SELECT COALESCE(max(id), 0) FROM audit)";

pub struct Cursor {
    pub hook: String,
    /// The last entry that is wholly dealt with.
    pub entry: i64,
    /// How many events of the next one are.
    pub part: i64,
    pub due_at: i64,
    pub lease: Option<String>,
    /// In a row, and why the last one was.
    pub failures: i64,
    pub error: Option<String>,
}

const COLUMNS: [&str; 7] = ["uuid_hook", "entry", "part", "due_at", "lease", "failures", "error"];

async fn cursors(db: &mut Reader, condition: Expr) -> Result<Vec<Cursor>> {
    let select = Query::select().columns(COLUMNS).from(HOOK_CURSORS.name).and_where(condition).to_owned();
    let decode = |tuple: &Tuple| {
        Ok(Cursor {
            hook: tuple.get(0)?,
            entry: tuple.get(1)?,
            part: tuple.get(2)?,
            due_at: tuple.get(3)?,
            lease: tuple.get(4)?,
            failures: tuple.get(5)?,
            error: tuple.get(6)?,
        })
    };
    db.fetch(select).await?.iter().map(decode).collect()
}

pub async fn cursor(db: &mut Reader, hook: &str) -> Result<Option<Cursor>> {
    Ok(cursors(db, is("uuid_hook", hook)).await?.pop())
}

/// Those that have entries ahead of them, and are neither leased nor pausing.
pub async fn due_cursors(db: &mut Reader) -> Result<Vec<Cursor>> {
    cursors(db, Expr::col("due_at").lte(db.now()).and(Expr::col("entry").lt(Expr::cust(NEWEST_ENTRY)))).await
}

pub async fn failing_hooks(db: &mut Reader) -> Result<Vec<Cursor>> {
    cursors(db, Expr::col("failures").gte(FAILING_AFTER)).await
}

pub async fn store_cursor(tx: &mut Transaction, cursor: &Cursor) -> Result<()> {
    let Cursor { hook, entry, part, due_at, lease, failures, error } = cursor;
    let cells = [
        (*entry).into(),
        (*part).into(),
        (*due_at).into(),
        lease.clone().into(),
        (*failures).into(),
        error.clone().into(),
    ];
    tx.write_unaudited(HOOK_CURSORS.update(is("uuid_hook", hook), COLUMNS.into_iter().skip(1).zip(cells)))
        .await
}

/// At the end of the log.
pub async fn start_cursor(tx: &mut Transaction, hook: &str) -> Result<()> {
    let newest = tx.db.number(Query::select().expr(Expr::cust(NEWEST_ENTRY)).to_owned()).await?;
    let zeros = ["part", "due_at", "failures"].map(|column| (column, 0_i64.into()));
    tx.write_unaudited(
        HOOK_CURSORS.insert([("uuid_hook", hook.into()), ("entry", newest.into())].into_iter().chain(zeros)),
    )
    .await
}

pub async fn drop_cursor(tx: &mut Transaction, hook: &str) -> Result<()> {
    tx.write_unaudited(HOOK_CURSORS.delete(is("uuid_hook", hook))).await
}

pub async fn deliveries(db: &mut Reader, hook: &str) -> Result<Vec<Delivery>> {
    let mut select = Query::select();
    select.columns(["at", "event", "type", "error"]).from(HOOK_DELIVERIES.name);
    select.and_where(is("uuid_hook", hook)).order_by("uuid", Order::Desc);
    let decode = |tuple: &Tuple| {
        Ok(Delivery {
            at: tuple.get(0)?,
            event: tuple.get(1)?,
            event_type: tuple.get(2)?,
            error: tuple.get(3)?,
        })
    };
    db.fetch(select).await?.iter().map(decode).collect()
}

/// Takes them oldest first.
pub async fn note_deliveries(tx: &mut Transaction, hook: &str, deliveries: &[Delivery]) -> Result<()> {
    if deliveries.is_empty() {
        return Ok(());
    }
    for Delivery { at, event, event_type, error } in
        &deliveries[deliveries.len().saturating_sub(DELIVERIES_KEPT)..]
    {
        let cells = [
            ("uuid", uuid::Uuid::now_v7().to_string().into()),
            ("uuid_hook", hook.into()),
            ("at", at.into()),
            ("event", event.into()),
            ("type", event_type.into()),
            ("error", error.clone().into()),
        ];
        tx.write_unaudited(HOOK_DELIVERIES.insert(cells)).await?;
    }
    let mut newest = Query::select();
    newest
        .column("uuid")
        .from(HOOK_DELIVERIES.name)
        .and_where(is("uuid_hook", hook))
        .order_by("uuid", Order::Desc);
    match tx.db.fetch_window(newest, DELIVERIES_KEPT as u64, 1).await?.first() {
        Some(surplus) => {
            let old = Expr::col("uuid").lte(surplus.get::<String>(0)?);
            tx.write_unaudited(HOOK_DELIVERIES.delete(is("uuid_hook", hook).and(old))).await
        }
        None => Ok(()),
    }
}
