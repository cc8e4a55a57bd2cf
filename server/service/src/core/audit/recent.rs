//! The last days of the log, read without going through what came before them.

use keyward_model::{
    Result,
    audit::{Action, AuditQuery},
    sections,
};
use sea_query::{Expr, ExprTrait, Func, Order, Query, SelectStatement};

use super::PRIVILEGES;
use crate::core::{
    clock::timestamp,
    gate::Permit,
    store::{Reader, is_one_of},
};

impl Reader {
    /// How many changes of access the reader may see from each of these moments on. The first is the earliest.
    pub async fn access_changes_since(&mut self, permits: &[Permit], moments: &[i64]) -> Result<Vec<u64>> {
        let Some(first) = moments.first() else { return Ok(Vec::new()) };
        let query = AuditQuery { changes_only: true, with_grants: true, ..AuditQuery::default() };
        let Some(mut select) = self.entries_since(permits, query, *first).await? else {
            return Ok(Vec::new());
        };
        let governing = sections::ALL.into_iter().filter(|section| section.governs_access);
        select.and_where(Expr::col("section").is_in(governing.map(|section| section.path)));
        for moment in moments {
            select.expr(Func::count(Expr::case(Expr::col("at").gte(timestamp(*moment)), Expr::cust("1"))));
        }
        let counts = self.fetch(select).await?.pop();
        (0..moments.len())
            .filter_map(|place| Some(counts.as_ref()?.get(place).map(i64::unsigned_abs)))
            .collect()
    }

    /// The ids of the newest entries that changed someone's privileges.
    pub async fn privileged_since(&mut self, permits: &[Permit], since: i64, limit: u64) -> Result<Vec<i64>> {
        let Some(mut select) = self.entries_since(permits, AuditQuery::default(), since).await? else {
            return Ok(Vec::new());
        };
        select
            .column("id")
            .and_where(Expr::col("detail").like(format!(r#"%"{PRIVILEGES}":[%"#)))
            .order_by("id", Order::Desc);
        self.fetch_window(select, 0, limit).await?.iter().map(|tuple| tuple.get(0)).collect()
    }

    async fn entries_since(
        &mut self,
        permits: &[Permit],
        query: AuditQuery,
        since: i64,
    ) -> Result<Option<SelectStatement>> {
        let Some(scope) = permits.first().map(Permit::audited_scope) else { return Ok(None) };
        let floor = self.last_change_before(&timestamp(since)).await?;
        let mut select = self
            .matching_entries(permits, scope, &AuditQuery { since: Some(timestamp(since)), ..query })
            .await?;
        Ok(Some(select.and_where(Expr::col("id").gt(floor)).to_owned()))
    }

    /// Its id, or 0. Times have no index, so it is found by halving. Only changes are asked, since other entries may be
    /// dated earlier than they were written.
    async fn last_change_before(&mut self, moment: &str) -> Result<i64> {
        let newest = Query::select().expr(Expr::cust("COALESCE(max(id), 0)")).from("audit").to_owned();
        let (mut low, mut high) = (0, self.number(newest).await?);
        while low < high {
            let middle = low + (high - low + 1) / 2;
            let mut select = Query::select();
            select.columns(["id", "at"]).from("audit").and_where(Expr::col("id").between(middle, high));
            select.and_where(is_one_of("audit", &Action::CHANGES)).order_by("id", Order::Asc);
            match self.fetch_window(select, 0, 1).await?.first() {
                Some(next) if next.get::<String>(1)?.as_str() < moment => low = next.get(0)?,
                _ => high = middle - 1,
            }
        }
        Ok(low)
    }
}
