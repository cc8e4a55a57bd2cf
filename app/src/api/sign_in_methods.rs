//! Second factors, identity providers, and what comes by mail.

use keyward_model::{
    sign_in_methods::{self as model, Challenge, Check, NewApp},
    view::Preview,
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::Failure;
#[cfg(feature = "ssr")]
use super::visit::{caller, visit};

/// Takes a form post, so that it works before the wasm has loaded.
#[server(endpoint = "ui/give_code")]
pub async fn give_code(otp: String, #[server(default)] next: String) -> Result<(), Failure> {
    let visit = visit()?;
    let proof = visit.service.give_code(&visit.halfway().unwrap_or("".into()), &otp, &visit.client).await;
    Ok(visit.step(proof, "/login/code", &next).await?)
}

#[server(endpoint = "ui/passkey_challenge", input = Json)]
pub async fn passkey_challenge() -> Result<Challenge, Failure> {
    let visit = visit()?;
    Ok(visit.service.passkey_challenge(&visit.client).await?)
}

#[server(endpoint = "ui/give_passkey", input = Json)]
pub async fn give_passkey(ticket: String, answer: String) -> Result<(), Failure> {
    let visit = visit()?;
    let proof = visit
        .service
        .give_passkey(&ticket.as_str().into(), &answer, visit.halfway().as_ref(), &visit.client)
        .await?;
    Ok(visit.enter(proof).await?)
}

#[server(endpoint = "ui/forgot_password", input = Json)]
pub async fn forgot_password(user: String) -> Result<(), Failure> {
    let visit = visit()?;
    Ok(visit.service.forgot_password(&user, &visit.client).await?)
}

/// The address that the link would verify.
#[server(endpoint = "ui/confirm_page", input = Json)]
pub async fn confirm_page(token: String) -> Result<String, Failure> {
    Ok(visit()?.service.check_email_link(&token).await?)
}

#[server(endpoint = "ui/confirm_email", input = Json)]
pub async fn confirm_email(token: String) -> Result<(), Failure> {
    Ok(visit()?.service.confirm_email(&token).await?)
}

#[server(endpoint = "ui/ways_in", input = Json)]
pub async fn ways_in() -> Result<model::SignInMethods, Failure> {
    Ok(visit()?.owner().await?.sign_in_methods().await?)
}

#[server(endpoint = "ui/check_fresh", input = Json)]
pub async fn check_fresh() -> Result<(), Failure> {
    Ok(visit()?.owner().await?.check_fresh()?)
}

#[server(endpoint = "ui/begin_app", input = Json)]
pub async fn begin_app() -> Result<NewApp, Failure> {
    Ok(visit()?.owner().await?.begin_app().await?)
}

#[server(endpoint = "ui/confirm_app", input = Json)]
pub async fn confirm_app(otp: String) -> Result<Vec<String>, Failure> {
    Ok(visit()?.owner().await?.confirm_app(&otp).await?)
}

#[server(endpoint = "ui/renew_recovery_codes", input = Json)]
pub async fn renew_recovery_codes() -> Result<Vec<String>, Failure> {
    Ok(visit()?.owner().await?.renew_recovery_codes().await?)
}

#[server(endpoint = "ui/begin_passkey", input = Json)]
pub async fn begin_passkey() -> Result<Challenge, Failure> {
    Ok(visit()?.owner().await?.begin_passkey(&visit()?.client).await?)
}

#[server(endpoint = "ui/add_passkey", input = Json)]
pub async fn add_passkey(ticket: String, name: String, answer: String) -> Result<Vec<String>, Failure> {
    Ok(visit()?.owner().await?.add_passkey(&ticket.as_str().into(), &name, &answer).await?)
}

#[server(endpoint = "ui/remove_factor", input = Json)]
pub async fn remove_factor(uuid: String) -> Result<(), Failure> {
    Ok(visit()?.owner().await?.remove_factor(&uuid).await?)
}

#[server(endpoint = "ui/disconnect", input = Json)]
pub async fn disconnect(provider: String) -> Result<(), Failure> {
    Ok(visit()?.owner().await?.disconnect(&provider).await?)
}

#[server(endpoint = "ui/disconnect_providers", input = Json)]
pub async fn disconnect_providers(user: String) -> Result<(), Failure> {
    Ok(caller()?.disconnect_providers(&user).await?)
}

#[server(endpoint = "ui/disconnect_provider", input = Json)]
pub async fn disconnect_provider(user: String, provider: String) -> Result<(), Failure> {
    Ok(caller()?.disconnect_provider(&user, &provider).await?)
}

#[server(endpoint = "ui/provider_connections", input = Json)]
pub async fn provider_connections(
    user: String,
) -> Result<Vec<keyward_model::sign_in_methods::Connection>, Failure> {
    Ok(caller()?.provider_connections(&user).await?)
}

#[server(endpoint = "ui/provider_users", input = Json)]
pub async fn provider_users(
    key: String,
    skip: u64,
) -> Result<keyward_model::sign_in_methods::ProviderUsers, Failure> {
    Ok(caller()?.provider_users(&key, skip, crate::address::PAGE_SIZE).await?)
}

#[server(endpoint = "ui/resend_confirmation", input = Json)]
pub async fn resend_confirmation() -> Result<(), Failure> {
    Ok(caller()?.resend_confirmation().await?)
}

#[server(endpoint = "ui/reset_factors", input = Json)]
pub async fn reset_factors(user: String) -> Result<(), Failure> {
    Ok(caller()?.reset_factors(&user).await?)
}

#[server(endpoint = "ui/invite", input = Json)]
pub async fn invite(users: Vec<String>) -> Result<(), Failure> {
    Ok(caller()?.invite(&users).await?)
}

/// Returns where it goes.
#[server(endpoint = "ui/invite_one", input = Json)]
pub async fn invite_one(user: String) -> Result<String, Failure> {
    Ok(caller()?.invite_one(&user).await?)
}

#[server(endpoint = "ui/test_provider", input = Json)]
pub async fn test_provider(key: String) -> Result<Vec<Check>, Failure> {
    Ok(caller()?.test_provider(&key).await?)
}

#[server(endpoint = "ui/who_must_enrol", input = Json)]
pub async fn who_must_enrol(setting: String) -> Result<Preview, Failure> {
    Ok(caller()?.who_must_enrol(&setting).await?)
}
