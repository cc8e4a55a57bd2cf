//! Temporary grants, which the gate reads with their user.

use std::{collections::BTreeSet, sync::Arc};

use keyward_model::{
    Acl, Applies, Code, Result, Scope, Sites,
    holdings::{Addition, Source},
};
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{
    Reader, is_of_a_user_among,
    mutation::{Mutation, Table, is},
    row::{Row, decode_sites},
};

const GRANTS: Table = Table::audited("grants");
const CUSTOMERS: Table = Table::audited("grants_customers");
const SITES: Table = Table::audited("grants_sites");

/// SQL for what one grant gives and when, as the text that [`decode_terms`] reads.
macro_rules! terms_sql {
    () => {
        "grants.uuid || ' ' || grants.acl || ' ' || starts_at || ' ' || ends_at || ' ' || \
         COALESCE((SELECT string_agg(uuid_customer, ',') FROM grants_customers WHERE uuid_grant = grants.uuid), '') \
         || ' ' || grants.applies || ' ' || COALESCE((SELECT string_agg(site.uuid || ':' || site.uuid_customer, ',') \
         FROM grants_sites JOIN sites AS site ON site.uuid = uuid_site WHERE uuid_grant = grants.uuid), '') \
         || ' ' || COALESCE(grants.uuid_team, '')"
    };
}

/// The terms of each of a user's grants, joined by semicolons. It is selected in the place of `temporary_until`.
pub(super) const GRANTS_SQL: &str =
    concat!("(SELECT string_agg(", terms_sql!(), ", ';') FROM grants WHERE grants.uuid_user = users.uuid)");

pub(super) fn decode_terms(text: &str) -> Option<Addition> {
    let [uuid, bits, start, end, customers, applies, sites, team] =
        text.split(' ').collect::<Vec<_>>().try_into().ok()?;
    let source =
        Source::Grant { uuid: uuid.into(), starts_at: start.parse().ok()?, ends_at: end.parse().ok()? };
    let customers = customers.split_terminator(',').map(str::to_owned).collect();
    Some(Addition {
        applies: Applies::named(Some(applies)),
        sites: decode_sites(sites),
        activates: Some(team.to_owned()).filter(|team| !team.is_empty()),
        ..Addition::new(source, Acl::from_bits(bits.parse().ok()?), customers)
    })
}

#[derive(Clone)]
pub struct StoredGrant {
    pub uuid: String,
    pub user: String,
    pub acl: Acl,
    pub customers: BTreeSet<String>,
    pub applies: Applies,
    pub sites: Sites,
    /// The uuid of the on-demand team that it activates.
    pub activates: Option<String>,
    pub starts_at: i64,
    pub ends_at: i64,
    pub reason: String,
    pub maker: Option<String>,
    pub created_at: i64,
}

impl StoredGrant {
    pub fn addition(&self) -> Arc<Addition> {
        let source =
            Source::Grant { uuid: self.uuid.clone(), starts_at: self.starts_at, ends_at: self.ends_at };
        Arc::new(Addition {
            applies: self.applies,
            sites: self.sites.clone(),
            activates: self.activates.clone(),
            ..Addition::new(source, self.acl, self.customers.clone())
        })
    }

    pub fn insertion(&self) -> Vec<Mutation> {
        let grant = GRANTS.insert([
            ("uuid", (&self.uuid).into()),
            ("uuid_user", (&self.user).into()),
            ("acl", i64::from(self.acl.bits()).into()),
            ("applies", self.applies.name().into()),
            ("uuid_team", self.activates.clone().into()),
            ("starts_at", self.starts_at.into()),
            ("ends_at", self.ends_at.into()),
            ("reason", (&self.reason).into()),
            ("uuid_maker", self.maker.clone().into()),
            ("created_at", self.created_at.into()),
        ]);
        let site =
            |uuid: &String| SITES.insert([("uuid_grant", (&self.uuid).into()), ("uuid_site", uuid.into())]);
        let customers = self.customers.iter().map(|uuid| self.customer_insertion(uuid));
        [grant].into_iter().chain(customers).chain(self.sites.keys().map(site)).collect()
    }

    pub fn deletion(&self) -> Mutation {
        GRANTS.delete(is("uuid", &self.uuid))
    }

    /// For a grant that is ended early. A request that it came from has the same user, reason and end.
    pub fn end_of_its_request(&self, now: i64) -> Mutation {
        let is_its = is("uuid_user", &self.user)
            .and(is("reason", &self.reason))
            .and(Expr::col("ends_at").eq(self.ends_at));
        Table::audited("access_requests").update(is_its, [("ends_at", now.into())])
    }

    pub fn customer_insertion(&self, customer: &str) -> Mutation {
        CUSTOMERS.insert([("uuid_grant", (&self.uuid).into()), ("uuid_customer", customer.into())])
    }

