//! Offboarding a person or a customer, and the receipt.

use axum::{
    Json,
    http::header,
    response::{IntoResponse, Response},
};
use keyward_model::{
    Operation, Result, Section, Write,
    offboarding::FIELDS,
    sections::{CUSTOMERS, USERS},
    value,
};
use keyward_service::Batch;
use serde_json::json;

use super::{
    Call,
    reply::{with_impact, with_tokens},
};

pub async fn person(call: Call) -> Result<Response> {
    offboard(&USERS, call.part("{name}"), call).await
}

pub async fn customer(call: Call) -> Result<Response> {
    offboard(&CUSTOMERS, call.part("{uuid}"), call).await
}

/// `reason` may be a parameter, or a member of the body.
async fn offboard(section: &'static Section, key: String, mut call: Call) -> Result<Response> {
    let (dry_run, reason) = (call.flag("dry_run")?.unwrap_or(false), call.reason.take());
    call.finish()?;
    call.handle.require(vec![(section, Operation::Update)])?;
    let sent = value::check_all(&FIELDS, call.optional_object().await?.unwrap_or_default())?;
    let write = Write::Offboard { section, key, reason: sent.text("reason").map(str::to_owned).or(reason) };
    if dry_run {
        let outcome =
            call.handle.write_all([Ok(write)].into_iter(), Batch { dry_run, best_effort: false }).await?;
        outcome.results.into_iter().try_for_each(|result| result.map(drop))?;
        return Ok(with_impact(with_tokens(json!(outcome.receipt), &outcome.tokens), outcome.impact));
    }
    let mut receipt = call.handle.write(write).await?;
    let batch = receipt.0.shift_remove("batch").unwrap_or_default();
    Ok(([(header::LOCATION, format!("/api/v0/audit/batches/{batch}/receipt"))], Json(receipt))
        .into_response())
}

pub async fn receipt(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.receipt(call.part("{batch}").parse().unwrap_or(0)).await?).into_response())
}
