//! The last SCIM requests of each service account.

use keyward_model::Result;
use keyward_store::Tuple;
use percent_encoding::percent_decode_str;
use sea_query::{Expr, ExprTrait, Order, Query};

use crate::core::{
    seals::Person,
    store::{Reader, is},
    transaction::{Transaction, unaudited::DIRECTORY_CALLS},
};

/// Of those that failed, and again of those that did not, so that successes never push an error out.
const KEPT: u64 = 20;

pub struct StoredCall {
    pub user: String,
    pub at: i64,
    pub request: String,
    pub status: i64,
    pub error: Option<String>,
}

/// Newest first.
pub async fn directory_calls(db: &mut Reader, user: &str) -> Result<Vec<StoredCall>> {
    let mut select = Query::select();
    select.columns(["at", "request", "status", "error"]).from("directory_calls");
    select
        .and_where(Expr::col("uuid_user").eq(user))
        .order_by("at", Order::Desc)
        .order_by("uuid", Order::Desc);
    let decode = |tuple: &Tuple| {
        Ok(StoredCall {
            user: user.into(),
            at: tuple.get(0)?,
            request: tuple.get(1)?,
            status: tuple.get(2)?,
            error: tuple.get(3)?,
        })
    };
    db.fetch(select).await?.iter().map(decode).collect()
}

/// Takes calls of one user, oldest first, that all failed or all did not.
pub async fn note_calls(tx: &mut Transaction, calls: &[StoredCall]) -> Result<()> {
    let Some(first) = calls.first() else { return Ok(()) };
    for call in &calls[calls.len().saturating_sub(KEPT as usize)..] {
        let cells = [
            ("uuid", uuid::Uuid::now_v7().to_string().into()),
            ("uuid_user", (&call.user).into()),
            ("at", call.at.into()),
            ("request", (&call.request).into()),
            ("status", call.status.into()),
            ("error", call.error.clone().into()),
        ];
        tx.write_unaudited(DIRECTORY_CALLS.insert(cells)).await?;
    }
    let error = Expr::col("error");
    let alike = is("uuid_user", &first.user).and(if first.error.is_some() {
        error.is_not_null()
    } else {
        error.is_null()
    });
    let mut newest = Query::select();
    newest.column("uuid").from(DIRECTORY_CALLS.name).and_where(alike.clone()).order_by("uuid", Order::Desc);
    let surplus = tx.db.fetch_window(newest, KEPT, 1).await?;
    match surplus.first().map(|tuple| tuple.get::<String>(0)).transpose()? {
        Some(old) => tx.write_unaudited(DIRECTORY_CALLS.delete(alike.and(Expr::col("uuid").lte(old)))).await,
        None => Ok(()),
    }
}

/// Drops the calls whose address or error names the person.
pub async fn forget_in_calls(tx: &mut Transaction, person: &Person) -> Result<()> {
    let select = Query::select().columns(["uuid", "request", "error"]).from(DIRECTORY_CALLS.name).to_owned();
    for tuple in tx.db.fetch(select).await? {
        let request = percent_decode_str(&tuple.get::<String>(1)?).decode_utf8_lossy().into_owned();
        if person.is_mentioned_in(&request)
            || tuple.text(2)?.is_some_and(|error| person.is_mentioned_in(&error))
        {
            tx.write_unaudited(DIRECTORY_CALLS.delete(is("uuid", &tuple.get::<String>(0)?))).await?;
        }
    }
    Ok(())
}
