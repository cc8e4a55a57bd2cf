//! The many-to-many links. Each function takes rows, which the caller can only have found by a permit.

use std::collections::BTreeMap;

use keyward_model::{Link, Result};
use sea_query::{Expr, ExprTrait, Query};

use super::{Reader, Row, Writer, insertion};

fn is_end(row: &Row) -> Expr {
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

impl Writer {
    pub async fn insert_link(&mut self, link: &Link, ends: [&Row; 2], link_type: Option<&str>) -> Result<()> {
        let ends = ends.map(|row| (row.section.reference_name(), row.uuid().into()));
        let link_type = link.typed.then(|| ("type".to_owned(), link_type.map(str::to_owned).into()));
        self.execute(insertion(link.table(), ends.into_iter().chain(link_type))).await.map(drop)
    }

    pub async fn delete_link(&mut self, link: &Link, [one, other]: [&Row; 2]) -> Result<()> {
        let delete =
            Query::delete().from_table(link.table()).and_where(is_end(one).and(is_end(other))).to_owned();
        self.execute(delete).await.map(drop)
    }
}
