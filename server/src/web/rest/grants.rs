//! Temporary grants, and requests for them.

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keyward_model::{Result, Write, delegation::Confirmations};

use super::{Call, records::write_one, reply::no_content};

pub async fn grant(mut call: Call) -> Result<Response> {
    let write = Write::Grant { user: call.part("{name}"), change: call.object().await?.into() };
    write_one(call, write, Confirmations::NONE, |grant| (StatusCode::CREATED, Json(grant)).into_response())
        .await
}

pub async fn activate(mut call: Call) -> Result<Response> {
    let write = Write::Activate { team: call.part("{uuid}"), change: call.object().await?.into() };
    write_one(call, write, Confirmations::NONE, |grant| (StatusCode::CREATED, Json(grant)).into_response())
        .await
}

pub async fn grants(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.grants(&call.part("{name}")).await?).into_response())
}

pub async fn end_grant(call: Call) -> Result<Response> {
    let write = Write::EndGrant { user: call.part("{name}"), grant: call.part("{uuid}") };
    write_one(call, write, Confirmations::NONE, |_| no_content()).await
}

pub async fn request(mut call: Call) -> Result<Response> {
    call.finish()?;
    let values = call.object().await?;
    Ok((StatusCode::CREATED, Json(call.handle.request_access(values).await?)).into_response())
}

pub async fn requests(mut call: Call) -> Result<Response> {
    let (skip, limit) = (call.number("skip")?.unwrap_or(0), call.number("limit")?.unwrap_or(u64::MAX));
    call.finish()?;
    let all = call.handle.access_requests_within(0, skip.saturating_add(limit)).await?.into_iter();
    let [skip, limit] = [skip, limit].map(|number| usize::try_from(number).unwrap_or(usize::MAX));
    Ok(Json(Vec::from_iter(all.skip(skip).take(limit))).into_response())
}

pub async fn approve(mut call: Call) -> Result<Response> {
    let write = Write::Approve {
        request: call.part("{uuid}"),
        change: call.optional_object().await?.unwrap_or_default().into(),
    };
    write_one(call, write, Confirmations::NONE, |grant| Json(grant).into_response()).await
}

pub async fn deny(mut call: Call) -> Result<Response> {
    call.finish()?;
    let values = call.optional_object().await?.unwrap_or_default();
    Ok(Json(call.handle.deny_request(&call.part("{uuid}"), values).await?).into_response())
}

pub async fn withdraw(call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.withdraw_request(&call.part("{uuid}")).await.map(|()| no_content())
}
