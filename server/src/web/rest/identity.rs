//! Tokens, one's own record, second factors and password links.

use axum::{
    Json,
    extract::{Request, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keyward_model::{Code, Result, Values, sign_in_methods::NewApp, view::AccountChange};
use keyward_service::Client;
use serde_json::{Value, json};

use super::{
    call::{Call, object, token},
    reply::no_content,
};
use crate::web::{App, Refusal, body, peer::Peer};

/// A refusal has OAuth's members beside Keyward's own.
pub(in crate::web) async fn access_token(
    State(app): State<App>,
    Peer(client): Peer,
    request: Request,
) -> Response {
    exchange(&app, &client, request).await.unwrap_or_else(|problem| {
        let error = match problem.code {
            _ if problem.fields.contains_key("grant_type") => "unsupported_grant_type",
            Code::Unauthenticated | Code::SecondFactorRequired | Code::Throttled => "invalid_grant",
            code if code.status() >= 500 => "temporarily_unavailable",
            _ => "invalid_request",
        };
        Refusal(problem).with(json!({ "error": error }))
    })
}

/// Takes a form or JSON. Members that are not known here are passed over, as OAuth prescribes.
async fn members(request: Request) -> Result<Values> {
    let (parts, content) = request.into_parts();
    match body::read(&parts.headers, content).await?.trim_ascii_start() {
        json @ [b'{', ..] => object(body::json(json)?),
        form => {
            Ok(form_urlencoded::parse(form).map(|(name, value)| (name.into_owned(), value.into())).collect())
        }
    }
}

fn text<'a>(values: &'a Values, name: &str) -> Result<&'a str> {
    match values.get(name) {
        Some(Value::String(text)) => Ok(text),
        None | Some(Value::Null) => Err(Code::Invalid.at_name(name, "This is required.")),
        Some(_) => Err(Code::Invalid.at_name(name, "Must be text.")),
    }
}

async fn exchange(app: &App, client: &Client, request: Request) -> Result<Response> {
    let values = members(request).await?;
    let text = |name| text(&values, name);
    if !matches!(text("grant_type"), Err(_) | Ok("" | "password")) {
        return Err(Code::BadRequest.at_name("grant_type", "The only grant is password."));
    }
    let code =
        values.get("otp").filter(|code| !code.is_null() && *code != "").map(|_| text("otp")).transpose()?;
    let (token, seconds) =
        app.service.access_token_with(text("username")?, text("password")?, code, client).await?;
    Ok(Json(json!({"access_token": token.reveal(), "token_type": "bearer", "expires_in": seconds}))
        .into_response())
}

pub(in crate::web) async fn forgot(
    State(app): State<App>,
    Peer(client): Peer,
    request: Request,
) -> Result<Response, Refusal> {
    app.service.forgot_password(text(&members(request).await?, "username")?, &client).await?;
    Ok((StatusCode::ACCEPTED, Json(json!({}))).into_response())
}

/// This and the next are open to a token that can do nothing else until its user has a factor.
pub(in crate::web) async fn begin_app(
    State(app): State<App>,
    Peer(client): Peer,
    request: Request,
) -> Result<Response, Refusal> {
    let owner = app.service.owner_of_token(&token(request.headers())?).await?;
    owner.check_password(text(&members(request).await?, "current_password").ok(), &client).await?;
    let NewApp { secret, uri, .. } = owner.begin_app().await?;
    Ok(Json(json!({"secret": secret, "uri": uri})).into_response())
}

pub(in crate::web) async fn confirm_app(
    State(app): State<App>,
    request: Request,
) -> Result<Response, Refusal> {
    let owner = app.service.owner_of_token(&token(request.headers())?).await?;
    let codes = owner.confirm_app(text(&members(request).await?, "otp")?).await?;
    Ok(Json(json!({ "recovery_codes": codes })).into_response())
}

pub async fn current_user(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.account().await?.record).into_response())
}

pub async fn update_current_user(mut call: Call) -> Result<Response> {
    call.finish()?;
    let mut values = call.object().await?;
    let current_password =
        values.remove("current_password").and_then(|given| given.as_str().map(str::to_owned));
    Ok(Json(call.handle.update_account(AccountChange { values, current_password }, &call.client).await?)
        .into_response())
}

pub async fn password_link(call: Call) -> Result<Response> {
    call.finish()?;
    Ok((StatusCode::CREATED, Json(call.handle.password_link(&call.part("{name}"), &call.origin()).await?))
        .into_response())
}

pub async fn reset_factors(call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.reset_factors(&call.part("{name}")).await.map(|()| no_content())
}

pub async fn disconnect_providers(call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.disconnect_providers(&call.part("{name}")).await.map(|()| no_content())
}

pub async fn test_provider(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.test_provider(&call.part("{uuid}")).await?).into_response())
}

pub async fn provider_connections(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.provider_connections(&call.part("{name}")).await?).into_response())
}

pub async fn disconnect_provider(call: Call) -> Result<Response> {
    call.finish()?;
    call.handle.disconnect_provider(&call.part("{name}"), &call.part("{code}")).await.map(|()| no_content())
}

pub async fn provider_users(mut call: Call) -> Result<Response> {
    let (skip, limit) = (call.number("skip")?.unwrap_or(0), call.number("limit")?.unwrap_or(100));
    call.finish()?;
    let users = call.handle.provider_users(&call.part("{uuid}"), skip, limit).await?;
    Ok(([("x-num-items", users.total.to_string())], Json(users.connections)).into_response())
}
