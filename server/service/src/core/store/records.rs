//! Reads and writes the records of any section, from its declaration.

use futures_util::{Stream, StreamExt, TryStreamExt};
use keyward_model::{Field, Result, sections::USERS, value};
use keyward_store::Statement;
use sea_query::Expr;
use serde_json::Value;

use super::{
    Reader,
    condition::Condition,
    keys::{self, keys_of},
    row::{Row, all_fields, encode, is_stored, selected},
    secret_columns::SecretColumn,
    selection::{Reach, Selection},
    users,
};

impl Reader {
    pub(in crate::core) fn stream_within(
        &mut self,
        reach: Reach,
        selection: &Selection,
    ) -> impl Stream<Item = Result<Row>> + use<'_> {
        let (section, now, keyring) = (reach.section, self.now, self.keyring.clone());
        let statement = self.statement(reach, selection, all_fields(section));
        self.tuples(statement).map(move |tuple| Row::decode(section, &tuple?, now, Some(&keyring)))
    }

    pub(in crate::core) async fn rows(
        &mut self,
        reach: Reach<'_>,
        selection: &Selection,
    ) -> Result<Vec<Row>> {
        self.stream_within(reach, selection).try_collect().await
    }

    pub(in crate::core) fn statement(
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

    pub(in crate::core) async fn find_within(&mut self, reach: Reach<'_>, key: &str) -> Result<Option<Row>> {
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

    #[cfg(feature = "testing")]
    pub async fn every_row_for_test(&mut self, section: &'static keyward_model::Section) -> Result<Vec<Row>> {
        self.rows(Reach::everywhere(section), &Selection::default()).await
    }

    /// Where a user's mail goes, and whether that address is verified. It is for sending, and never for showing.
    pub async fn mailbox(&mut self, user: &str) -> Result<Option<(String, bool)>> {
        let row = self.rows(Reach::everywhere(&USERS), &Condition::uuid(user).into()).await?.pop();
        Ok(row.map(|row| {
            (row.text("email").unwrap_or_default().trim().to_owned(), *row.get("verified_email") == true)
        }))
    }

    pub(in crate::core) async fn exists(&mut self, reach: Reach<'_>, selection: &Selection) -> Result<bool> {
        let select = selection.matching(reach, self.dialect(), self.now).expr(Expr::cust("1")).to_owned();
        Ok(!self.fetch_window(select, 0, 1).await?.is_empty())
    }

    /// What the field's column is to hold.
    pub(in crate::core) fn cell_of(
        &self,
        row: &Row,
        field: &Field,
        value: &Value,
    ) -> Result<sea_query::Value> {
        Ok(match (SecretColumn::of(row.section, field), encode(field, value)) {
            (Some(column), sea_query::Value::String(Some(text))) => {
                column.seal(&self.keyring, row.uuid(), text)?.into()
            }
            (_, plain) => plain,
        })
    }

    /// The columns that hold the wanted cells, and those that follow from them.
    pub(in crate::core) fn columns_of(
        &self,
        row: &Row,
        is_wanted: impl Fn(&Field, &Value) -> bool,
    ) -> Result<Vec<(&'static str, Expr)>> {
        let (mut columns, mut has_text) = (Vec::new(), false);
        for (field, value) in row.cells().filter(|(field, value)| is_wanted(field, value)) {
            if is_stored(field) {
                columns.push((field.name, self.cell_of(row, field, value)?.into()));
            }
            columns.extend(users::derived_column(field, value));
            has_text |= keys::follow_from(field);
        }
        if has_text {
            columns.extend(keys_of(row).map(|(name, key)| (name, key.into())));
        }
        Ok(columns)
    }
}
