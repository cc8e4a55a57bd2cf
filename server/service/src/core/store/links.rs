//! The many-to-many links. Each function takes rows, which can only have been found by a permit.

use std::collections::BTreeMap;

use keyward_model::{Link, Result, Section};
use sea_query::{Expr, ExprTrait, Query};

use super::{Reader, row::Row};

/// One end of a link, as much of it as the audit log needs.
#[derive(Clone)]
pub struct End {
    pub section: &'static Section,
    pub uuid: String,
    pub owner: Option<String>,
    /// Its name or code at the time.
    pub label: String,
}

impl From<&Row> for End {
    fn from(row: &Row) -> Self {
        let label = row.text(row.section.label_field().name).unwrap_or_default().to_owned();
        Self {
            label,
            section: row.section,
            uuid: row.uuid().to_owned(),
            owner: row.owner().map(str::to_owned),
        }
    }
}

pub fn is_end(row: &Row) -> Expr {
    Expr::col(row.section.reference_name()).eq(row.uuid())
}

impl Reader {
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

/// Whether two records are linked, and if so with which `type`.
pub type LinkState = Option<Option<String>>;
