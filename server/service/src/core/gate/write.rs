//! Storing records and links. Each write takes the permit of its verb.

use keyward_model::{Link, Result, Section};
use keyward_store::{holds_access, insertion};
use sea_query::{Expr, ExprTrait, Query};

use super::author::{Create, Delete, Update, WritePermit};
use crate::core::store::{End, Row, Writer, is_end, is_stored, keys_of};

impl Writer {
    pub(in crate::core) async fn insert(&mut self, permit: &WritePermit<Create>, row: &Row) -> Result<()> {
        self.claim_rows(&[row], true)?;
        self.cache.unconnected.clear();
        let table = permit.section().path;
        if holds_access(row.section) {
            let columns = self.columns_of(row, |_, _| true)?;
            self.execute(insertion(table, columns)).await?;
            return self.relink(None, row).await;
        }
        let stored = row.cells().filter(|(field, _)| is_stored(field));
        let cells: Vec<_> = stored
            .map(|(field, value)| Ok((field.name, self.cell_of(row, field, value)?)))
            .collect::<Result<_>>()?;
        self.insert_later(table, cells.into_iter().chain(keys_of(row))).await
    }

    pub(in crate::core) async fn update(
        &mut self,
        permit: &WritePermit<Update>,
        before: &Row,
        after: &Row,
    ) -> Result<()> {
        self.claim_rows(&[before, after], false)?;
        self.cache.unconnected.clear();

        let update = Query::update()
            .table(permit.section().path)
            .values(self.columns_of(after, |field, value| before.get(field.name) != value)?)
            .and_where(Expr::col("uuid").eq(before.uuid()))
            .to_owned();
        self.execute_later(permit.section().path, update).await?;
        self.relink(Some(before), after).await
    }

    pub(in crate::core) async fn delete(&mut self, permit: &WritePermit<Delete>, row: &Row) -> Result<()> {
        self.claim_rows(&[row], false)?;
        let table = permit.section().path;
        // Rows of other tables go with these, and a read of those would not know to send the deletion first.
        if holds_access(row.section) {
            return self.delete_where(table, Expr::col("uuid").eq(row.uuid())).await;
        }
        self.before_write().await?;
        self.buffer.push_deletion(table, row.uuid());
        self.send_if_full().await
    }

    pub(in crate::core) async fn insert_link(
        &mut self,
        _: &WritePermit<Update>,
        link: &Link,
        ends: [&Row; 2],
        link_type: Option<&str>,
    ) -> Result<()> {
        self.claim_rows(&ends, false)?;
        self.cache.unconnected.clear();
        let ends = ends.map(|row| (row.section.reference_name(), row.uuid().into()));
        let link_type = link.typed.then(|| ("type".to_owned(), link_type.map(str::to_owned).into()));
        self.execute(insertion(link.table(), ends.into_iter().chain(link_type))).await.map(drop)
    }

    pub(in crate::core) async fn delete_link(
        &mut self,
        _: &WritePermit<Update>,
        link: &Link,
        [one, other]: [&Row; 2],
    ) -> Result<()> {
        self.claim_rows(&[one, other], false)?;
        self.delete_where(link.table(), is_end(one).and(is_end(other))).await
    }

    /// Removes the links of a record that is being deleted. Returns each one's other end and type.
    pub(in crate::core) async fn delete_links_of(
        &mut self,
        _: &WritePermit<Delete>,
        link: &Link,
        row: &Row,
    ) -> Result<Vec<(End, Option<String>)>> {
        self.claim_rows(&[row], false)?;
        if self.cache.unconnected.contains(row.uuid()) {
            return Ok(Vec::new());
        }
        let section = link.other(row.section);
        let select = Query::select()
            .column((section.path, "uuid"))
            .expr(if section.field(Section::OWNER).is_some() {
                Expr::col((section.path, Section::OWNER))
            } else {
                Expr::null()
            })
            .expr(if link.typed { Expr::col((link.table(), "type")) } else { Expr::null() })
            .column((section.path, section.label_field().name))
            .from(link.table())
            .inner_join(
                section.path,
                Expr::col((link.table(), section.reference_name())).equals((section.path, "uuid")),
            )
            .and_where(Expr::col((link.table(), row.section.reference_name())).eq(row.uuid()))
            .to_owned();
        let tuples = self.fetch(select).await?;
        self.delete_where(link.table(), is_end(row)).await?;
        tuples
            .iter()
            .map(|tuple| {
                let label = tuple.text(3)?.unwrap_or_default();
                Ok((End { section, uuid: tuple.get(0)?, owner: tuple.text(1)?, label }, tuple.text(2)?))
            })
            .collect()
    }
}
