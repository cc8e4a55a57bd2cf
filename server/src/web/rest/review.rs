//! Seeing access: effective access, who can, findings and the audit trail.

use axum::{
    Json,
    response::{IntoResponse, Response},
};
use keyward_model::{
    Code, Operation, Record, Result, Section, Write,
    audit::{Action, AuditQuery},
    delegation::Confirmations,
    review::{Concern, Resource, SectionAccess, Where},
    spelling, value,
};
use keyward_service::Wanted;
use serde_json::{Value, json};

use super::{Call, evidence::moment, records::write_one, reply::array};

pub async fn access(mut call: Call) -> Result<Response> {
    let (place, at) = (place(&mut call), moment(&mut call));
    call.finish()?;
    let access = call.handle.effective_access_at(Some(&call.part("{name}")), &place, at.as_deref()).await?;
    let describe = |SectionAccess { section, verdicts, fields, causes }| {
        let mut verdicts = verdicts.map(|verdict| json!(verdict));
        for (verdict, cause) in verdicts.iter_mut().zip(causes).filter(|(_, cause)| cause.is_some()) {
            verdict["cause"] = json!(cause);
        }
        let operations = Operation::ALL.map(Operation::name).into_iter().zip(verdicts);
        (section.path, operations.chain([("fields", json!(fields))]).collect::<Value>())
    };
    let sections: Value = access.sections.into_iter().map(describe).collect();
    let mut answer =
        json!({"sections": sections, "customers": access.customers, "super": access.is_super_user});
    if !access.additions.is_empty() {
        answer["additions"] = json!(access.additions);
    }
    if !access.places.is_empty() {
        answer["places"] = json!(access.places);
    }
    Ok(Json(answer).into_response())
}

pub async fn reviews(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.reviews().await?).into_response())
}

pub fn question(call: &mut Call) -> Result<(Operation, Resource)> {
    let required = |name| Code::Invalid.at_name(name, "This is required.");
    let read_operation = |text: &str| {
        Operation::named(text)
            .ok_or_else(|| spelling::unknown("operation", text, Operation::ALL.map(Operation::name)))
    };
    let operation = call.take_as("operation", read_operation)?.ok_or_else(|| required("operation"))?;
    let section = call.take_as("section", Section::named)?.ok_or_else(|| required("section"))?;
    let Where { customer, site } = place(call);
    Ok((operation, Resource { section, key: None, customer, site, field: call.take("field") }))
}

pub fn place(call: &mut Call) -> Where {
    Where { customer: call.take("uuid_customer"), site: call.take("uuid_site") }
}

pub async fn who_can(mut call: Call) -> Result<Response> {
    let (operation, resource) = question(&mut call)?;
    let (skip, limit, count) =
        (call.number("skip")?.unwrap_or(0), call.number("limit")?.unwrap_or(100), call.flag("count")?);
    let at = moment(&mut call);
    call.finish()?;
    let found = call.handle.who_could(operation, &resource, at.as_deref(), skip, limit).await?;
    array(futures_util::stream::iter([Ok(found.users)]), Some(found.total).filter(|_| count == Some(true)))
        .await
}

pub async fn findings(mut call: Call) -> Result<Response> {
    let names = Concern::ALL.map(Concern::name);
    let read_concern = |text: &str| {
        Concern::named(text)
            .ok_or_else(|| spelling::unknown("concern", text, names.iter().map(String::as_str)))
    };
    let wanted = Wanted {
        concern: call.take_as("concern", read_concern)?,
        skip: call.number("skip")?.unwrap_or(0),
        limit: call.number("limit")?.unwrap_or(100),
    };
    call.finish()?;
    Ok(Json(call.handle.findings_of(wanted).await?).into_response())
}

pub fn audit_query(call: &mut Call, default_limit: u64) -> Result<AuditQuery> {
    let read_action = |text: &str| {
        Action::named(text).ok_or_else(|| spelling::unknown("action", text, Action::ALL.map(|known| known.1)))
    };
    // The route is documented with empty parameters, which filter nothing.
    let given = |text: &String| !text.is_empty();
    let query = AuditQuery {
        section: call
            .take_as("section", |text| (!text.is_empty()).then(|| Section::named(text)).transpose())?
            .flatten(),
        key: call.take("key").filter(given),
        actor: call.take("actor").filter(given),
        action: call.take_as("action", read_action)?,
        changes_only: call.flag("changes_only")?.unwrap_or(false),
        with_grants: false,
        batch: call.number("batch")?.map(u64::cast_signed),
        since: call.take("since").filter(given),
        until: call.take("until").filter(given),
        customer: call
            .take_as("uuid_customer", |text| value::uuid(text).ok_or_else(|| "Must be a UUID.".into()))?,
        search: call.take("search").unwrap_or_default(),
        before: None,
        after: call.number("after")?.map(u64::cast_signed),
        skip: call.number("skip")?.unwrap_or(0),
        limit: call.number("limit")?.unwrap_or(default_limit),
        count: call.flag("count")?.unwrap_or(false),
    };
    call.finish().map(|()| query)
}

pub async fn audit(mut call: Call) -> Result<Response> {
    let query = audit_query(&mut call, 100)?;
    let total = call.handle.audit(&AuditQuery { limit: 0, ..query.clone() }).await?.total;
    array(call.handle.audit_stream(query).await?, total).await
}

pub async fn revert(mut call: Call) -> Result<Response> {
    call.allow_parts()?;
    // No entry has the id 0, so one that is no number is refused like any other unknown one.
    let write = Write::Revert { id: call.part("{id}").parse().unwrap_or(0), confirm: Confirmations::NONE };
    write_one(call, write, Confirmations::NONE, |_| Json(json!({"reverted": true})).into_response()).await
}

pub async fn revert_batch(mut call: Call) -> Result<Response> {
    let (batch, confirm) = (call.part("{batch}").parse().unwrap_or(0), Confirmations::NONE);
    call.allow_parts()?;
    let write = match call.flag("skip_changed")? {
        Some(true) => Write::RevertUnchanged { batch, confirm },
        _ => Write::RevertBatch { batch, confirm },
    };
    let answer = |Record(mut answer)| {
        answer.insert("reverted".into(), true.into());
        Json(answer).into_response()
    };
    write_one(call, write, confirm, answer).await
}
