//! Reads and writes the records of any section, from its declaration.

use std::collections::BTreeSet;

use futures_util::{Stream, StreamExt, TryStreamExt};
use keyward_model::{Field, Result, sections::USERS, value};
use keyward_store::{Statement, holds_access, insertion};
use sea_query::{Expr, ExprTrait, Query};
use serde_json::Value;

use super::{
    Reader,
    condition::Condition,
    keys,
    row::{Row, all_fields, column, encode, is_stored, selected},
    selection::{Reach, Selection},
    users,
    writer::Writer,
};
use crate::gate::{Create, Delete, Permit, Update, WritePermit};

const COUNT: &str = "COUNT(*)";

impl Reader {
    pub fn stream(
        &mut self,
        permit: &Permit,
        selection: &Selection,
    ) -> impl Stream<Item = Result<Row>> + use<'_> {
        self.stream_within(permit.into(), selection)
    }

    pub(super) fn stream_within(
        &mut self,
        reach: Reach,
        selection: &Selection,
    ) -> impl Stream<Item = Result<Row>> + use<'_> {
        let (section, now) = (reach.section, self.now);
        let statement = self.statement(reach, selection, all_fields(section));
        self.tuples(statement).map(move |tuple| Row::decode(section, &tuple?, now))
    }

    pub(super) async fn rows(&mut self, reach: Reach<'_>, selection: &Selection) -> Result<Vec<Row>> {
        self.stream_within(reach, selection).try_collect().await
    }

    pub(super) fn statement(
        &self,
        reach: Reach,
        selection: &Selection,
        fields: impl Iterator<Item = &'static Field>,
    ) -> Statement {
        let dialect = self.dialect();
        let mut select = selection.matching(reach, dialect, self.now);
        select.exprs(dialect.bundle(fields.map(|field| selected(reach.section, field))));
        selection.arrange(select, reach, dialect)
    }

    #[cfg(feature = "testing")]
    pub async fn plan(&mut self, permit: &Permit, selection: &Selection) -> Result<String> {
        let statement = self.statement(permit.into(), selection, all_fields(permit.section()));
        self.pipeline.connection().await?.plan(statement).await
    }

    pub async fn select(&mut self, permit: &Permit, selection: &Selection) -> Result<Vec<Row>> {
        self.stream(permit, selection).try_collect().await
    }

    /// The record with that uuid, or else with that name, if it lies in the permit's scope.
    pub async fn find(&mut self, permit: &Permit, key: &str) -> Result<Option<Row>> {
        match self.cache.get(permit, key) {
            Some(row) => Ok(Some(row.clone())),
            None => self.find_within(permit.into(), key).await,
        }
    }

    pub(super) async fn find_within(&mut self, reach: Reach<'_>, key: &str) -> Result<Option<Row>> {
        let by_uuid = value::uuid(key).map(|uuid| Condition::uuid(&uuid));
        let by_name =
            (reach.section.is_named() && !key.contains('\0')).then(|| Condition::Named(vec![key.into()]));
        for condition in by_uuid.into_iter().chain(by_name) {
            if let Some(row) = self.rows(reach, &condition.into()).await?.pop() {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// The record of the user whose permit it is, whatever has happened to their links since.
    pub async fn own_record(&mut self, permit: &Permit) -> Result<Option<Row>> {
        let own = permit.subject().map_or(Condition::NEVER, Condition::uuid);
        Ok(self.rows(Reach::everywhere(permit.section()), &own.into()).await?.pop())
    }

    /// Where a user's mail goes, and whether that address is verified. It is for sending, and never for showing.
    pub async fn mailbox(&mut self, user: &str) -> Result<Option<(String, bool)>> {
        let row = self.rows(Reach::everywhere(&USERS), &Condition::uuid(user).into()).await?.pop();
        Ok(row.map(|row| {
            (row.text("email").unwrap_or_default().trim().to_owned(), *row.get("verified_email") == true)
        }))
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
        self.find_each(permit, uuids, |row| row).await
    }

    /// The same, keeping only what `keep` makes of each.
    pub async fn find_each<T>(
        &mut self,
        permit: &Permit,
        uuids: impl IntoIterator<Item = &str>,
        keep: impl Fn(Row) -> T,
    ) -> Result<Vec<T>> {
        let uuids: Vec<String> =
            uuids.into_iter().filter_map(value::uuid).collect::<BTreeSet<_>>().into_iter().collect();
        let mut rows = Vec::new();
        // Both databases limit the parameters of one statement.
        for chunk in uuids.chunks(500) {
            let found = self.stream(permit, &Condition::uuids(chunk.to_vec()).into());
            rows.extend(found.map_ok(&keep).try_collect::<Vec<_>>().await?);
        }
        Ok(rows)
    }

    /// Ignores the selection's order and limit.
    pub async fn count(&mut self, permit: &Permit, selection: &Selection) -> Result<u64> {
        let select =
            selection.matching(permit.into(), self.dialect(), self.now).expr(Expr::cust(COUNT)).to_owned();
        Ok(self.number(select).await?.unsigned_abs())
    }

    pub(super) async fn exists(&mut self, reach: Reach<'_>, selection: &Selection) -> Result<bool> {
        let select = selection.matching(reach, self.dialect(), self.now).expr(Expr::cust("1")).to_owned();
        Ok(!self.fetch_window(select, 0, 1).await?.is_empty())
    }

    /// How many records have each value of a text field.
    pub async fn tally(&mut self, permit: &Permit, field: &'static Field) -> Result<Vec<(String, u64)>> {
        let value = || column(permit.section(), field.name);
        let mut select = Selection::default().matching(permit.into(), self.dialect(), self.now);
        select.expr(value()).expr(Expr::cust(COUNT)).add_group_by([value()]);
        let tuples = self.fetch(select).await?;
        tuples.iter().map(|tuple| Ok((tuple.get(0)?, tuple.get::<i64>(1)?.unsigned_abs()))).collect()
    }
}

impl Writer {
    pub async fn insert(&mut self, permit: &WritePermit<Create>, row: &Row) -> Result<()> {
        self.touching(&[row], true)?;
        let table = permit.section().path;
        if holds_access(row.section) {
            self.execute(insertion(table, columns(row, |_, _| true))).await?;
            return self.relink(None, row).await;
        }
        self.writing().await?;
        let stored = row.cells().filter(|(field, _)| is_stored(field));
        self.buffer.push(
            table,
            stored.map(|(field, value)| (field.name, encode(field, value))).chain(keys::of(row)),
        );
        self.send_if_full().await
    }

    pub async fn update(&mut self, permit: &WritePermit<Update>, before: &Row, after: &Row) -> Result<()> {
        self.touching(&[before, after], false)?;

        let update = Query::update()
            .table(permit.section().path)
            .values(columns(after, |field, value| before.get(field.name) != value))
            .and_where(Expr::col("uuid").eq(before.uuid()))
            .to_owned();
        self.execute_later(permit.section().path, update).await?;
        self.relink(Some(before), after).await
    }

    pub async fn delete(&mut self, permit: &WritePermit<Delete>, row: &Row) -> Result<()> {
        self.touching(&[row], false)?;
        self.delete_where(permit.section().path, Expr::col("uuid").eq(row.uuid())).await
    }
}

/// The columns that hold the wanted cells, and those that follow from them.
fn columns(row: &Row, is_wanted: impl Fn(&Field, &Value) -> bool) -> Vec<(&'static str, Expr)> {
    let (mut columns, mut has_text) = (Vec::new(), false);
    for (field, value) in row.cells().filter(|(field, value)| is_wanted(field, value)) {
        columns.extend(is_stored(field).then(|| (field.name, encode(field, value).into())));
        columns.extend(users::derived_column(field, value));
        has_text |= keys::follow_from(field);
    }
    if has_text {
        columns.extend(keys::of(row).map(|(name, key)| (name, key.into())));
    }
    columns
}
