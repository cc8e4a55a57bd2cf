//! The tokens of service accounts, and directories.

use keyward_model::{
    service_accounts::{self, IssuedToken, ServiceToken},
    view::NewToken,
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::Failure;
#[cfg(feature = "ssr")]
use super::visit::{caller, visit};

#[server(endpoint = "ui/service_tokens", input = Json)]
pub async fn service_tokens(user: String) -> Result<Vec<ServiceToken>, Failure> {
    Ok(caller()?.service_tokens_with_ended(&user).await?)
}

#[server(endpoint = "ui/create_service_token", input = Json)]
pub async fn create_service_token(user: String, token: NewToken) -> Result<IssuedToken, Failure> {
    Ok(caller()?.create_service_token(&user, token).await?)
}

#[server(endpoint = "ui/end_service_token", input = Json)]
pub async fn end_service_token(user: String, uuid: String) -> Result<(), Failure> {
    Ok(caller()?.end_service_token(&user, &uuid).await?)
}

#[server(endpoint = "ui/directories", input = Json)]
pub async fn directories() -> Result<service_accounts::Directories, Failure> {
    let origin = visit()?.origin;
    Ok(caller()?.directories(&origin).await?)
}

/// With no customer, it is for the platform's own staff.
#[server(endpoint = "ui/connect_directory", input = Json)]
pub async fn connect_directory(
    name: String,
    customer: Option<String>,
    reason: Option<String>,
) -> Result<IssuedToken, Failure> {
    let caller = caller()?.because(reason.as_deref())?;
    Ok(match customer {
        Some(customer) => caller.connect_directory(&name, &customer).await?,
        None => caller.connect_staff_directory(&name).await?,
    })
}
