//! Requests for temporary access.

use keyward_model::{Acl, Result, temporary::Status};
use keyward_store::{Tuple, insertion};
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{Reader, writer::Writer};
use crate::core::clock::DAY;

const LIFETIME: i64 = 7 * DAY;
/// How long a user's list goes back. The audit log has the rest.
const KEPT_FOR: i64 = 90 * DAY;
const COLUMNS: [&str; 9] =
    ["uuid", "uuid_user", "acl", "minutes", "reason", "created_at", "status", "answer", "ends_at"];

#[derive(Clone)]
pub struct StoredRequest {
    pub uuid: String,
    pub user: String,
    pub acl: Acl,
    pub minutes: i64,
    pub reason: String,
    pub created_at: i64,
    pub status: Status,
    pub answer: Option<String>,
    pub ends_at: Option<i64>,
}

fn word(status: Status) -> &'static str {
    match status {
        Status::Pending => "pending",
        Status::Lapsed => "lapsed",
        Status::Approved => "approved",
        Status::Denied => "denied",
    }
}

impl Reader {
    pub async fn request(&mut self, uuid: &str) -> Result<Option<StoredRequest>> {
        Ok(self.requests(Expr::col("uuid").eq(keyward_model::value::uuid(uuid))).await?.pop())
    }

    pub async fn requests_of(&mut self, user: &str) -> Result<Vec<StoredRequest>> {
        self.requests(Expr::col("uuid_user").eq(user).and(Expr::col("created_at").gt(self.now - KEPT_FOR)))
            .await
    }

    pub async fn pending_requests(&mut self) -> Result<Vec<StoredRequest>> {
        self.requests(
            Expr::col("status")
                .eq(word(Status::Pending))
                .and(Expr::col("created_at").gt(self.now - LIFETIME)),
        )
        .await
    }

    /// Newest first.
    async fn requests(&mut self, condition: Expr) -> Result<Vec<StoredRequest>> {
        let mut select = Query::select();
        select.columns(COLUMNS).from("access_requests").and_where(condition).order_by("uuid", Order::Desc);
        let now = self.now;
        let decode = |tuple: &Tuple| {
            let (created_at, status): (i64, String) = (tuple.get(5)?, tuple.get(6)?);
            let answered = [Status::Approved, Status::Denied, Status::Lapsed]
                .into_iter()
                .find(|known| word(*known) == status);
            Ok(StoredRequest {
                uuid: tuple.get(0)?,
                user: tuple.get(1)?,
                acl: Acl::from_bits(tuple.get::<i64>(2)? as u16),
                minutes: tuple.get(3)?,
                reason: tuple.get(4)?,
                created_at,
                status: answered.unwrap_or(if now < created_at + LIFETIME {
                    Status::Pending
                } else {
                    Status::Lapsed
                }),
                answer: tuple.get(7)?,
                ends_at: tuple.get(8)?,
            })
        };
        self.fetch(select).await?.iter().map(decode).collect()
    }
}

impl Writer {
    /// In the place of any earlier state of it.
    pub async fn store_request(&mut self, request: &StoredRequest) -> Result<()> {
        self.delete_request(request).await?;
        let StoredRequest { uuid, user, acl, minutes, reason, created_at, status, answer, ends_at } =
            request.clone();
        let cells = [
            uuid.into(),
            user.into(),
            i64::from(acl.bits()).into(),
            minutes.into(),
            reason.into(),
            created_at.into(),
            word(status).into(),
            answer.into(),
            ends_at.into(),
        ];
        self.execute(insertion("access_requests", COLUMNS.into_iter().zip(cells))).await.map(drop)
    }

    /// For a user who is disabled or has expired.
    pub async fn lapse_requests_of(&mut self, user: &str) -> Result<()> {
        let mut update = Query::update();
        update.table("access_requests").value("status", word(Status::Lapsed));
        update.and_where(Expr::col("uuid_user").eq(user).and(Expr::col("status").eq(word(Status::Pending))));
        self.execute_later("access_requests", update).await
    }

    /// Its user's old ones go too.
    pub async fn delete_request(&mut self, request: &StoredRequest) -> Result<()> {
        let is_due =
            Expr::col("uuid").eq(&request.uuid).or(Expr::col("created_at").lte(self.now() - KEPT_FOR));
        self.delete_where("access_requests", Expr::col("uuid_user").eq(&request.user).and(is_due)).await
    }
}
