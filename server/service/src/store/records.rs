//! Reads and writes the records of any section, from its declaration.

use std::collections::BTreeSet;

use futures_util::{Stream, StreamExt, TryStreamExt};
use keyward_model::{Field, Ownership, Result, value};
use sea_query::{Expr, ExprTrait, Query};

use super::{
    Condition, Reader, Row, Selection, Writer,
    dialect::Statement,
    insertion, name_key,
    row::{all_fields, column, encode, is_stored, selected},
};
use crate::gate::Permit;

const COUNT: &str = "COUNT(*)";

impl Reader {
    pub fn stream(
        &mut self,
        permit: &Permit,
        selection: &Selection,
    ) -> impl Stream<Item = Result<Row>> + use<'_> {
        let section = permit.section();
        let statement = self.statement(permit, selection, all_fields(section));
        self.connection.stream(statement).map(move |tuple| Row::decode(section, &tuple?))
    }

    pub(super) fn statement(
        &self,
        permit: &Permit,
        selection: &Selection,
        fields: impl Iterator<Item = &'static Field>,
    ) -> Statement {
        let (section, dialect) = (permit.section(), self.dialect());
        let mut select = selection.matching(permit, dialect);
        select.exprs(dialect.bundle(fields.map(|field| selected(section, field))));
        selection.arrange(select, permit, dialect)
    }

    #[cfg(feature = "testing")]
    pub async fn plan(&mut self, permit: &Permit, selection: &Selection) -> Result<String> {
        let statement = self.statement(permit, selection, all_fields(permit.section()));
        self.connection.plan(statement).await
    }

    pub async fn select(&mut self, permit: &Permit, selection: &Selection) -> Result<Vec<Row>> {
        self.stream(permit, selection).try_collect().await
    }

    /// The record with that key, if it lies in the permit's scope.
    pub async fn find(&mut self, permit: &Permit, key: &str) -> Result<Option<Row>> {
        if key.contains('\0') {
            return Ok(None);
        }
        Ok(self.select(permit, &Condition::Key(key.into()).into()).await?.pop())
    }

    pub async fn find_by_uuid(&mut self, permit: &Permit, uuid: &str) -> Result<Option<Row>> {
        Ok(self.select(permit, &Condition::uuid(uuid).into()).await?.pop())
    }

    /// Any number of records by uuid, in no particular order. Those out of scope are left out.
    pub async fn find_all(
        &mut self,
        permit: &Permit,
        uuids: impl IntoIterator<Item = &str>,
    ) -> Result<Vec<Row>> {
        let uuids: Vec<String> =
            uuids.into_iter().filter_map(value::uuid).collect::<BTreeSet<_>>().into_iter().collect();
        let mut rows = Vec::new();
        // Both databases limit the parameters of one statement.
        for chunk in uuids.chunks(500) {
            rows.extend(self.select(permit, &Condition::uuids(chunk.to_vec()).into()).await?);
        }
        Ok(rows)
    }

    /// Ignores the selection's order and limit.
    pub async fn count(&mut self, permit: &Permit, selection: &Selection) -> Result<u64> {
        let select = selection.matching(permit, self.dialect()).expr(Expr::cust(COUNT)).to_owned();
        Ok(self.number(select).await?.unsigned_abs())
    }

    pub async fn exists(&mut self, permit: &Permit, selection: &Selection) -> Result<bool> {
        let select = selection.matching(permit, self.dialect()).expr(Expr::cust("1")).to_owned();
        Ok(!self.fetch_window(select, 0, 1).await?.is_empty())
    }

    /// How many records have each value of a text field.
    pub async fn tally(&mut self, permit: &Permit, field: &'static Field) -> Result<Vec<(String, u64)>> {
        let value = || column(permit.section(), field.name);
        let mut select = Selection::default().matching(permit, self.dialect());
        select.expr(value()).expr(Expr::cust(COUNT)).add_group_by([value()]);
        let tuples = self.fetch(select).await?;
        tuples.iter().map(|tuple| Ok((tuple.get(0)?, tuple.get::<i64>(1)?.unsigned_abs()))).collect()
    }
}

impl Writer {
    pub async fn insert(&mut self, permit: &Permit, row: &Row) -> Result<()> {
        let section = permit.section();
        let mut cells: Vec<_> = stored_cells(row).collect();
        if section.ownership == Ownership::Links {
            cells.push(("name_key", name_key(row.key()).into()));
        }
        self.execute(insertion(section.path, cells)).await?;
        self.relink_user(row.uuid(), &BTreeSet::new(), row.scope().links()).await
    }

    pub async fn update(&mut self, permit: &Permit, before: &Row, after: &Row) -> Result<()> {
        let changed =
            after.cells().filter(|(field, value)| is_stored(field) && before.get(field.name) != *value);
        let update = Query::update()
            .table(permit.section().path)
            .values(changed.map(|(field, value)| (field.name, encode(field, value))))
            .and_where(Expr::col("uuid").eq(before.uuid()))
            .to_owned();
        self.execute(update).await?;
        self.relink_user(after.uuid(), before.scope().links(), after.scope().links()).await
    }

    pub async fn delete(&mut self, permit: &Permit, row: &Row) -> Result<()> {
        let delete = Query::delete()
            .from_table(permit.section().path)
            .and_where(Expr::col("uuid").eq(row.uuid()))
            .to_owned();
        self.execute(delete).await.map(drop)
    }

    async fn relink_user(
        &mut self,
        user: &str,
        old: &BTreeSet<String>,
        new: &BTreeSet<String>,
    ) -> Result<()> {
        for customer in old.difference(new) {
            let delete = Query::delete()
                .from_table("users_customers")
                .and_where(Expr::col("uuid_user").eq(user))
                .and_where(Expr::col("uuid_customer").eq(customer))
                .to_owned();
            self.execute(delete).await?;
        }
        for customer in new.difference(old) {
            let cells = [("uuid_user", user.into()), ("uuid_customer", customer.into())];
            self.execute(insertion("users_customers", cells)).await?;
        }
        Ok(())
    }
}

fn stored_cells(row: &Row) -> impl Iterator<Item = (&'static str, Expr)> {
    row.cells().filter(|(field, _)| is_stored(field)).map(|(field, value)| (field.name, encode(field, value)))
}
