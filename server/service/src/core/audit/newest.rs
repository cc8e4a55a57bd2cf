//! Finding the newest entries or batches that a reader may see, with work that follows the page and not the log.
//!
//! A linked reader's entries may be rare or old, so they are found from their customers' indexes and from that of the
//! shared entries. Each round reads a few rows from each, and the next begins below the last batch that it met. So a
//! batch of any size costs one round.
//!
//! A query that few entries match has to look at the others too. It goes through the log a stretch at a time, so that
//! no statement is long and its user can be paced in between.

use std::{collections::BTreeSet, ops::Range};

use keyward_model::{Result, Scope, audit::AuditQuery, value};
use keyward_store::Dialect;
use sea_query::{Expr, ExprTrait, JoinType, NullOrdering, Order, Query, SelectStatement};

use super::filter::{batch, finds_a_row};
use crate::core::{gate::Permit, store::Reader};

const ROWS_TO_A_ROUND: u64 = 64;
const IDS_TO_A_STRETCH: i64 = 10_000;

#[derive(Clone, Copy)]
pub enum Unit {
    Entry,
    Batch,
}

impl Unit {
    fn in_log(self) -> Expr {
        match self {
            Self::Entry => Expr::col("id"),
            Self::Batch => batch(),
        }
    }

    fn by_customer(self) -> Expr {
        Expr::cust(match self {
            Self::Entry => "owned.id_entry",
            Self::Batch => "COALESCE(owned.batch, owned.id_entry)",
        })
    }
}

/// Whether an index leads from the query straight to its entries, which is then the better way.
pub fn has_own_index(query: &AuditQuery) -> bool {
    query.key.is_some() || query.actor.is_some() || query.batch.is_some() || query.after.is_some()
}

/// Whether any number of a reader's entries may lie between two that the query asks for.
pub fn is_selective(query: &AuditQuery) -> bool {
    let AuditQuery { skip, limit, count, .. } = *query;
    *query != AuditQuery { customer: query.customer.clone(), skip, limit, count, ..AuditQuery::default() }
}

/// A search for the ids within a query's `skip` and `limit`. Each of its stretches may be read by another reader.
pub struct Search<'a> {
    unit: Unit,
    permits: &'a [Permit],
    query: &'a AuditQuery,
    ids: Vec<i64>,
    /// Where the next round begins. `None` once the oldest entry has been passed.
    below: Option<i64>,
}

impl<'a> Search<'a> {
    pub fn new(unit: Unit, permits: &'a [Permit], query: &'a AuditQuery) -> Self {
        Self { unit, permits, query, ids: Vec::new(), below: Some(i64::MAX) }
    }

    pub fn is_over(&self) -> bool {
        self.below.is_none() || self.ids.len() as u64 >= self.query.skip.saturating_add(self.query.limit)
    }

    /// Newest first.
    pub fn found(self) -> Vec<i64> {
        let [skip, limit] =
            [self.query.skip, self.query.limit].map(|count| usize::try_from(count).unwrap_or(usize::MAX));
        self.ids.into_iter().skip(skip).take(limit).collect()
    }

    pub async fn read_a_stretch(&mut self, db: &mut Reader) -> Result<()> {
        let (Some(scope), Some(top)) = (self.permits.first().map(Permit::audited_scope), self.below) else {
            self.below = None;
            return Ok(());
        };
        let wanted = db.wanted_entries(self.permits, scope, self.query).await?;
        let floor = if is_selective(self.query) { db.floor_of_a_stretch(top).await? } else { None };
        while let Some(below) = self.below.filter(|below| Some(*below) > floor && !self.is_over()) {
            let ids = floor.unwrap_or(i64::MIN)..below;
            self.below = self.read_a_round(db, scope, &wanted, &ids).await?.or(floor);
        }
        Ok(())
    }

