//! Requests for temporary access.

use std::collections::BTreeSet;

use keyward_model::{Acl, Applies, Result, Scope, Sites, audit::Action, grants::Status};
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};

use crate::core::{
    clock::{DAY, timestamp},
    store::{Mutation, Reader, Table, decode_sites, is, is_of_a_user_among, is_one_of},
};

const LIFETIME: i64 = 7 * DAY;
/// How long a user's list goes back. The audit log has the rest.
const KEPT_FOR: i64 = 90 * DAY;
const COLUMNS: [&str; 12] = [
    "uuid",
    "uuid_user",
    "acl",
    "minutes",
    "reason",
    "created_at",
    "status",
    "answer",
    "ends_at",
    "applies",
    "customers",
    "sites",
];

#[derive(Clone)]
pub struct StoredRequest {
    pub uuid: String,
    pub user: String,
    pub acl: Acl,
    pub applies: Applies,
    pub customers: BTreeSet<String>,
    pub sites: Sites,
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

pub async fn request(db: &mut Reader, uuid: &str) -> Result<Option<StoredRequest>> {
    Ok(requests(db, Expr::col("uuid").eq(keyward_model::value::uuid(uuid)), 1).await?.pop())
}

pub async fn requests_of(db: &mut Reader, user: &str) -> Result<Vec<StoredRequest>> {
    requests(
        db,
        Expr::col("uuid_user").eq(user).and(Expr::col("created_at").gt(db.now() - KEPT_FOR)),
        u64::MAX,
    )
    .await
}

/// The next of those whose user lies in scope, newest first.
pub async fn pending_requests(
    db: &mut Reader,
    scope: &Scope,
    after: Option<&StoredRequest>,
    limit: u64,
) -> Result<Vec<StoredRequest>> {
    let made = || Expr::col("created_at");
    let mut condition = is("status", word(Status::Pending)).and(made().gt(db.now() - LIFETIME));
    if let Some(last) = after {
        let is_older = made().lt(last.created_at).or(Expr::col("uuid").lt(&last.uuid));
        condition = condition.and(made().lte(last.created_at)).and(is_older);
    }
    if let Scope::Customers(links) = scope {
        condition = condition.and(is_of_a_user_among(REQUESTS.name, links));
    }
    requests(db, condition, limit).await
}

/// From the log, which has the withdrawn ones too.
pub async fn count_made_since(db: &mut Reader, user: &str, since: i64) -> Result<u64> {
    let mut select = Query::select();
    select.expr(Expr::cust("COUNT(*)")).from("audit").and_where(is("uuid_record", user));
    select
        .and_where(is_one_of("audit", &[Action::AccessRequested]))
        .and_where(Expr::col("at").gt(timestamp(since)));
    Ok(db.number(select).await?.unsigned_abs())
}

/// Newest first.
async fn requests(db: &mut Reader, condition: Expr, limit: u64) -> Result<Vec<StoredRequest>> {
    let mut select = Query::select();
    select.columns(COLUMNS).from(REQUESTS.name).and_where(condition);
    select.order_by_columns([("created_at", Order::Desc), ("uuid", Order::Desc)]);
    let now = db.now();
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
            applies: Applies::named(tuple.text(9)?.as_deref()),
            customers: tuple.get::<String>(10)?.split_terminator(',').map(str::to_owned).collect(),
            sites: decode_sites(&tuple.get::<String>(11)?),
        })
    };
    db.fetch_window(select, 0, limit).await?.iter().map(decode).collect()
}

const REQUESTS: Table = Table::audited("access_requests");

/// In the place of any earlier state of it. Its user's old requests go.
pub fn store(request: &StoredRequest, now: i64) -> [Mutation; 2] {
    let StoredRequest {
        uuid,
        user,
        acl,
        applies,
        customers,
        sites,
        minutes,
        reason,
        created_at,
        status,
        answer,
        ends_at,
    } = request.clone();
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
        applies.name().into(),
        Vec::from_iter(customers).join(",").into(),
        Vec::from_iter(sites.iter().map(|(site, customer)| format!("{site}:{customer}"))).join(",").into(),
    ];
    [delete(request, now), REQUESTS.insert(COLUMNS.into_iter().zip(cells))]
}

/// Its user's old requests go too.
pub fn delete(request: &StoredRequest, now: i64) -> Mutation {
    let is_due = is("uuid", &request.uuid).or(Expr::col("created_at").lte(now - KEPT_FOR));
    REQUESTS.delete(is("uuid_user", &request.user).and(is_due))
}

/// For a user who is disabled or has expired.
pub fn lapse_requests_of(user: &str) -> Mutation {
    REQUESTS.update(
        is("uuid_user", user).and(is("status", word(Status::Pending))),
        [("status", word(Status::Lapsed).into())],
    )
}

pub fn lapse_every_request() -> Mutation {
    REQUESTS.update(is("status", word(Status::Pending)), [("status", word(Status::Lapsed).into())])
}
