//! The teams and grants of a user, which are read with the user's own columns.

use std::sync::Arc;

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Applies, Result, Section,
    holdings::{Addition, Source},
    sections::{MEMBERSHIP, SITES, TEAMS, USERS},
};
use sea_query::{Expr, ExprTrait, Query};
use serde_json::Value;

use super::{
    Reader,
    condition::{Condition, lists_one_of},
    grants,
    row::Row,
    selection::{Reach, Selection},
};
use crate::core::clock::timestamp;

/// SQL for the toggles that a team adds to its members' own.
macro_rules! added_sql {
    () => {
        "(CASE WHEN team.applies = 'everywhere' AND NOT team.on_demand THEN team.acl END)"
    };
}

/// The uuid of each of a user's teams, and any toggles that it adds to their own. It is selected in the place of
/// `added_acl`.
pub(super) const TEAMS_SQL: &str = concat!(
    "(SELECT string_agg(team.uuid || COALESCE(' ' || ",
    added_sql!(),
    ", ''), ';') FROM teams_users JOIN teams AS team ON team.uuid = uuid_team WHERE uuid_user = users.uuid)"
);

/// A team's sites, each with its customer.
pub(super) const SITES_SQL: &str = "(SELECT string_agg(site.uuid || ':' || site.uuid_customer, ',') FROM teams_sites \
    JOIN sites AS site ON site.uuid = uuid_site WHERE uuid_team = teams.uuid)";

#[derive(Clone, Default, PartialEq)]
pub struct StoredAdditions {
    /// The uuid of each, and any toggles that it adds to the user's own.
    pub teams: Vec<(String, Option<Acl>)>,
    /// Some may have ended.
    pub grants: Vec<Arc<Addition>>,
}

impl StoredAdditions {
    pub(in crate::core) fn decode(teams: &Value, grants: &Value) -> Self {
        let team = |item: &str| {
            let (uuid, bits) = item.split_once(' ').unwrap_or((item, ""));
            (uuid.to_owned(), bits.parse().ok().map(Acl::from_bits))
        };
        Self {
            teams: items(teams).into_iter().map(team).collect(),
            grants: items(grants).into_iter().filter_map(grants::decode_terms).map(Arc::new).collect(),
        }
    }

    /// The values of `added_acl` and `temporary_until`.
    pub(in crate::core) fn shown(&self, now: i64) -> [Value; 2] {
        let grants = || self.grants.iter().filter(|grant| grant.holds_at(now));
        let everywhere = grants().filter(|grant| !grant.is_here());
        let acl = self
            .teams
            .iter()
            .filter_map(|team| team.1)
            .chain(everywhere.map(|grant| grant.acl))
            .reduce(Acl::and);
        let until = grants().filter_map(|grant| grant.period()).map(|[_, end]| end).max();
        [acl.map(Acl::to_json).into(), until.map(timestamp).into()]
    }
}

fn items(joined: &Value) -> Vec<&str> {
    let mut items: Vec<_> = joined.as_str().unwrap_or_default().split_terminator(';').collect();
    items.sort_unstable();
    items
}

/// A user to whose own toggles a team or a grant adds one of these.
pub fn has_toggle(toggles: Acl, now: i64) -> Expr {
    let bits = toggles.bits();
    Expr::cust(format!(
        "users.uuid IN (SELECT uuid_user FROM teams_users JOIN teams AS team ON team.uuid = uuid_team WHERE {} & {bits} <> 0)",
        added_sql!()
    ))
    .or(Expr::col(("users", "uuid")).in_subquery(
        Query::select()
            .column("uuid_user")
            .from("grants")
            .and_where(Expr::col(("grants", "acl")).bit_and(i64::from(bits)).ne(0_i64))
            .and_where(Expr::col(("grants", "applies")).eq(Applies::Everywhere.name()))
            .and_where(Expr::col("starts_at").lte(now).and(Expr::col("ends_at").gt(now)))
            .to_owned(),
    ))
}

/// A user to whom a team, or a grant that has not ended, adds this customer or one of its sites.
pub fn has_customer(customer: &str, now: i64) -> Expr {
    lists_customer(customer, None, now)
        .or(has_site(Expr::col((SITES.path, Section::OWNER)).eq(customer), now))
}