    /// Returns the id below which there may be more, if that is within these.
    async fn read_a_round(
        &mut self,
        db: &mut Reader,
        scope: &Scope,
        wanted: &Expr,
        ids: &Range<i64>,
    ) -> Result<Option<i64>> {
        let only = self.query.customer.as_deref().and_then(value::uuid).map(|uuid| BTreeSet::from([uuid]));
        let (customers, unit) = (only.as_ref().unwrap_or(scope.links()), self.unit);
        let mut sources = Vec::new();
        if only.is_none() {
            let mut select = Query::select();
            select.expr(unit.in_log()).from("audit").and_where(is_within(unit.in_log(), ids));
            select.and_where(wanted.clone());
            select.and_where_option((!scope.is_super_user()).then(|| Expr::cust("shared")));
            sources.push(select.order_by_expr(unit.in_log(), Order::Desc).to_owned());
        }
        if !customers.is_empty() {
            sources.push(of_customers(db.dialect(), unit, customers, ids, wanted));
        }
        // A source that fills its round may have more just below its last row.
        let (mut found, mut complete_from) = (BTreeSet::new(), None);
        for source in sources {
            let tuples = db.fetch_window(source, 0, ROWS_TO_A_ROUND).await?;
            let own = tuples.iter().map(|tuple| tuple.get(0)).collect::<Result<Vec<i64>>>()?;
            complete_from = Ord::max(complete_from, own.get(ROWS_TO_A_ROUND as usize - 1).copied());
            found.extend(own);
        }
        self.ids.extend(found.range(complete_from.unwrap_or(i64::MIN)..).rev());
        Ok(complete_from)
    }
}

impl Reader {
    /// The lowest id of the stretch that begins below this one. The last stretch has none.
    async fn floor_of_a_stretch(&mut self, below: i64) -> Result<Option<i64>> {
        let mut select = Query::select();
        select.column("id").from("audit").and_where(Expr::col("id").lt(below)).order_by("id", Order::Desc);
        let newest = self.fetch_window(select, 0, 1).await?.first().map(|tuple| tuple.get::<i64>(0));
        Ok(newest.transpose()?.map(|id| id - IDS_TO_A_STRETCH).filter(|floor| *floor > 0))
    }
}

fn is_within(id: Expr, ids: &Range<i64>) -> Expr {
    id.clone().gte(ids.start).and(id.lt(ids.end))
}

/// The ids of these customers' wanted entries or batches, newest first and with repeats.
fn of_customers(
    dialect: Dialect,
    unit: Unit,
    customers: &BTreeSet<String>,
    ids: &Range<i64>,
    wanted: &Expr,
) -> SelectStatement {
    let newest_where = |is_theirs: Expr| {
        let mut entry = Query::select();
        entry
            .from("audit")
            .and_where(Expr::col(("audit", "id")).equals(("owned", "id_entry")))
            .and_where(wanted.clone());
        let mut select = Query::select();
        select.expr_as(unit.by_customer(), "found").from_as("audit_customers", "owned").and_where(is_theirs);
        select.and_where(is_within(unit.by_customer(), ids)).and_where(finds_a_row(entry));
        select.order_by_expr(unit.by_customer(), Order::Desc).to_owned()
    };
    let customer = || Expr::col(("owned", "uuid_customer"));
    // SQLite leaves each customer's range as soon as it falls behind the rows that it has.
    if dialect == Dialect::Sqlite || customers.len() == 1 {
        return newest_where(customer().is_in(customers));
    }
    // Postgres has to be told: only the customers with the newest entries can have a row in this round.
    let of_one = |table, limit| newest_where(customer().equals((table, "column1"))).limit(limit).to_owned();
    let mut busiest = Query::select();
    busiest.column("column1").from_values(customers.iter().cloned(), "links");
    busiest
        .order_by_expr_with_nulls(of_one("links", 1).into(), Order::Desc, NullOrdering::Last)
        .limit(ROWS_TO_A_ROUND);
    let mut select = Query::select();
    select.column("found").from_subquery(busiest, "busiest");
    select.join_lateral(
        JoinType::InnerJoin,
        of_one("busiest", ROWS_TO_A_ROUND),
        "theirs",
        Expr::cust("TRUE"),
    );
    select.order_by("found", Order::Desc).to_owned()
}
