//! Reading resources: one by its id, or a page of those that a filter matches.

use std::sync::Arc;

use keyward_model::{
    Field, Operation, Problem, Record, Result,
    sections::{MEMBERSHIP, USERS},
    value,
};
use serde_json::Value;

use super::{
    Kind, Request,
    attributes::{Document, member},
    fault,
    filter::Filter,
    groups, list_of,
    projection::Projection,
    users,
};
use crate::{
    Handle,
    core::{
        gate::{Caller, Permit},
        store::{Condition, Order, Reader, Selection},
    },
};

pub const LONGEST_PAGE: u64 = 1000;
const USUAL_PAGE: i64 = 100;
/// How many records are held against a filter at a time.
const STEP: u64 = 500;

/// A directory has no business with service accounts, its own least of all.
pub fn selection_of(kind: Kind) -> Selection {
    let people =
        USERS.field("kind").filter(|_| kind == Kind::User).map(|field| Condition::Is(field, "person".into()));
    people.map(Selection::from).unwrap_or_default()
}

pub async fn find(db: &mut Reader, caller: &Arc<Caller>, kind: Kind, id: &str) -> Result<Option<Record>> {
    let permit = caller.permit(kind.section(), Operation::Read)?;
    let Some(uuid) = value::uuid(id) else { return Ok(None) };
    Ok(db
        .select(&permit, &selection_of(kind).and(Condition::uuid(&uuid)))
        .await?
        .pop()
        .map(|row| permit.redact(row)))
}

/// Without members.
pub fn render(kind: Kind, record: &Record, origin: &str) -> Document {
    if kind == Kind::User { users::render(record, origin) } else { groups::render(record, origin) }
}

/// As an answer has it.
pub async fn present(
    db: &mut Reader,
    caller: &Arc<Caller>,
    kind: Kind,
    record: &Record,
    projection: &Projection,
    origin: &str,
) -> Result<Value> {
    let mut resource = render(kind, record, origin);
    if kind == Kind::Group && projection.wants("members") {
        groups::add_members(db, caller, &mut resource, None, origin).await?;
    }
    Ok(projection.apply(resource))
}

/// What an index can find of the records that meet a term. The filter still has the last word.
fn narrowing(permit: &Permit, kind: Kind, term: &Filter) -> Option<Condition> {
    if let Some([member]) =
        term.members_in_question().as_deref().filter(|_| matches!(term, Filter::Within(..)))
    {
        return Some(Condition::Linked(&MEMBERSHIP, member.clone()));
    }
    let (name, text) = term.equation().and_then(|(name, value)| Some((name, value.as_str()?)))?;
    match (kind, name) {
        (_, "id") => Some(Condition::uuid(text)),
        (_, "externalId") => Some(Condition::Is(permit.field("external_id").ok()?.0, text.into())),
        (Kind::User, "userName") => Some(Condition::Named(vec![users::name_for(text)])),
        (Kind::Group, "displayName") => {
            Some(Condition::Resembles(permit.field("name").ok()?.0, text.trim().into()))
        }
        _ => None,
    }
}

/// A parameter, as text in an address or as a number in a search's body.
fn number(parameters: &Document, name: &str) -> Result<Option<i64>> {
    let read = |value: &Value| value.as_i64().or_else(|| value.as_str()?.parse().ok());
    let refuse = || fault("invalidValue", format!("{name} must be a whole number."));
    member(parameters, name).map(|value| read(value).ok_or_else(refuse)).transpose()
}

impl Handle {
    pub(super) async fn scim_get(&self, kind: Kind, id: &str, request: &Request) -> Result<Value> {
        let mut db = self.reader().await?;
        let record =
            find(&mut db, &self.caller, kind, id).await?.ok_or_else(|| Problem::not_found(kind.section()))?;
        present(
            &mut db,
            &self.caller,
            kind,
            &record,
            &Projection::read(kind, &request.parameters()),
            &request.origin,
        )
        .await
    }

    /// By id, which is by age. Of several kinds, those that lack an attribute of the filter have no match.
    pub(super) async fn scim_list(
        &self,
        kinds: &[Kind],
        parameters: &Document,
        origin: &str,
    ) -> Result<Value> {
        let start = number(parameters, "startIndex")?.unwrap_or(1).max(1).unsigned_abs();
        let count =
            number(parameters, "count")?.unwrap_or(USUAL_PAGE).max(0).unsigned_abs().min(LONGEST_PAGE);
        let text = member(parameters, "filter")
            .map(|filter| filter.as_str().ok_or_else(|| fault("invalidFilter", "filter must be text.")));
        let text = text.transpose()?.filter(|text| !text.is_empty());
        let filters: Vec<_> =
            kinds.iter().map(|kind| text.map(|text| Filter::read(*kind, text)).transpose()).collect();
        if let Some(Err(problem)) = filters.first().filter(|_| filters.iter().all(Result::is_err)) {
            return Err(problem.clone());
        }

        let (mut db, mut resources, mut total) = (self.snapshot().await?, Vec::new(), 0);
        for (&kind, filter) in kinds.iter().zip(filters) {
            let Ok(filter) = filter else { continue };
            let window = [(start - 1).saturating_sub(total), count - resources.len() as u64];
            let (records, matching) = self.matches(&mut db, kind, filter.as_ref(), window, origin).await?;
            let projection = Projection::read(kind, parameters);
            for record in records {
                resources.push(present(&mut db, &self.caller, kind, &record, &projection, origin).await?);
            }
            total += matching;
        }
        Ok(list_of(resources, total, start))
    }

    /// Those within the window, and how many match in all.
    async fn matches(
        &self,
        db: &mut Reader,
        kind: Kind,
        filter: Option<&Filter>,
        [skip, limit]: [u64; 2],
        origin: &str,
    ) -> Result<(Vec<Record>, u64)> {
        let permit = self.caller.permit(kind.section(), Operation::Read)?;
        let mut all = Selection { order: vec![Order::ascending(&Field::COMMON[0])], ..selection_of(kind) };
        let Some(filter) = filter else {
            let rows = db.select(&permit, &Selection { skip, ..all.clone() }.first(limit)).await?;
            return Ok((
                rows.into_iter().map(|row| permit.redact(row)).collect(),
                db.count(&permit, &all).await?,
            ));
        };
        let narrowed = filter
            .terms()
            .iter()
            .filter_map(|term| narrowing(&permit, kind, term))
            .min_by_key(|condition| matches!(condition, Condition::Linked(..)));
        let is_narrow = narrowed.is_some();
        all.conditions.extend(narrowed);
        let (mut records, mut total, mut last) = (Vec::new(), 0, String::new());
        loop {
            // With an order and a limit, a planner may prefer the index of ids to the one that finds the few.
            let next = if is_narrow {
                Selection { order: Vec::new(), ..all.clone() }
            } else {
                all.clone().and(Condition::After(last.clone())).first(STEP)
            };
            let mut rows = db.select(&permit, &next).await?;
            rows.sort_by(|a, b| a.uuid().cmp(b.uuid()));
            let is_last = is_narrow || (rows.len() as u64) < STEP;
            for record in rows.into_iter().map(|row| permit.redact(row)) {
                let mut resource = render(kind, &record, origin);
                groups::add_members(db, &self.caller, &mut resource, filter.members_in_question(), origin)
                    .await?;
                last = record.uuid().into();
                if filter.matches(&resource) {
                    total += 1;
                    records.extend((total > skip && (records.len() as u64) < limit).then_some(record));
                }
            }
            if is_last {
                return Ok((records, total));
            }
        }
    }
}
