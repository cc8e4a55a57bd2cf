//! Seeing access.

use keyward_model::{Operation, audit, evidence, offboarding, review, summary, view};
use leptos::{prelude::*, server_fn::codec::Json};

#[cfg(feature = "ssr")]
use super::visit::{caller, visit};
use super::{Failure, Of};

#[server(endpoint = "ui/head", input = Json)]
pub async fn head(section: Of, key: String) -> Result<view::RecordHead, Failure> {
    Ok(caller()?.head(section, &key).await?)
}

/// One's own, or a readable user's.
#[server(endpoint = "ui/effective_access", input = Json)]
pub async fn effective_access(
    user: Option<String>,
    place: Option<review::Where>,
    at: Option<String>,
) -> Result<review::EffectiveAccess, Failure> {
    Ok(caller()?.effective_access_at(user.as_deref(), &place.unwrap_or_default(), at.as_deref()).await?)
}

#[server(endpoint = "ui/who_can", input = Json)]
pub async fn who_can(
    operation: Operation,
    resource: review::Resource,
    skip: u64,
    at: Option<String>,
) -> Result<review::WhoCan, Failure> {
    Ok(caller()?.who_could(operation, &resource, at.as_deref(), skip, crate::address::PAGE_SIZE).await?)
}

#[server(endpoint = "ui/access_matrix", input = Json)]
pub async fn access_matrix(at: Option<String>, skip: u64) -> Result<evidence::Matrix, Failure> {
    Ok(caller()?.access_matrix(at.as_deref(), skip, crate::address::PAGE_SIZE).await?)
}

#[server(endpoint = "ui/access_changes", input = Json)]
pub async fn access_changes(query: evidence::ChangesQuery) -> Result<evidence::AccessChanges, Failure> {
    Ok(caller()?
        .access_changes(&evidence::ChangesQuery { limit: crate::address::PAGE_SIZE, ..query })
        .await?)
}

/// `None` for someone who may read the user's history, but not their access.
#[server(endpoint = "ui/timeline", input = Json)]
pub async fn timeline(user: String) -> Result<Option<evidence::Timeline>, Failure> {
    match caller()?.timeline(&user).await {
        Err(problem) if problem.code.status() == 403 => Ok(None),
        timeline => Ok(Some(timeline?)),
    }
}

#[server(endpoint = "ui/findings", input = Json)]
pub async fn findings() -> Result<Vec<review::Finding>, Failure> {
    Ok(caller()?.findings().await?)
}

#[server(endpoint = "ui/access_summary", input = Json)]
pub async fn access_summary(days: Vec<i64>) -> Result<summary::AccessSummary, Failure> {
    Ok(caller()?.access_summary(&days).await?)
}

#[server(endpoint = "ui/audit", input = Json)]
pub async fn audit(query: audit::AuditQuery) -> Result<audit::AuditPage, Failure> {
    Ok(caller()?.audit(&query).await?)
}

#[server(endpoint = "ui/audit_by_batch", input = Json)]
pub async fn audit_by_batch(query: audit::AuditQuery) -> Result<audit::AuditPage, Failure> {
    Ok(caller()?.audit_by_batch(&query).await?)
}

/// `user` is the uuid of the user whose history is shown, if one's is.
#[server(endpoint = "ui/custody", input = Json)]
pub async fn custody(user: Option<String>) -> Result<audit::Custody, Failure> {
    let caller = caller()?;
    let checkpoint = match caller.audit_checkpoint().await {
        Err(problem) if problem.code.status() == 403 => None,
        head => head?.map(|head| head.to_string()),
    };
    let may_erase = caller.may_erase(user.as_deref().unwrap_or_default()).await?;
    Ok(audit::Custody { checkpoint, erasable: user.filter(|_| may_erase) })
}

#[server(endpoint = "ui/erase", input = Json)]
pub async fn erase(user: String) -> Result<String, Failure> {
    Ok(caller()?.erase(&user).await?)
}

#[server(endpoint = "ui/receipt", input = Json)]
pub async fn receipt(batch: i64) -> Result<offboarding::ReceiptPage, Failure> {
    Ok(caller()?.receipt(batch).await?)
}

/// A page of one concern, or the first few cases of each.
#[server(endpoint = "ui/findings_of", input = Json)]
pub async fn findings_of(
    concern: Option<review::Concern>,
    skip: u64,
) -> Result<Vec<review::Finding>, Failure> {
    let limit = if concern.is_some() { crate::address::PAGE_SIZE } else { 5 };
    Ok(caller()?.findings_of(keyward_service::Wanted { concern, skip, limit }).await?)
}

// These two are form posts: who is looking changes, so the whole page loads again.

#[server(endpoint = "ui/view_as")]
pub async fn view_as(user: String) -> Result<(), Failure> {
    let visit = visit()?;
    Ok(caller()?.view_as(&user).await.map(|()| visit.send_form_to("/"))?)
}

#[server(endpoint = "ui/stop_viewing")]
pub async fn stop_viewing() -> Result<(), Failure> {
    let visit = visit()?;
    Ok(caller()?.stop_viewing().await.map(|()| visit.send_form_to("/admin/users"))?)
}
