//! Temporary grants. What they give is read with their user, in `added.rs`.

use std::{collections::BTreeSet, sync::Arc};

use keyward_model::{
    Acl, Result,
    holdings::{Addition, Source},
};
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{
    Reader,
    mutation::{Mutation, Table, is},
    row::Row,
    writer::Writer,
};

#[derive(Clone)]
pub struct StoredGrant {
    pub uuid: String,
    pub user: String,
    pub acl: Acl,
    pub customers: BTreeSet<String>,
    pub starts_at: i64,
    pub ends_at: i64,
    pub reason: String,
    pub maker: Option<String>,
    pub created_at: i64,
}

const COLUMNS: [&str; 9] =
    ["uuid", "uuid_user", "acl", "customers", "starts_at", "ends_at", "reason", "uuid_maker", "created_at"];

const GRANTS: Table = Table::audited("grants");

impl StoredGrant {
    pub fn insertion(&self) -> [Mutation; 1] {
        let Self { uuid, user, acl, customers, starts_at, ends_at, reason, maker, created_at } = self.clone();
        let cells = [
            uuid.into(),
            user.into(),
            i64::from(acl.bits()).into(),
            joined(&customers).into(),
            starts_at.into(),
            ends_at.into(),
            reason.into(),
            maker.into(),
            created_at.into(),
        ];
        [GRANTS.insert(COLUMNS.into_iter().zip(cells))]
    }

    pub fn deletion(&self) -> [Mutation; 1] {
        [GRANTS.delete(is("uuid", &self.uuid))]
    }

    pub fn addition(&self) -> Arc<Addition> {
        let source =
            Source::Grant { uuid: self.uuid.clone(), starts_at: self.starts_at, ends_at: self.ends_at };
        Arc::new(Addition { source, acl: self.acl, customers: self.customers.clone() })
    }

    fn decode(tuple: &Tuple) -> Result<Self> {
        Ok(Self {
            uuid: tuple.get(0)?,
            user: tuple.get(1)?,
            acl: Acl::from_bits(tuple.get::<i64>(2)? as u16),
            customers: tuple.get::<String>(3)?.split_terminator(',').map(str::to_owned).collect(),
            starts_at: tuple.get(4)?,
            ends_at: tuple.get(5)?,
            reason: tuple.get(6)?,
            maker: tuple.get(7)?,
            created_at: tuple.get(8)?,
        })
    }
}

pub fn joined(uuids: &BTreeSet<String>) -> String {
    uuids.iter().map(String::as_str).collect::<Vec<_>>().join(",")
}

/// A grant that gives the customer with this uuid.
pub fn gives(customer: &str) -> Expr {
    Expr::col(("grants", "customers")).like(format!("%{customer}%"))
}

impl Reader {
    /// Those that have not ended, the first to end first.
    pub async fn grants_of(&mut self, user: &Row) -> Result<Vec<StoredGrant>> {
        self.grants(Expr::col("uuid_user").eq(user.uuid()).and(Expr::col("ends_at").gt(self.now))).await
    }

    /// Those that this user gave to others, and that have not ended.
    pub async fn grants_by(&mut self, maker: &Row) -> Result<Vec<StoredGrant>> {
        self.grants(Expr::col("uuid_maker").eq(maker.uuid()).and(Expr::col("ends_at").gt(self.now))).await
    }

    /// Those that give this customer, and have not ended.
    pub async fn grants_giving(&mut self, customer: &str) -> Result<Vec<StoredGrant>> {
        self.grants(gives(customer).and(Expr::col("ends_at").gt(self.now))).await
    }

    pub async fn grant(&mut self, uuid: &str) -> Result<Option<StoredGrant>> {
        Ok(self.grants(is("uuid", uuid)).await?.pop())
    }

    /// The first of those whose time is up, and whose end the audit log does not have yet.
    pub async fn lapsed_grants(&mut self, limit: u64) -> Result<Vec<StoredGrant>> {
        self.first_grants(Expr::col("ends_at").lte(self.now), limit).await
    }

    async fn grants(&mut self, condition: Expr) -> Result<Vec<StoredGrant>> {
        self.first_grants(condition, u64::MAX).await
    }

    async fn first_grants(&mut self, condition: Expr, limit: u64) -> Result<Vec<StoredGrant>> {
        let mut select = Query::select();
        select
            .columns(COLUMNS)
            .from("grants")
            .and_where(condition)
            .order_by("ends_at", Order::Asc)
            .order_by("uuid", Order::Asc);
        self.fetch_window(select, 0, limit).await?.iter().map(StoredGrant::decode).collect()
    }
}

impl Writer {
    /// For a customer that is being deleted.
    pub async fn take_out_of_grants(&mut self, customer: &str) -> Result<()> {
        for mut grant in self.grants(gives(customer)).await? {
            grant.customers.remove(customer);
            self.mutate(
                GRANTS.update(is("uuid", &grant.uuid), [("customers", joined(&grant.customers).into())]),
            )
            .await?;
        }
        Ok(())
    }
}