/// The same, for the whole customer, by one that applies in this way or in any.
pub fn lists_customer(customer: &str, applies: Option<Applies>, now: i64) -> Expr {
    let mut giving = Query::select();
    giving.column("uuid_team").from("teams_customers").and_where(Expr::col("uuid_customer").eq(customer));
    let is_wanted = |table| {
        applies.map_or(Expr::cust("TRUE"), |applies| Expr::col((table, "applies")).eq(applies.name()))
    };
    let by_team = Expr::col(("teams", "uuid")).in_subquery(giving).and(is_wanted("teams"));
    has_addition(by_team, grants::gives(customer).and(is_wanted("grants")), now)
}

/// A user to whose own toggles a team or a grant adds any, now, later or on demand.
pub fn may_get_a_toggle(now: i64) -> Expr {
    let adds = |table| {
        Expr::col((table, "applies")).eq(Applies::Everywhere.name()).and(Expr::col((table, "acl")).ne(0_i64))
    };
    has_addition(adds("teams"), adds("grants"), now)
}

/// A user with a team that meets the first condition, or a grant that has not ended and meets the second.
fn has_addition(of_team: Expr, of_grant: Expr, now: i64) -> Expr {
    let teams = Query::select().column(("teams", "uuid")).from("teams").and_where(of_team).to_owned();
    let (mut by_team, mut by_grant) = (Query::select(), Query::select());
    by_team.column("uuid_user").from("teams_users").and_where(Expr::col("uuid_team").in_subquery(teams));
    by_grant.column("uuid_user").from("grants").and_where(of_grant.and(Expr::col("ends_at").gt(now)));
    let user = || Expr::col(("users", "uuid"));
    user().in_subquery(by_team).or(user().in_subquery(by_grant))
}

/// A user with a team, or a grant that has not ended, that lists a site which meets the condition.
pub fn has_site(condition: Expr, now: i64) -> Expr {
    let sites =
        Query::select().column((SITES.path, "uuid")).from(SITES.path).and_where(condition.clone()).to_owned();
    has_addition(lists_one_of(sites), grants::lists_site(condition), now)
}

/// What the team in this row gives.
pub fn team_of(row: &Row) -> Arc<Addition> {
    let (name, owner) = (row.text("name").unwrap_or_default().into(), row.owner().map(str::to_owned));
    let source = Source::Team { uuid: row.uuid().into(), name, owner };
    Arc::new(Addition {
        applies: Applies::named(row.text("applies")),
        sites: row.site_owners.clone(),
        on_demand: row.get("longest_minutes").as_i64().filter(|_| *row.get("on_demand") == true),
        ..Addition::new(source, row.acl(), row.links().map(str::to_owned).collect())
    })
}

impl Row {
    /// Whether this user is a member of the team.
    pub fn is_in(&self, team: &Row) -> bool {
        self.added.teams.iter().any(|(uuid, _)| uuid == team.uuid())
    }
}

impl Condition {
    pub fn member_of(team: &Row) -> Self {
        Self::Linked(&MEMBERSHIP, team.uuid().into())
    }
}

impl Reader {
    /// A team's members, whatever their scope, since whoever has the team can take any of them out of it.
    pub async fn members(&mut self, team: &Row) -> Result<Vec<Row>> {
        self.rows(Reach::everywhere(&USERS), &Condition::member_of(team).into()).await
    }

    /// One of them, by uuid or name.
    pub async fn member(&mut self, team: &Row, key: &str) -> Result<Option<Row>> {
        Ok(self.find_within(Reach::everywhere(&USERS), key).await?.filter(|user| user.is_in(team)))
    }

    /// For the loader: those with these uuids, or all.
    pub async fn teams(&mut self, uuids: Option<Vec<String>>) -> Result<Vec<Arc<Addition>>> {
        let selection = uuids.map(Condition::uuids).map(Selection::from).unwrap_or_default();
        self.stream_within(Reach::everywhere(&TEAMS), &selection)
            .map_ok(|row| team_of(&row))
            .try_collect()
            .await
    }
}