    pub fn customer_deletion(&self, customer: &str) -> Mutation {
        CUSTOMERS.delete(is("uuid_grant", &self.uuid).and(is("uuid_customer", customer)))
    }

    fn decode(tuple: &Tuple) -> Result<Self> {
        let terms = decode_terms(&tuple.get::<String>(0)?);
        let Some(Addition {
            source: Source::Grant { uuid, starts_at, ends_at },
            acl,
            customers,
            applies,
            sites,
            activates,
            ..
        }) = terms
        else {
            return Err(Code::Internal.because(t!("A stored grant cannot be read.")));
        };
        let (user, reason, maker, created_at) = (tuple.get(1)?, tuple.get(2)?, tuple.get(3)?, tuple.get(4)?);
        Ok(Self {
            uuid,
            user,
            acl,
            customers,
            applies,
            sites,
            activates,
            starts_at,
            ends_at,
            reason,
            maker,
            created_at,
        })
    }
}

/// A grant that gives the customer with this uuid.
pub(super) fn gives(customer: &str) -> Expr {
    let giving = Query::select()
        .column("uuid_grant")
        .from(CUSTOMERS.name)
        .and_where(is("uuid_customer", customer))
        .to_owned();
    Expr::col((GRANTS.name, "uuid")).in_subquery(giving)
}

/// A grant that lists a site which meets the condition.
pub(super) fn lists_site(condition: Expr) -> Expr {
    let sites = Query::select().column(("sites", "uuid")).from("sites").and_where(condition).to_owned();
    let mut listing = Query::select();
    listing.column("uuid_grant").from(SITES.name).and_where(Expr::col("uuid_site").in_subquery(sites));
    Expr::col((GRANTS.name, "uuid")).in_subquery(listing)
}

/// Each gives the first to end first.
impl Reader {
    pub async fn grant(&mut self, uuid: &str) -> Result<Option<StoredGrant>> {
        Ok(self.grants(is("uuid", uuid), 1).await?.pop())
    }

    /// Those that have not ended.
    pub async fn grants_of(&mut self, user: &Row) -> Result<Vec<StoredGrant>> {
        self.grants(is("uuid_user", user.uuid()).and(Expr::col("ends_at").gt(self.now)), u64::MAX).await
    }

    /// Those that this user gave to others, and that have not ended.
    pub async fn grants_by(&mut self, maker: &Row) -> Result<Vec<StoredGrant>> {
        self.grants(
            is("uuid_maker", maker.uuid())
                .and(Expr::col("uuid_team").is_null())
                .and(Expr::col("ends_at").gt(self.now)),
            u64::MAX,
        )
        .await
    }

    /// Those that give this customer or one of its sites, with any whose end the audit log does not have yet.
    pub async fn grants_giving(&mut self, customer: &str) -> Result<Vec<StoredGrant>> {
        self.grants(
            gives(customer).or(lists_site(Expr::col(("sites", "uuid_customer")).eq(customer))),
            u64::MAX,
        )
        .await
    }

    /// The same, for one site.
    pub async fn grants_listing(&mut self, site: &str) -> Result<Vec<StoredGrant>> {
        self.grants(lists_site(Expr::col(("sites", "uuid")).eq(site)), u64::MAX).await
    }

    /// The activations of a team that have not ended.
    pub async fn activations_of(&mut self, team: &Row) -> Result<Vec<StoredGrant>> {
        self.grants(is("uuid_team", team.uuid()).and(Expr::col("ends_at").gt(self.now)), u64::MAX).await
    }

    /// The first few that end between now and then, of the users in scope.
    pub async fn grants_ending_by(
        &mut self,
        then: i64,
        scope: &Scope,
        limit: u64,
    ) -> Result<Vec<StoredGrant>> {
        let mut condition = Expr::col("ends_at").between(self.now + 1, then);
        if let Scope::Customers(links) = scope {
            condition = condition.and(is_of_a_user_among(GRANTS.name, links));
        }
        self.grants(condition, limit).await
    }

    /// Those whose time is up, and whose end the audit log does not have yet.
    pub async fn lapsed_grants(&mut self, limit: u64) -> Result<Vec<StoredGrant>> {
        self.grants(Expr::col("ends_at").lte(self.now), limit).await
    }

    async fn grants(&mut self, condition: Expr, limit: u64) -> Result<Vec<StoredGrant>> {
        let mut select = Query::select();
        select.expr(Expr::cust(terms_sql!())).columns(["uuid_user", "reason", "uuid_maker", "created_at"]);
        select
            .from(GRANTS.name)
            .and_where(condition)
            .order_by("ends_at", Order::Asc)
            .order_by("uuid", Order::Asc);
        self.fetch_window(select, 0, limit).await?.iter().map(StoredGrant::decode).collect()
    }
}
