//! An event hook's test, and its last deliveries.

use axum::{
    Json,
    response::{IntoResponse, Response},
};
use keyward_model::Result;

use super::Call;

pub async fn test(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.test_event_hook(&call.part("{uuid}")).await?).into_response())
}

pub async fn deliveries(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.hook_deliveries(&call.part("{uuid}")).await?).into_response())
}
