//! Reading and changing the records of any section.

use keyward_model::{
    ListQuery, Record,
    bulk::{Bulk, BulkOutcome},
    view,
};
use leptos::{prelude::*, server_fn::codec::Json};

#[cfg(feature = "ssr")]
use super::visit::caller;
use super::{Failure, Of};

#[server(endpoint = "ui/dashboard", input = Json)]
pub async fn dashboard(search: String) -> Result<view::Dashboard, Failure> {
    Ok(caller()?.dashboard(&search).await?)
}

#[server(endpoint = "ui/listing", input = Json)]
pub async fn listing(section: Of, query: ListQuery) -> Result<view::Listing, Failure> {
    Ok(caller()?.listing(section, &query).await?)
}

#[server(endpoint = "ui/form", input = Json)]
pub async fn form(section: Of, subject: view::Subject) -> Result<view::Form, Failure> {
    Ok(caller()?.form(section, &subject).await?)
}

#[server(endpoint = "ui/choices", input = Json)]
pub async fn choices(
    section: Of,
    search: String,
    customer: Option<String>,
) -> Result<Vec<view::Choice>, Failure> {
    Ok(caller()?.choices(section, &search, customer.as_deref()).await?)
}

#[server(endpoint = "ui/find", input = Json)]
pub async fn find(search: String) -> Result<Vec<(Of, view::Choice)>, Failure> {
    Ok(caller()?.find(&search).await?)
}

#[server(endpoint = "ui/other_choices", input = Json)]
pub async fn other_choices(
    section: Of,
    search: String,
    picked: Vec<String>,
    customer: Option<String>,
) -> Result<Vec<view::Choice>, Failure> {
    Ok(caller()?.other_choices_of(section, &search, &picked, customer.as_deref()).await?)
}

#[server(endpoint = "ui/connections", input = Json)]
pub async fn connections(
    section: Of,
    key: String,
    tab: Option<String>,
    query: ListQuery,
) -> Result<view::Connections, Failure> {
    Ok(caller()?.connections(section, &key, tab.as_deref(), &query).await?)
}

#[server(endpoint = "ui/candidates", input = Json)]
pub async fn candidates(
    section: Of,
    key: String,
    tab: String,
    search: String,
) -> Result<Vec<view::Choice>, Failure> {
    Ok(caller()?.candidates(section, &key, &tab, &search).await?)
}

#[server(endpoint = "ui/preview", input = Json)]
pub async fn preview(write: keyward_model::Write) -> Result<view::Preview, Failure> {
    Ok(caller()?.preview(write).await?)
}

#[server(endpoint = "ui/write", input = Json)]
pub async fn write(write: keyward_model::Write, reason: Option<String>) -> Result<Record, Failure> {
    use keyward_model::Write::{RevertBatch, RevertUnchanged};

    // A batch may be of any size, and a small one is simply one part.
    let caller = if matches!(write, RevertBatch { .. } | RevertUnchanged { .. }) {
        caller()?.in_parts()
    } else {
        caller()?
    };
    Ok(caller.because(reason.as_deref())?.write(write).await?)
}

/// The uuids of all that a list matches. With a key and a tab, the list is that tab's.
#[server(endpoint = "ui/matching", input = Json)]
pub async fn matching(
    section: Of,
    tab: Option<(String, String)>,
    query: ListQuery,
) -> Result<Vec<String>, Failure> {
    let source = tab.map_or(section.into(), |(key, tab)| keyward_service::Source::Tab {
        section,
        key,
        tab,
        candidates: false,
    });
    Ok(caller()?.matching(source, &query).await?)
}

#[server(endpoint = "ui/every_choice", input = Json)]
pub async fn every_choice(
    section: Of,
    tab: Option<(String, String)>,
    search: String,
    customer: Option<String>,
) -> Result<Vec<view::Choice>, Failure> {
    Ok(caller()?.every_choice_of(section, tab, &search, customer.as_deref()).await?)
}

#[server(endpoint = "ui/preview_selected", input = Json)]
pub async fn preview_selected(bulk: Bulk) -> Result<BulkOutcome, Failure> {
    Ok(caller()?.preview_selected(bulk).await?)
}

#[server(endpoint = "ui/change_selected", input = Json)]
pub async fn change_selected(bulk: Bulk, reason: Option<String>) -> Result<BulkOutcome, Failure> {
    let caller = if bulk.is_large() { caller()?.in_parts() } else { caller()? };
    Ok(caller.because(reason.as_deref())?.change_selected(&bulk).await?)
}

/// The caller's own writes in parts that have not ended.
#[server(endpoint = "ui/progress", input = Json)]
pub async fn progress() -> Result<Vec<keyward_model::bulk::BatchProgress>, Failure> {
    Ok(caller()?.progress().await?)
}
