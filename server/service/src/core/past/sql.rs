//! Finding the entries that bear on access. Each query has an index of its own, so none reads the rest of the log.

use std::collections::BTreeSet;

use futures_util::{Stream, TryStreamExt};
use keyward_model::{Result, audit::Action, moment};
use keyward_store::{Statement, Tuple, with_values};
use sea_query::{Expr, ExprTrait, Order, Query};

use crate::core::{
    audit::StoredEntry,
    clock::timestamp,
    store::{LoggedAccess, Reader, is_one_of},
};

// SQLite uses a partial index only for the very words that define it.
const STATES: &str = "section IN ('users', 'teams', 'acl_overrides') \
    AND action IN ('create', 'update', 'delete', 'link', 'unlink') AND other_section IS NULL";
const DELETIONS: &str = "section IN ('users', 'teams', 'acl_overrides') AND action = 'delete'";
const ADDITIONS: &str = "(action IN ('grant', 'grant_changed', 'grant_ended') OR (section = 'teams' AND other_section = 'users'))";

pub const GRANT_ACTIONS: [Action; 3] = [Action::Grant, Action::GrantChanged, Action::GrantEnded];
const AT_ONCE: usize = 500;

/// Where an entry stands in time. An end that time brought is logged later than its date, so ids alone will not do.
pub type Position = (String, i64);

pub fn position(entry: &StoredEntry) -> Position {
    (entry.at.clone(), entry.id)
}

/// The uuid of each record that a table has or has lost since a moment, and a column of its first later entry, if any.
///
/// It asks for the next entry in the order of the index by record, and then whether that is the record's own. Asked for
/// the record's entries after the moment, Postgres would go through all that are later, for each record.
fn first_later(table: &str, column: &str, moment: i64) -> Statement {
    // It is made from a number, so it is safe in SQL.
    let at = timestamp(moment);
    let sql = format!(
        "SELECT uuid, (SELECT CASE WHEN uuid_record = known.uuid THEN {column} END FROM audit \
            WHERE {STATES} AND (uuid_record, at) > (known.uuid, '{at}') ORDER BY uuid_record, at, id LIMIT 1) \
         FROM (SELECT uuid FROM {table} \
            UNION ALL SELECT uuid_record FROM audit WHERE {DELETIONS} AND section = '{table}' AND at > '{at}') AS known"
    );
    with_values(sql, [])
}

impl Reader {
    /// The first moment from which the log has every change of access.
    pub async fn log_complete_since(&mut self) -> Result<i64> {
        let mut marked = Query::select();
        marked.column("at").from("audit_complete_since");
        let mut first = Query::select();
        first.column("at").from("audit").order_by("id", Order::Asc);
        for select in [marked, first] {
            if let Some(tuple) = self.fetch_window(select, 0, 1).await?.first() {
                return Ok(moment::instant(&tuple.get::<String>(0)?).unwrap_or(self.now));
            }
        }
        Ok(self.now)
    }

    /// Each user who has changed since a moment, as they were then. `None` is one who did not exist.
    pub(super) fn users_changed_since(
        &mut self,
        moment: i64,
    ) -> impl Stream<Item = Result<(String, Option<LoggedAccess>)>> + use<'_> {
        let statement = first_later("users", "COALESCE(values_before, '')", moment);
        let state = |tuple: Tuple| -> Result<_> {
            let Some(before) = tuple.text(1)? else { return Ok(None) };
            Ok(Some((tuple.get(0)?, serde_json::from_str(&before).ok())))
        };
        self.tuples(statement).try_filter_map(move |tuple| std::future::ready(state(tuple)))
    }

    /// What else it takes to go back to a moment in one leap: the first later entry of each team and profile, and every
    /// later one of memberships and grants.
    pub(super) async fn entries_to_leap_to(&mut self, moment: i64) -> Result<Vec<StoredEntry>> {
        let mut ids = Vec::new();
        for table in ["teams", "acl_overrides"] {
            for tuple in self.fetch_built(first_later(table, "id", moment)).await? {
                ids.extend(tuple.integer(1)?);
            }
        }
        let additions = format!("{ADDITIONS} AND at > '{}'", timestamp(moment));
        let mut entries = self.entries_where(Expr::cust(additions)).await?;
        for some in ids.chunks(AT_ONCE) {
            entries.extend(self.entries_where(Expr::col("id").is_in(some.iter().copied())).await?);
        }
        Ok(entries)
    }

    /// The last few that bear on anyone's access before a position, oldest first.
    pub(super) async fn access_entries_before(&mut self, (at, id): &Position) -> Result<Vec<StoredEntry>> {
        let mut entries = Vec::new();
        for kind in [STATES, ADDITIONS] {
            let is_before =
                Expr::tuple([Expr::col("at"), Expr::col("id")]).lt(Expr::tuple([at.into(), (*id).into()]));
            let mut select = Query::select();
            select.from("audit").and_where(Expr::cust(kind)).and_where(is_before);
            select.order_by("at", Order::Desc).order_by("id", Order::Desc);
            entries.extend(self.whole_entries(select, AT_ONCE as u64).await?);
        }
        entries.sort_by_cached_key(position);
        Ok(entries.split_off(entries.len().saturating_sub(AT_ONCE)))
    }

    /// Every entry in which one of these records was created, changed or deleted, oldest first.
    pub(super) async fn states_of(&mut self, uuids: BTreeSet<&str>) -> Result<Vec<StoredEntry>> {
        let is_state = is_one_of("audit", &Action::CHANGES).and(Expr::col("other_section").is_null());
        self.entries_about("uuid_record", uuids, is_state).await
    }

    pub(super) async fn grant_entries_of(&mut self, users: BTreeSet<&str>) -> Result<Vec<StoredEntry>> {
        self.entries_about("uuid_record", users, is_one_of("audit", &GRANT_ACTIONS)).await
    }

    pub(super) async fn memberships_of(&mut self, users: BTreeSet<&str>) -> Result<Vec<StoredEntry>> {
        self.entries_about("uuid_other", users, Expr::col("section").eq("teams")).await
    }

    async fn entries_about(
        &mut self,
        column: &'static str,
        uuids: BTreeSet<&str>,
        kind: Expr,
    ) -> Result<Vec<StoredEntry>> {
        let mut entries = Vec::new();
        for some in Vec::from_iter(uuids).chunks(AT_ONCE) {
            entries.extend(
                self.entries_where(Expr::col(column).is_in(some.iter().copied()).and(kind.clone())).await?,
            );
        }
        entries.sort_by_key(|entry| entry.id);
        Ok(entries)
    }

    async fn entries_where(&mut self, condition: Expr) -> Result<Vec<StoredEntry>> {
        self.whole_entries(Query::select().from("audit").and_where(condition).to_owned(), u64::MAX).await
    }
}
