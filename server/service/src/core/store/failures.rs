//! The counts behind the delays after failed sign-ins.

use keyward_model::Result;
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Query};

use super::{Reader, writer::Writer};

/// Recent failed sign-ins of an account, an address, or both.
#[derive(Debug, Clone, Copy, Default)]
pub struct Failures {
    pub count: i64,
    pub blocked_until: i64,
    pub expires_at: i64,
}

impl Reader {
    pub async fn failures(&mut self, subject: &str, now: i64) -> Result<Option<Failures>> {
        let select = Query::select()
            .columns(["failures", "blocked_until", "expires_at"])
            .from("sign_in_failures")
            .and_where(Expr::col("subject").eq(subject))
            .and_where(Expr::col("expires_at").gt(now))
            .to_owned();
        let decode = |tuple: &Tuple| {
            Ok(Failures { count: tuple.get(0)?, blocked_until: tuple.get(1)?, expires_at: tuple.get(2)? })
        };
        self.fetch(select).await?.first().map(decode).transpose()
    }
}

impl Writer {
    pub async fn set_failures(&mut self, subject: &str, failures: Failures) -> Result<()> {
        let cells = [
            ("subject", subject.into()),
            ("failures", failures.count.into()),
            ("blocked_until", failures.blocked_until.into()),
            ("expires_at", failures.expires_at.into()),
        ];
        self.upsert("sign_in_failures", cells).await
    }

    pub async fn delete_expired_failures(&mut self, now: i64) -> Result<()> {
        self.delete_where("sign_in_failures", Expr::col("expires_at").lte(now)).await
    }
}
