//! Reading entries with their seals. It needs only a connection, since verifying opens no service.

use std::collections::BTreeMap;

use keyward_model::Result;
use keyward_store::{Connection, QueryPlan, Tuple};
use sea_query::{Expr, ExprTrait, Order, Query, SelectStatement};

use super::{
    Checkpoint,
    content::{RawEntry, Texts},
};

/// Few enough that sealing them holds no writer up for long.
const AT_ONCE: u64 = 250;

pub struct Seal {
    pub previous: i64,
    pub salt: String,
    pub chain: String,
}

pub struct Sealed {
    pub entry: RawEntry,
    /// `None` if it has not been sealed.
    pub seal: Option<Seal>,
}

pub struct Revision {
    pub erasure: i64,
    pub replaced: String,
    pub digest: String,
}

async fn first(db: &mut Connection, select: &SelectStatement, limit: u64) -> Result<Vec<Tuple>> {
    db.fetch(db.dialect().build_window(select, 0, limit, QueryPlan::ByValues)).await
}

async fn first_id(db: &mut Connection, select: &SelectStatement) -> Result<Option<i64>> {
    first(db, select, 1).await?.first().map(|tuple| tuple.get(0)).transpose()
}

pub async fn head(db: &mut Connection) -> Result<Option<Checkpoint>> {
    let mut select = Query::select();
    select.columns(["id_entry", "chain"]).from("audit_seals").order_by("id_entry", Order::Desc);
    first(db, &select, 1)
        .await?
        .first()
        .map(|tuple| Ok(Checkpoint { entry: tuple.get(0)?, chain: tuple.get(1)? }))
        .transpose()
}

pub async fn last_id_up_to(db: &mut Connection, id: i64) -> Result<Option<i64>> {
    let mut select = Query::select();
    first_id(
        db,
        select.column("id").from("audit").and_where(Expr::col("id").lte(id)).order_by("id", Order::Desc),
    )
    .await
}

pub async fn first_seal_after(db: &mut Connection, id: i64) -> Result<Option<i64>> {
    let mut select = Query::select();
    select.column("id_entry").from("audit_seals").and_where(Expr::col("id_entry").gt(id));
    first_id(db, select.order_by("id_entry", Order::Asc)).await
}

/// The number of the last erasure that rewrote a sealed entry, or 0.
pub async fn last_erasure(db: &mut Connection) -> Result<i64> {
    let mut select = Query::select();
    Ok(first_id(db, select.column("erasure").from("audit_revisions").order_by("erasure", Order::Desc))
        .await?
        .unwrap_or(0))
}

/// The next few that meet the condition, by id.
pub async fn entries_after(db: &mut Connection, id: i64, condition: Expr) -> Result<Vec<Sealed>> {
    let mut select = Query::select();
    select
        .columns(["id", "batch", "at", "uuid_actor", "action", "section", "uuid_record", "other_section", "uuid_other", "shared"])
        .expr(Expr::cust("(SELECT string_agg(uuid_customer, ',' ORDER BY uuid_customer) FROM audit_customers WHERE audit_customers.id_entry = audit.id)"))
        .columns(["actor", "record_key", "label", "other_label", "values_before", "values_after", "detail"])
        .columns(["id_previous", "salt", "chain"])
        .from("audit")
        .left_join("audit_seals", Expr::col(("audit_seals", "id_entry")).equals(("audit", "id")).and(Expr::col(("audit_seals", "id_entry")).gt(id)))
        .and_where(Expr::col("id").gt(id))
        .and_where(condition)
        .order_by("id", Order::Asc);
    first(db, &select, AT_ONCE).await?.iter().map(decode).collect()
}

fn decode(tuple: &Tuple) -> Result<Sealed> {
    let texts = Texts {
        actor: tuple.get(11)?,
        key: tuple.get(12)?,
        label: tuple.text(13)?,
        other_label: tuple.text(14)?,
        before: tuple.text(15)?,
        after: tuple.text(16)?,
        detail: tuple.text(17)?,
    };
    let entry = RawEntry {
        id: tuple.get(0)?,
        batch: tuple.integer(1)?,
        at: tuple.get(2)?,
        uuid_actor: tuple.text(3)?,
        action: tuple.get(4)?,
        section: tuple.get(5)?,
        uuid_record: tuple.text(6)?,
        other_section: tuple.text(7)?,
        uuid_other: tuple.text(8)?,
        shared: tuple.get(9)?,
        customers: tuple.text(10)?,
        texts,
    };
    let seal = |previous| Ok(Seal { previous, salt: tuple.get(19)?, chain: tuple.get(20)? });
    tuple.integer(18)?.map(seal).transpose().map(|seal| Sealed { entry, seal })
}

/// Those of the entries with these ids and between, by id, each oldest first.
pub async fn revisions(db: &mut Connection, [from, to]: [i64; 2]) -> Result<BTreeMap<i64, Vec<Revision>>> {
    let (mut select, mut all) = (Query::select(), BTreeMap::<_, Vec<_>>::new());
    select.columns(["id_entry", "erasure", "replaced", "digest"]).from("audit_revisions");
    select.and_where(Expr::col("id_entry").between(from, to)).order_by("erasure", Order::Asc);
    for tuple in db.fetch(db.dialect().build(&select)).await? {
        all.entry(tuple.get(0)?).or_default().push(Revision {
            erasure: tuple.get(1)?,
            replaced: tuple.get(2)?,
            digest: tuple.get(3)?,
        });
    }
    Ok(all)
}
