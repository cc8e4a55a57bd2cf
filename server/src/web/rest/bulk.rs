//! Many records in one request.

use axum::{
    Json,
    response::{IntoResponse, Response},
};
use keyward_model::{
    Code, LinkChange, Operation, Problem, Result, Section, Write, delegation::Confirmations, json, spelling,
};
use keyward_service::{Batch, MAX_ROWS};
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::{
    call::{Call, object},
    records::{ON_CREATE, link_type},
    reply::{array, warned, with_impact, with_tokens},
};
use crate::web::{Refusal, body};

pub async fn create(mut call: Call) -> Result<Response> {
    let section = call.section()?;
    call.handle.require(vec![(section, Operation::Create)])?;
    let invites = call.invites(section);
    write_each(call, Extras { confirm: ON_CREATE, invites }, move |item| {
        Ok(Write::Create { section, change: object(item)?.into() })
    })
    .await
}

pub async fn update(call: Call) -> Result<Response> {
    let section = call.section()?;
    call.handle.require(vec![(section, Operation::Update)])?;
    write_each(call, Extras::default(), move |item| {
        let mut values = object(item)?;
        let mut given = |name| values.shift_remove(name).filter(|key| !key.is_null());
        let named = given("uuid").or_else(|| given(section.key));
        let key = named.map_or_else(
            || Err(Code::Invalid.at_name("uuid", "This is required, to say which record is meant.")),
            key,
        )?;
        Ok(Write::Update { section, key, change: values.into() })
    })
    .await
}

pub async fn delete(call: Call) -> Result<Response> {
    let section = call.section()?;
    call.handle.require(vec![(section, Operation::Delete)])?;
    write_each(call, Extras::default(), move |item| Ok(Write::Delete { section, key: key(item)? })).await
}

pub async fn link(call: Call, linked: bool) -> Result<Response> {
    let section = call.section()?;
    let tab = keyward_service::tab_of(section, &call.part("{tab}"))?;
    call.handle.require(tab.needs_to_change().unwrap_or_else(|| tab.needs_to_list()))?;
    write_each(call, Extras::default(), move |item| {
        let mut values = object(item)?;
        let mut end = |section| {
            let name = end_name(section);
            key(values.remove(&name).unwrap_or_default())
                .map_err(|problem| Code::Invalid.at_name(&name, problem.detail))
        };
        let change = LinkChange::new(section, &end(section)?, tab.name, &end(tab.other)?, linked);
        Ok(Write::Link(LinkChange { link_type: link_type(values)?, ..change }))
    })
    .await
}

/// The member of a bulk link's item that names this end: `username`, `uuid_object`.
pub fn end_name(section: &Section) -> String {
    if section.is_named() { format!("{}{}", section.singular, section.key) } else { section.reference_name() }
}

pub async fn read(mut call: Call) -> Result<Response> {
    let (section, keys) = keys_to_read(&mut call).await?;
    array(call.handle.read_many(section, keys)?, None).await
}

pub(super) async fn keys_to_read(call: &mut Call) -> Result<(&'static Section, Vec<String>)> {
    let section = call.section()?;
    call.handle.require(vec![(section, Operation::Read)])?;
    call.finish()?;
    let (content, _place) = call.large_body().await?;
    Ok((section, items(&content)?.into_iter().map(|item| key(parse(item)?)).collect::<Result<_>>()?))
}

pub async fn read_by(mut call: Call) -> Result<Response> {
    let section = call.section()?;
    call.handle.require(vec![(section, Operation::Read)])?;
    call.finish()?;
    let (content, _place) = call.large_body().await?;
    let uuids =
        call.handle.match_keys(section, items(&content)?.into_iter().map(parse as fn(_) -> _)).await?;
    array(call.handle.read_many(section, uuids)?, None).await
}

pub async fn progress(call: Call) -> Result<Response> {
    call.finish()?;
    Ok(Json(call.handle.progress().await?).into_response())
}

#[derive(Default)]
struct Extras {
    /// What counts as confirmed without being said.
    confirm: Confirmations,
    invites: bool,
}

async fn write_each(
    mut call: Call,
    extras: Extras,
    write: impl Fn(Value) -> Result<Write> + Copy + Send + Sync,
) -> Result<Response> {
    let confirm = call.confirmations()?.with(extras.confirm);
    call.allow_parts()?;
    let batch = Batch {
        best_effort: call.flag("best_effort")?.unwrap_or(false),
        dry_run: call.flag("dry_run")?.unwrap_or(false),
    };
    call.finish()?;
    let (content, _place) = call.large_body().await?;
    let items = items(&content)?;
    let writes = (0..items.len()).map(|place| Ok(write(parse(items[place])?)?.confirmed(confirm)));
    let outcome = call.handle.write_all(writes, batch).await?;

    let describe = |(index, problem): (usize, &Problem)| json!({"index": index, "code": problem.code, "detail": problem.detail, "fields": problem.fields});
    let errors: Vec<Value> = outcome.failures().map(describe).collect();
    if let Some((index, first)) = outcome.failures().next().filter(|_| !batch.best_effort) {
        let problem = Problem {
            detail: format!("Nothing was stored. Item {index}: {}", first.detail),
            ..first.clone()
        };
        return Ok(Refusal(problem)
            .with(json!({"success": 0, "failed": errors.len(), "uuids": [], "errors": errors})));
    }
    let uuids: Vec<Option<String>> =
        outcome.results.into_iter().map(|result| result.ok().filter(|_| !batch.dry_run)).collect();
    let answer = json!({"success": items.len() - errors.len(), "failed": errors.len(), "uuids": uuids, "errors": errors});
    let warnings = outcome.warnings.iter().map(|(index, warning)| format!("Item {index}: {warning}"));
    let unsent =
        call.invite(&uuids.into_iter().flatten().filter(|_| extras.invites).collect::<Vec<_>>()).await;
    Ok(warned(
        with_impact(with_tokens(answer, &outcome.tokens), outcome.impact),
        unsent.into_iter().chain(warnings),
    ))
}

fn key(item: Value) -> Result<String> {
    match item {
        Value::String(key) => Ok(key),
        _ => Err(Code::Invalid.because("A uuid or a name is needed here.")),
    }
}

fn parse(item: &str) -> Result<Value> {
    if item.len() > body::ORDINARY {
        return Err(Code::TooLarge.because("An item is larger than the limit of 1 MiB."));
    }
    json::parse(item).map_err(body::refuse_json)
}

/// Splits an array without parsing its items, which could take many times the memory of their text.
fn items(content: &[u8]) -> Result<Vec<&str>> {
    let malformed =
        |why: String| Code::Invalid.because(format!("The request body must be a JSON array{why:.200}."));
    let text = body::utf8(content)?;
    // Checks the syntax, so that only commas and white space can stand between the items.
    serde_json::from_str::<IgnoredAny>(text).map_err(|error| malformed(format!(": {error}")))?;
    let mut rest = text.trim().strip_prefix('[').ok_or_else(|| malformed(String::new()))?;
    let mut items = Vec::new();
    loop {
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<IgnoredAny>();
        let Some(Ok(_)) = values.next() else { return Ok(items) };
        if items.len() as u64 == MAX_ROWS {
            let limit = spelling::number(MAX_ROWS);
            return Err(
                Code::TooLarge.because(format!("The array has more than the limit of {limit} items."))
            );
        }
        let (item, after) = rest.split_at(values.byte_offset());
        items.push(item.trim_start());
        rest = after.trim_start().trim_start_matches(',');
    }
}
