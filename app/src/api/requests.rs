//! Requests for access. An approval is a write like any other.

use keyward_model::{Change, PresetChoice, grants::AccessRequest};
use leptos::{prelude::*, server_fn::codec::Json};

use super::Failure;
#[cfg(feature = "ssr")]
use super::visit::caller;

/// With whether the viewer can ask. With `skip`, those to answer are one page and the first of the next.
#[server(endpoint = "ui/access_requests", input = Json)]
pub async fn access_requests(skip: Option<u64>) -> Result<(Vec<AccessRequest>, bool), Failure> {
    let caller = caller()?;
    let limit = skip.map_or(u64::MAX, |_| crate::address::PAGE_SIZE + 1);
    Ok((caller.access_requests_within(skip.unwrap_or(0), limit).await?, caller.viewer().may_request))
}

#[server(endpoint = "ui/presets", input = Json)]
pub async fn presets() -> Result<Vec<PresetChoice>, Failure> {
    Ok(caller()?.presets().await?)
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
