//! Finding the newest entries or batches that a reader may see, with work that follows the page and not the log.
//!
//! A linked reader's entries may be rare or old, so they are found from their customers' indexes and from that of the
//! shared entries. Each round reads a few rows from each, and the next begins below the last batch that it met. So a
//! batch of any size costs one round.

use std::collections::BTreeSet;

use keyward_model::{Result, Scope, audit::AuditQuery, value};
use keyward_store::Dialect;
use sea_query::{Expr, ExprTrait, JoinType, NullOrdering, Order, Query, SelectStatement};

use super::filter::{batch, finds_a_row};
use crate::core::{gate::Permit, store::Reader};

const ROWS_TO_A_ROUND: u64 = 64;

#[derive(Clone, Copy)]
pub(super) enum Unit {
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
pub(super) fn has_own_index(query: &AuditQuery) -> bool {
    query.key.is_some() || query.actor.is_some() || query.batch.is_some() || query.after.is_some()
}

impl Reader {
    /// The ids within the query's `skip` and `limit`, newest first.
    pub(super) async fn newest(
        &mut self,
        unit: Unit,
        permits: &[Permit],
        scope: &Scope,
        query: &AuditQuery,
    ) -> Result<Vec<i64>> {
        let wanted = self.wanted_entries(permits, scope, query).await?;
        let only = query.customer.as_deref().and_then(value::uuid).map(|customer| BTreeSet::from([customer]));
        let (customers, dialect) = (only.as_ref().unwrap_or(scope.links()), self.dialect());
        let end = usize::try_from(query.skip.saturating_add(query.limit)).unwrap_or(usize::MAX);
        let (mut ids, mut below) = (Vec::new(), i64::MAX);
        while ids.len() < end {
            let mut sources = Vec::new();
            if only.is_none() {
                let mut select = Query::select();
                select
                    .expr(unit.in_log())
                    .from("audit")
                    .and_where(unit.in_log().lt(below))
                    .and_where(wanted.clone());
                select.and_where_option((!scope.is_super_user()).then(|| Expr::cust("shared")));
                sources.push(select.order_by_expr(unit.in_log(), Order::Desc).to_owned());
            }
            if !customers.is_empty() {
                sources.push(of_customers(dialect, unit, customers, below, &wanted));
            }
            // A source that fills its round may have more just below its last row.
            let (mut found, mut complete_from) = (BTreeSet::new(), None);
            for source in sources {
                let tuples = self.fetch_window(source, 0, ROWS_TO_A_ROUND).await?;
                let own = tuples.iter().map(|tuple| tuple.get(0)).collect::<Result<Vec<i64>>>()?;
                complete_from = Ord::max(complete_from, own.get(ROWS_TO_A_ROUND as usize - 1).copied());
                found.extend(own);
            }
            ids.extend(found.range(complete_from.unwrap_or(i64::MIN)..).rev());
            let Some(last) = complete_from else { break };
            below = last;
        }
        Ok(ids.into_iter().take(end).skip(usize::try_from(query.skip).unwrap_or(usize::MAX)).collect())
    }
}

/// The ids of these customers' wanted entries or batches, newest first and with repeats.
fn of_customers(
    dialect: Dialect,
    unit: Unit,
    customers: &BTreeSet<String>,
    below: i64,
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
        select.and_where(unit.by_customer().lt(below)).and_where(finds_a_row(entry));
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
