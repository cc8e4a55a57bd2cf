//! Service accounts, directories, requests and reviews. Grants and decisions are writes like any other.

use keyward_model::{
    Change,
    additions::{self, IssuedToken, ServiceToken},
    recertification::{self, NewReview, ReviewPage},
    temporary::AccessRequest,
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
pub async fn directories() -> Result<additions::Directories, Failure> {
    let origin = visit()?.origin;
    Ok(caller()?.directories(&origin).await?)
}

#[server(endpoint = "ui/connect_directory", input = Json)]
pub async fn connect_directory(name: String, customer: String) -> Result<IssuedToken, Failure> {
    Ok(caller()?.connect_directory(&name, &customer).await?)
}

/// With whether the viewer can ask.
#[server(endpoint = "ui/access_requests", input = Json)]
pub async fn access_requests() -> Result<(Vec<AccessRequest>, bool), Failure> {
    let caller = caller()?;
    Ok((caller.access_requests().await?, caller.viewer().may_request))
}

#[server(endpoint = "ui/request_access", input = Json)]
pub async fn request_access(request: Change) -> Result<AccessRequest, Failure> {
    Ok(caller()?.request_access(request.values).await?)
}

#[server(endpoint = "ui/deny_request", input = Json)]
pub async fn deny_request(uuid: String, reason: String) -> Result<AccessRequest, Failure> {
    Ok(caller()?.deny_request(&uuid, Change::from([("reason", reason.into())]).values).await?)
}

#[server(endpoint = "ui/withdraw_request", input = Json)]
pub async fn withdraw_request(uuid: String) -> Result<(), Failure> {
    Ok(caller()?.withdraw_request(&uuid).await?)
}

#[server(endpoint = "ui/reviews", input = Json)]
pub async fn reviews() -> Result<Vec<recertification::Review>, Failure> {
    Ok(caller()?.reviews().await?)
}

#[server(endpoint = "ui/review_page", name = GetReviewPage, input = Json)]
pub async fn review_page(uuid: String, done: bool, skip: u64) -> Result<ReviewPage, Failure> {
    Ok(caller()?.review(&uuid, done, skip).await?)
}

#[server(endpoint = "ui/start_review", input = Json)]
pub async fn start_review(review: NewReview) -> Result<String, Failure> {
    Ok(caller()?.start_review(review).await?)
}

#[server(endpoint = "ui/finish_review", input = Json)]
pub async fn finish_review(uuid: String) -> Result<(), Failure> {
    Ok(caller()?.finish_review(&uuid).await?)
}

#[server(endpoint = "ui/discard_review", input = Json)]
pub async fn discard_review(uuid: String) -> Result<(), Failure> {
    Ok(caller()?.discard_review(&uuid).await?)
}
