//! The tokens of service accounts.

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keyward_model::{Field, Kind, Operation, Result, sections::USERS, value, view::NewToken};

use super::{Call, reply::no_content};

pub static TOKEN: [Field; 3] = [
    Field::text("name", "Name").required(),
    Field::new("days", "Days", Kind::Integer { min: 1, max: 366 }).required(),
    Field::new("read_only", "Read-only", Kind::YES_NO).or("false"),
];

pub async fn create(mut call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.require(vec![(&USERS, Operation::Update)])?;
    let sent = value::check_all(&TOKEN, call.object().await?)?;
    let token = NewToken {
        name: sent.text("name").unwrap_or_default().into(),
        days: sent.get("days").as_u64().unwrap_or_default() as u32,
        read_only: *sent.get("read_only") == true,
    };
    Ok((StatusCode::CREATED, Json(call.handle.create_service_token(&call.part("{name}"), token).await?))
        .into_response())
}

pub async fn list(mut call: Call) -> Result<Response> {
    let with_ended = call.flag("with_ended")?.unwrap_or(false);
    call.finish()?;
    let mut tokens = call.handle.service_tokens_with_ended(&call.part("{name}")).await?;
    tokens.retain(|token| with_ended || token.ended.is_none());
    Ok(Json(tokens).into_response())
}

pub async fn end(call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.end_service_token(&call.part("{name}"), &call.part("{uuid}")).await.map(|()| no_content())
}
