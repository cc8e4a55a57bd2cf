//! Starting, deciding and finishing reviews.

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keyward_model::{
    Code, ListQuery, Result, Write,
    access_reviews::{Campaign, Decision, NewReview},
    delegation::Confirmations,
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::{Call, records::write_one, reply::no_content};

async fn body<T: DeserializeOwned>(call: &mut Call) -> Result<T> {
    serde_json::from_value(Value::Object(call.object().await?))
        .map_err(|why| Code::Invalid.because(format!("The body cannot be read: {why:.200}.")))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Start {
    name: String,
    due_at: String,
    #[serde(default)]
    reviewers: Vec<String>,
    #[serde(default)]
    per_customer: bool,
    repeat_months: Option<u32>,
}

/// The query's search and filters choose the users, as on their list.
pub async fn start(mut call: Call) -> Result<Response> {
    let users: ListQuery = call.list_query(0)?;
    let Start { name, due_at, reviewers, per_customer, repeat_months } = body(&mut call).await?;
    let campaign = Campaign { reviewers, per_customer, repeat_months };
    let uuids = call.handle.start_campaign(NewReview { name, due_at, users }, campaign).await?;
    Ok((StatusCode::CREATED, Json(json!({ "uuids": uuids }))).into_response())
}

pub async fn items(mut call: Call) -> Result<Response> {
    let (done, skip) = (call.flag("done")?.unwrap_or(false), call.number("skip")?.unwrap_or(0));
    call.finish()?;
    let page = call.handle.review(&call.part("{uuid}"), done, skip).await?;
    // The console stays on its last page, and a script must see where the list ends.
    let items = if skip < page.listed { &page.items[..] } else { &[] };
    Ok(Json(json!({"review": page.review, "items": items, "total": page.listed})).into_response())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Decided {
    users: Vec<Seen>,
    decision: Decision,
    comment: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Seen {
    uuid: String,
    seen: String,
}

pub async fn decide(mut call: Call) -> Result<Response> {
    let Decided { users, decision, comment } = body(&mut call).await?;
    call.handle = call.handle.clone().because(comment.or(call.reason.take()).as_deref())?;
    let users = users.into_iter().map(|user| (user.uuid, user.seen)).collect();
    let write = Write::Decide { review: call.part("{uuid}"), users, decision };
    write_one(call, write, Confirmations::NONE, |answer| Json(answer).into_response()).await
}

pub async fn finish(call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.finish_review(&call.part("{uuid}")).await.map(|()| no_content())
}

pub async fn stop_repeating(call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.stop_repeating(&call.part("{uuid}")).await.map(|()| no_content())
}
