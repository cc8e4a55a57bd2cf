//! The many-to-many links. Each function takes rows, which can only have been found by a permit.

use std::collections::BTreeMap;

use keyward_model::{Link, Result, Section};
use keyward_store::insertion;
use sea_query::{Expr, ExprTrait, Query};

use super::{Reader, row::Row, writer::Writer};
use crate::gate::{Delete, Permit, Update, WritePermit};

/// One end of a link, as much of it as the audit trail needs.
#[derive(Clone)]
pub struct End {
    pub section: &'static Section,
    pub uuid: String,
    pub owner: Option<String>,
}

impl From<&Row> for End {
    fn from(row: &Row) -> Self {
        Self { section: row.section, uuid: row.uuid().to_owned(), owner: row.owner().map(str::to_owned) }
    }
}

fn is_end(row: &Row) -> Expr {
    Expr::col(row.section.reference_name()).eq(row.uuid())
}

impl Reader {
    /// The `type` of each link to the record with this uuid, by the uuid of its end in the permit's section.
    pub async fn link_types(
        &mut self,
        listed: &Permit,
        link: &Link,
        uuid: &str,
    ) -> Result<BTreeMap<String, Option<String>>> {
        let select = Query::select()
            .columns([listed.section().reference_name(), "type".into()])
            .from(link.table())
            .and_where(Expr::col(link.other(listed.section()).reference_name()).eq(uuid))
            .to_owned();
        self.fetch(select).await?.iter().map(|tuple| Ok((tuple.get(0)?, tuple.text(1)?))).collect()
    }

    /// The `type` of each link between `row` and one of `others`, by the other's uuid.
    pub async fn links_between(
        &mut self,
        link: &Link,
        row: &Row,
        others: &[Row],
    ) -> Result<BTreeMap<String, Option<String>>> {
        let other = link.other(row.section).reference_name();
        let mut links = BTreeMap::new();
        for chunk in others.chunks(500) {
            let select = Query::select()
                .column(other.clone())
                .expr(if link.typed { Expr::col("type") } else { Expr::null() })
                .from(link.table())
                .and_where(is_end(row))
                .and_where(Expr::col(other.clone()).is_in(chunk.iter().map(Row::uuid)))
                .to_owned();
            for tuple in self.fetch(select).await? {
                links.insert(tuple.get(0)?, tuple.text(1)?);
            }
        }
        Ok(links)
    }
}

impl Writer {
    pub async fn insert_link(
        &mut self,
        _: &WritePermit<Update>,
        link: &Link,
        ends: [&Row; 2],
        link_type: Option<&str>,
    ) -> Result<()> {
        self.touching(&ends, false)?;
        let ends = ends.map(|row| (row.section.reference_name(), row.uuid().into()));
        let link_type = link.typed.then(|| ("type".to_owned(), link_type.map(str::to_owned).into()));
        self.execute(insertion(link.table(), ends.into_iter().chain(link_type))).await.map(drop)
    }

    pub async fn delete_link(
        &mut self,
        _: &WritePermit<Update>,
        link: &Link,
        [one, other]: [&Row; 2],
    ) -> Result<()> {
        self.touching(&[one, other], false)?;
        self.delete_where(link.table(), is_end(one).and(is_end(other))).await
    }

    /// Removes the links of a record that is being deleted. Returns each one's other end and type.
    pub async fn delete_links_of(
        &mut self,
        _: &WritePermit<Delete>,
        link: &Link,
        row: &Row,
    ) -> Result<Vec<(End, Option<String>)>> {
        self.touching(&[row], false)?;
        let section = link.other(row.section);
        let select = Query::select()
            .column((section.path, "uuid"))
            .expr(if section.field(Section::OWNER).is_some() {
                Expr::col((section.path, Section::OWNER))
            } else {
                Expr::null()
            })
            .expr(if link.typed { Expr::col((link.table(), "type")) } else { Expr::null() })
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
            .map(|tuple| Ok((End { section, uuid: tuple.get(0)?, owner: tuple.text(1)? }, tuple.text(2)?)))
            .collect()
    }
}
