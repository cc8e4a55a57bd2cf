//! The auditor's routes: changes of access, the matrix, the checkpoint and erasure.

use axum::{
    Json,
    response::{IntoResponse, Response},
};
use futures_util::stream;
use keyward_model::{
    Code, Result,
    evidence::{AccessChange, ChangesQuery, MatrixRow},
    impact::Ability,
};
use serde_json::{Value, json};

use super::{Call, files::Format, reply::array};

const CHANGES_AT_ONCE: u64 = 200;

/// An empty `at` is now.
pub fn moment(call: &mut Call) -> Option<String> {
    call.take("at").filter(|text| !text.is_empty())
}

fn changes_query(call: &mut Call) -> Result<ChangesQuery> {
    let [since, until, user] =
        ["since", "until", "user"].map(|name| call.take(name).filter(|text| !text.is_empty()));
    let privileged = call.flag("privileged")?.unwrap_or(false);
    let (skip, limit) = (call.number("skip")?.unwrap_or(0), call.number("limit")?.unwrap_or(100));
    call.finish().map(|()| ChangesQuery { since, until, user, privileged, skip, limit })
}

fn change_json(AccessChange { at, user, uuid, effect, privileged, by_time, cause }: AccessChange) -> Value {
    let [gained, lost] =
        [effect.gained, effect.lost].map(|all| all.iter().map(Ability::to_string).collect::<Value>());
    let cause = json!(cause);
    json!({
        "at": at, "user": user, "uuid": uuid, "gained": gained, "lost": lost, "privileged": privileged, "by_time": by_time,
        "actor": cause["actor"], "reason": cause["reason"], "approved_by": cause["approved_by"], "entry": cause["entry"],
    })
}

pub async fn changes(mut call: Call) -> Result<Response> {
    let query = changes_query(&mut call)?;
    let start = (call.handle.open_changes(&query).await?, query.limit);
    let parts = stream::try_unfold(start, |(mut changes, left)| async move {
        let part: Vec<_> =
            changes.next(left.min(CHANGES_AT_ONCE)).await?.changes.into_iter().map(change_json).collect();
        let left = left - part.len() as u64;
        Ok((!part.is_empty()).then_some((part, (changes, left))))
    });
    array(Box::pin(parts), None).await
}

pub async fn export_changes(mut call: Call) -> Result<Response> {
    let format = Format::of(&mut call)?;
    let query = changes_query(&mut call)?;
    Ok(format.download("access-changes", call.handle.export_access_changes(&query).await?))
}

pub async fn matrix(mut call: Call) -> Result<Response> {
    let (at, count) = (moment(&mut call), call.flag("count")?);
    let (skip, limit) = (call.number("skip")?.unwrap_or(0), call.number("limit")?.unwrap_or(100));
    call.finish()?;
    let matrix = call.handle.access_matrix(at.as_deref(), skip, limit).await?;
    let row = |MatrixRow { user, uuid, place, acl, sources, profile }| {
        let permissions = acl.words();
        json!({"user": user, "uuid": uuid, "place": place, "permissions": permissions, "sources": sources, "acl_override": profile})
    };
    let rows: Vec<_> = matrix.rows.into_iter().map(row).collect();
    array(stream::iter([Ok(rows)]), Some(matrix.total).filter(|_| count == Some(true))).await
}

pub async fn export_matrix(mut call: Call) -> Result<Response> {
    let (at, format) = (moment(&mut call), Format::of(&mut call)?);
    call.finish()?;
    Ok(format.download("access-matrix", call.handle.export_access_matrix(at.as_deref()).await?))
}

pub async fn checkpoint(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(json!({"checkpoint": call.handle.audit_checkpoint().await?.map(|head| head.to_string())}))
        .into_response())
}

pub async fn erase(mut call: Call) -> Result<Response> {
    let is_confirmed = call.take("confirm").is_some_and(|word| word == "erase");
    call.finish()?;
    call.handle.require_erasing()?;
    if !is_confirmed {
        return Err(Code::ConfirmationRequired.because("An erasure cannot be undone. Send confirm=erase."));
    }
    Ok(Json(json!({"pseudonym": call.handle.erase(&call.part("{name}")).await?})).into_response())
}
