//! Access as code.

use axum::{
    Json,
    http::header,
    response::{IntoResponse, Response},
};
use keyward_model::{Code, Operation, Result, sections::USERS, spelling};
use serde_json::json;

use super::Call;
use crate::web::Refusal;

pub const YAML: &str = "application/yaml";

pub async fn export(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(([(header::CONTENT_TYPE, YAML)], call.handle.export_access_file().await?).into_response())
}

pub async fn apply(mut call: Call) -> Result<Response> {
    let (dry_run, confirm) = (call.flag("dry_run")?.unwrap_or(false), call.confirmations()?);
    call.finish()?;
    call.handle.require(vec![(&USERS, Operation::Read)])?;
    let (file, _place) = call.large_body().await?;
    let plan = if dry_run {
        call.handle.plan_access(file).await?
    } else {
        call.handle.apply_access(file, confirm).await?
    };
    let Some(first) = plan.broken.first() else { return Ok(Json(plan).into_response()) };
    let others = spelling::count(first.count, "other user", "other users");
    let detail = format!(
        "Line {}, column {}: {others} may {}. Nothing was applied.",
        first.line, first.column, first.may
    );
    Ok(Refusal(Code::Invalid.because(detail)).with(json!(plan)))
}
