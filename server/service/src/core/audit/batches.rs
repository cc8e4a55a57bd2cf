//! The log by batch: which batches a reader sees, and how many entries of each kind they have.

use std::collections::BTreeMap;

use keyward_model::{
    Result, Scope, Section,
    audit::{Action, AuditQuery},
};
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};

use super::filter::{asks_only_for_kinds, batch, is_throughout, of_wanted_kind};
use crate::core::{
    gate::Permit,
    store::{Reader, is_one_of},
};

/// How many entries there are of each action and section, by action.
pub type Tallies = Vec<(Action, &'static Section, u64)>;

impl Reader {
    /// The batches that have a matching entry, newest first, within the query's `skip` and `limit`. It is for a
    /// query with an index of its own. Any other takes a [`super::Search`].
    pub async fn batches(&mut self, permits: &[Permit], query: &AuditQuery) -> Result<Vec<i64>> {
        let Some(scope) = permits.first().map(Permit::audited_scope) else { return Ok(Vec::new()) };
        let mut select = self.matching_entries(permits, scope, query).await?;
        select.expr(batch()).add_group_by([batch()]).order_by_expr(batch(), Order::Desc);
        self.fetch_window(select, query.skip, query.limit).await?.iter().map(|tuple| tuple.get(0)).collect()
    }

    pub async fn count_batches(&mut self, permits: &[Permit], query: &AuditQuery) -> Result<u64> {
        let Some(scope) = permits.first().map(Permit::audited_scope) else { return Ok(0) };
        let select =
            self.matching_entries(permits, scope, query).await?.expr(batch().count_distinct()).to_owned();
        Ok(self.number(select).await?.unsigned_abs())
    }

    /// The matching entries of each of these batches. A large one is not counted again, unless the query looks into
    /// its entries.
    pub async fn tallies(
        &mut self,
        permits: &[Permit],
        query: &AuditQuery,
        batches: &[i64],
    ) -> Result<BTreeMap<i64, Tallies>> {
        let mut all = BTreeMap::new();
        let Some(scope) = permits.first().map(Permit::audited_scope) else { return Ok(all) };
        if asks_only_for_kinds(query) && permits.iter().all(is_throughout) {
            let mut select = Query::select();
            select.columns(["batch", "action", "section"]).expr(Expr::cust("CAST(sum(entries) AS BIGINT)"));
            select.from_as("audit_tallies", "audit").and_where(of_wanted_kind(permits, query));
            select.and_where(Expr::col("batch").is_in(batches.iter().copied()));
            // An entry of several customers is looked at below. Any other is in scope if it is selected.
            let mut is_in_scope = Expr::cust("TRUE");
            if let Scope::Customers(links) = scope {
                is_in_scope = Expr::cust("shared").or(Expr::col("customers").is_in(links));
                select.and_where(is_in_scope.clone().or(Expr::col("customers").like("%,%")));
            }
            select.expr_as(Expr::case(is_in_scope, Expr::null()).finally(Expr::col("customers")), "several");
            select.group_by_columns(["batch", "action", "section", "several"]);
            for tuple in self.fetch(select).await? {
                if tuple
                    .text(4)?
                    .is_none_or(|several| several.split(',').any(|customer| scope.includes(Some(customer))))
                {
                    add(&mut all, &tuple)?;
                }
            }
        }
        let uncounted: Vec<_> = batches.iter().copied().filter(|id| !all.contains_key(id)).collect();
        if !uncounted.is_empty() {
            let mut select = self.matching_entries(permits, scope, query).await?;
            select.expr(batch()).columns(["action", "section"]).expr(Expr::cust("COUNT(*)"));
            select
                .and_where(batch().is_in(uncounted))
                .add_group_by([batch()])
                .group_by_columns(["action", "section"]);
            self.fetch(select).await?.iter().try_for_each(|tuple| add(&mut all, tuple))?;
        }
        all.values_mut()
            .for_each(|tallies| tallies.sort_by_key(|(action, section, _)| (*action as u8, section.path)));
        Ok(all)
    }

    /// Whether a batch has more changes than this, in any scope.
    pub async fn has_more_changes(&mut self, id: i64, seen: u64) -> Result<bool> {
        let mut select = Query::select();
        select
            .column("id")
            .from("audit")
            .and_where(batch().eq(id))
            .and_where(is_one_of("audit", &Action::CHANGES));
        Ok(!self.fetch_window(select, seen, 1).await?.is_empty())
    }
}

/// The tuple begins with a batch, an action, a section and a count.
fn add(all: &mut BTreeMap<i64, Tallies>, tuple: &Tuple) -> Result<()> {
    let kind = Action::named(&tuple.get::<String>(1)?).zip(Section::named(&tuple.get::<String>(2)?).ok());
    let Some((action, section)) = kind else { return Ok(()) };
    let (tallies, count) = (all.entry(tuple.get(0)?).or_default(), tuple.get::<i64>(3)?.unsigned_abs());
    match tallies.iter_mut().find(|known| (known.0, known.1) == (action, section)) {
        Some(known) => known.2 += count,
        None => tallies.push((action, section, count)),
    }
    Ok(())
}
