//! Steps of a sign-in that are under way. Each is found by the digest of a secret, and works once.

use keyward_model::Result;
use keyward_store::insertion;
use sea_query::{Expr, ExprTrait, Query};

use super::{Reader, writer::Writer};

impl Reader {
    pub async fn ticket(&mut self, digest: &str, now: i64) -> Result<Option<String>> {
        let mut select = Query::select();
        select
            .column("content")
            .from("tickets")
            .and_where(Expr::col("digest").eq(digest))
            .and_where(Expr::col("expires_at").gt(now));
        self.fetch(select).await?.first().map(|tuple| tuple.get(0)).transpose()
    }

    pub async fn count_tickets(&mut self, holder: &str, now: i64) -> Result<i64> {
        let mut select = Query::select();
        select
            .expr(Expr::cust("COUNT(*)"))
            .from("tickets")
            .and_where(Expr::col("holder").eq(holder))
            .and_where(Expr::col("expires_at").gt(now));
        self.number(select).await
    }
}

impl Writer {
    pub async fn insert_ticket(
        &mut self,
        [digest, holder, content]: [&str; 3],
        now: i64,
        lifetime: i64,
    ) -> Result<()> {
        self.delete_where("tickets", Expr::col("expires_at").lte(now)).await?;
        let cells = [
            ("digest", digest.into()),
            ("holder", holder.into()),
            ("content", content.into()),
            ("expires_at", (now + lifetime).into()),
        ];
        self.execute(insertion("tickets", cells)).await.map(drop)
    }

    /// Returns whether it was still there.
    pub async fn delete_ticket(&mut self, digest: &str) -> Result<bool> {
        Ok(self
            .execute(
                Query::delete().from_table("tickets").and_where(Expr::col("digest").eq(digest)).to_owned(),
            )
            .await?
            > 0)
    }
}
