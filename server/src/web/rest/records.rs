//! One record, one list or one link at a time.

use axum::{
    Json,
    http::{Method, StatusCode},
    response::{IntoResponse, Response},
};
use keyward_model::{
    Code, LinkChange, Problem, Record, Result, Write,
    delegation::Confirmations,
    profile::Rules,
    sections::{CUSTOMERS, USERS},
};
use keyward_service::{Batch, LINK_TYPE, Source, Written, typed_link};
use serde_json::{Value, json};

use super::{
    Call,
    reply::{array, no_content, warned, with_impact, with_tokens},
};

/// Clients create a user and then link them, so a new user with no link is not asked about.
pub const ON_CREATE: Confirmations = Confirmations { super_user: true, super_admin: false };

pub async fn list(call: Call) -> Result<Response> {
    let source = call.section()?.into();
    list_of(call, source).await
}

async fn list_of(mut call: Call, source: Source) -> Result<Response> {
    let query = call.list_query(100)?;
    let (total, records) = call.handle.stream(source, &query).await?;
    array(records, total).await
}

pub async fn list_tab(mut call: Call) -> Result<Response> {
    let (section, key, tab) = (call.section()?, call.part("{key}"), call.part("{tab}"));
    let candidates = call.flag("not_in")?.unwrap_or(false);
    list_of(call, Source::Tab { section, key, tab, candidates }).await
}

pub async fn get(call: Call) -> Result<Response> {
    let (section, key) = (call.section()?, call.part("{key}"));
    call.finish()?;
    Ok(Json(call.handle.get(section, &key).await?).into_response())
}

fn created(record: Record) -> Response {
    (StatusCode::CREATED, saved(record)).into_response()
}

fn saved(record: Record) -> Response {
    let warnings =
        Rules::from_json(record.get("acl_override")).map(|rules| rules.warnings()).unwrap_or_default();
    warned(Json(record).into_response(), warnings)
}

pub async fn create(mut call: Call) -> Result<Response> {
    let section = call.section()?;
    let change = call.object().await?.into();
    write_one(call, Write::Create { section, change }, ON_CREATE, created).await
}

pub async fn create_user_of(mut call: Call) -> Result<Response> {
    let customer = call.part("{name}");
    let mut values = call.object().await?;
    if let Some(name) = ["password", "customers"]
        .into_iter()
        .find(|name| values.get(*name).is_some_and(|value| !value.is_null()))
    {
        return Err(Code::Invalid.at_name(name, "This route does not take it. POST /users/ does."));
    }
    values.insert("customers".into(), json!([customer]));
    let outcome = write_one(
        call,
        Write::Create { section: &USERS, change: values.into() },
        Confirmations::NONE,
        created,
    )
    .await;
    // The customer is part of the address, so an unknown one is not found rather than a bad value.
    outcome.map_err(|problem| match problem.code {
        Code::Invalid if problem.fields.contains_key("customers") => Problem::not_found(&CUSTOMERS),
        _ => problem,
    })
}

pub async fn update(mut call: Call) -> Result<Response> {
    let (section, key) = (call.section()?, call.part("{key}"));
    let mut values = call.object().await?;
    // A record from a tab's list can be sent back as it came.
    if section.tabs().iter().any(|tab| typed_link(tab).is_some()) {
        values.shift_remove(LINK_TYPE.name);
    }
    if section == &USERS
        && let Some(given) = values.shift_remove("current_password").filter(|given| !given.is_null())
    {
        call.handle = call.handle.with_own_password(given.as_str(), &call.client).await?;
    }
    let write = Write::Update { section, key, change: values.into() };
    write_one(call, write, Confirmations::NONE, saved).await
}

pub async fn delete(call: Call) -> Result<Response> {
    let (section, key) = (call.section()?, call.part("{key}"));
    write_one(call, Write::Delete { section, key }, Confirmations::NONE, |_| no_content()).await
}

pub async fn link(mut call: Call) -> Result<Response> {
    let [key, tab, other] = ["{key}", "{tab}", "{other}"].map(|part| call.part(part));
    let linked = call.method == Method::POST;
    let link_type = link_type(call.optional_object().await?.unwrap_or_default())?.or(call.take("type"));
    let write =
        Write::Link(LinkChange { link_type, ..LinkChange::new(call.section()?, &key, &tab, &other, linked) });
    let answer = |_| if linked { Json(json!({"linked": true})).into_response() } else { no_content() };
    write_one(call, write, Confirmations::NONE, answer).await
}

/// The one thing that a link's body may say.
pub fn link_type(mut values: keyward_model::Values) -> Result<Option<String>> {
    let link_type = values.remove("type");
    if let Some(name) = values.keys().next() {
        return Err(Code::Invalid.at_name(&format!("{name:.64}"), "A link has no such field."));
    }
    match link_type {
        None | Some(Value::Null) => Ok(None),
        Some(Value::String(text)) => Ok(Some(text)),
        Some(_) => Err(Code::Invalid.at_name("type", "Must be text.")),
    }
}

/// Makes one write, or with `dry_run` answers with its impact instead. `implied` is what counts as
/// confirmed without being said.
pub(super) async fn write_one(
    mut call: Call,
    write: Write,
    implied: Confirmations,
    answer: impl FnOnce(Record) -> Response,
) -> Result<Response> {
    let write = write.confirmed(call.confirmations()?.with(implied));
    let dry_run = call.flag("dry_run")?.unwrap_or(false);
    let invites = matches!(write, Write::Create { section, .. } if call.invites(section));
    call.finish()?;
    if !dry_run {
        let Written { record, warnings } = call.handle.write_with_warnings(write).await?;
        let unsent = call.invite(invites.then(|| record.uuid().to_owned()).as_slice()).await;
        return Ok(warned(answer(record), warnings.into_iter().map(|warning| warning.detail).chain(unsent)));
    }
    let outcome =
        call.handle.write_all([Ok(write)].into_iter(), Batch { dry_run, best_effort: false }).await?;
    outcome.results.into_iter().try_for_each(|result| result.map(drop))?;
    let answer =
        with_impact(with_tokens(json!({}), &outcome.tokens), Some(outcome.impact.unwrap_or_default()));
    Ok(warned(answer, outcome.warnings.into_iter().map(|(_, warning)| warning.detail)))
}
