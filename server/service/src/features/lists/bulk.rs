//! Reading many records at once: lists of any length, by uuid, and by unique key.

use std::collections::{HashMap, VecDeque};

use futures_util::{
    Stream, StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use keyward_model::{
    Code, Field, ListQuery, Operation, Ownership, Problem, Result, Section, Values, spelling, value,
};
use keyward_store::BATCH_WEIGHT;
use serde_json::Value;
use tokio::sync::mpsc;

use super::{Source, link_types::LinkTypes};
use crate::{
    Handle,
    core::{
        gate::{Permit, Redacted},
        store::{Condition, Reader, Row, Selection},
    },
};

/// Records, a batch at a time. An error ends the stream, and what came before it is then incomplete.
pub type Records = BoxStream<'static, Result<Vec<Redacted>>>;

const BATCH: usize = 500;
/// How many keys are looked up before the connection goes to whoever else is waiting for one.
const TURN: usize = 50;

impl Handle {
    /// A list of any length in constant memory, with its total if that was asked.
    pub async fn stream(&self, source: Source, query: &ListQuery) -> Result<(Option<u64>, Records)> {
        let mut db = self.reader().await?;
        let (permit, selection) = self.select(&mut db, source.clone(), query).await?;
        let beyond = self.listed_beyond(&mut db, &source, query).await?;
        if beyond.is_empty() {
            return self.stream_selected(db, &source, permit, selection, query).await;
        }
        // They come after those in scope, and are paged with them.
        let within = db.count(&permit, &selection).await?;
        let total = query.count.then_some(within + beyond.len() as u64);
        let room = query.limit.saturating_sub(within.saturating_sub(query.skip));
        let last = beyond.iter().skip(query.skip.saturating_sub(within) as usize).take(room as usize);
        let last = stream::iter([Ok(last.map(Redacted::naming).collect())]);
        Ok((total, self.stream_selected(db, &source, permit, selection, query).await?.1.chain(last).boxed()))
    }

    async fn stream_selected(
        &self,
        mut db: Reader,
        source: &Source,
        permit: Permit,
        selection: Selection,
        query: &ListQuery,
    ) -> Result<(Option<u64>, Records)> {
        let types = LinkTypes::of(&mut db, &permit, source).await?;
        // Clients ask for a million and mostly get a few, which need not wait for a place among the streams.
        let first = selection.clone().first(query.limit.min(BATCH as u64 + 1));
        let (rows, is_all) = next_batch(&mut db.stream(&permit, &first)).await?;
        let total = super::total(&mut db, &permit, &first, is_all.then_some(rows.len()), query.count).await?;
        let redact = move |permit: &Permit, rows: Vec<Row>| {
            rows.into_iter().map(|row| types.redact(permit, row)).collect()
        };
        if is_all {
            return Ok((total, stream::iter([Ok(redact(&permit, rows))]).boxed()));
        }
        drop((db, rows));

        let mut db = self.stream_reader().await?;
        let (sender, mut receiver) = mpsc::channel(1);
        tokio::spawn(async move {
            let mut rows = db.stream(&permit, &selection);
            loop {
                let batch = tokio::select! {
                    batch = next_batch(&mut rows) => batch,
                    () = sender.closed() => break,
                };
                let is_last = batch.as_ref().map_or(true, |(_, is_all)| *is_all);
                if sender.send(batch.map(|(rows, _)| redact(&permit, rows))).await.is_err() || is_last {
                    break;
                }
            }
        });
        Ok((total, stream::poll_fn(move |context| receiver.poll_recv(context)).boxed()))
    }

    /// The records with these keys or uuids, in their order. Misses are left out.
    pub fn read_many(&self, section: &'static Section, keys: Vec<String>) -> Result<Records> {
        let permit = self.caller.permit(section, Operation::Read)?;
        let reading = Reading { handle: self.clone(), permit, keys: keys.into(), at_once: TURN };
        let next = |mut reading: Reading| async move {
            if reading.keys.is_empty() {
                Ok(None)
            } else {
                reading.next().await.map(|batch| Some((batch, reading)))
            }
        };
        Ok(stream::try_unfold(reading, next).boxed())
    }

    /// The uuids of the records that match these items on the section's unique key. An item is the values
    /// of a record, or its bare code or name. Misses are left out.
    pub async fn match_keys(
        &self,
        section: &'static Section,
        items: impl Iterator<Item = Result<Value>>,
    ) -> Result<Vec<String>> {
        let permit = self.caller.permit(section, Operation::Read)?;
        let Some(named) = section.key_name() else {
            return Err(Code::Invalid
                .because(t!("{title} have no unique key to be read by.", title = t!(section.title))));
        };
        let mut db = self.reader().await?;
        let mut uuids = Vec::new();
        for (place, item) in items.enumerate() {
            if place % TURN == TURN - 1 {
                drop(db);
                db = self.reader().await?;
            }
            let in_item = |problem: Problem| Problem {
                detail: t!("Item {place}: {detail}", place, detail = problem.detail),
                ..problem
            };
            let values = match item.map_err(in_item)? {
                Value::Object(record) => key_of(&permit, record).map_err(in_item)?,

                bare => Values::from_iter([(named.name.to_owned(), bare)]),
            };
            value::check(named, values.get(named.name).cloned().unwrap_or_default())
                .map_err(|why| in_item(Code::Invalid.at(named, why)))?;
            uuids.extend(
                find_by_key(&mut db, &permit, &values)
                    .await
                    .map_err(in_item)?
                    .map(|row| row.uuid().to_owned()),
            );
        }
        Ok(uuids)
    }
}

/// Rows until they are a batch by number or by weight, and whether the stream has ended.
async fn next_batch(rows: &mut (impl Stream<Item = Result<Row>> + Unpin)) -> Result<(Vec<Row>, bool)> {
    let (mut batch, mut weight) = (Vec::new(), 0);
    while batch.len() <= BATCH && weight < BATCH_WEIGHT {
        let Some(row) = rows.try_next().await? else { return Ok((batch, true)) };
        weight += row.weight();
        batch.push(row);
    }
    Ok((batch, false))
}

struct Reading {
    handle: Handle,
    permit: Permit,
    /// Those that are still to be read.
    keys: VecDeque<String>,
    /// Grows while the records are light, and shrinks when they are not.
    at_once: usize,
}

impl Reading {
    async fn next(&mut self) -> Result<Vec<Redacted>> {
        let (mut db, permit) = (self.handle.reader().await?, &self.permit);
        let count = self.at_once.min(self.keys.len());
        let uuids = Condition::uuids(self.keys.iter().take(count).filter_map(|key| value::uuid(key)));
        let (rows, is_all) = next_batch(&mut db.stream(permit, &uuids.into())).await?;
        if !is_all && count > 1 {
            self.at_once = 1;
            return Ok(Vec::new());
        }
        let rows: HashMap<String, Row> = rows.into_iter().map(|row| (row.uuid().to_owned(), row)).collect();
        let (mut records, mut weight) = (Vec::new(), 0);
        for _ in 0..count {
            let Some(key) = self.keys.pop_front_if(|_| weight < BATCH_WEIGHT) else { break };
            let row = match rows.get(&key.to_ascii_lowercase()) {
                None if permit.section().is_named() => db.find(permit, &key).await?,
                row => row.cloned(),
            };
            weight += row.as_ref().map_or(0, Row::weight);
            records.extend(row.map(|row| permit.redacted(row)));
        }
        let most = if permit.section().is_named() { TURN } else { BATCH };
        self.at_once = if weight < BATCH_WEIGHT / 2 { most.min(2 * count) } else { count.div_ceil(2) };
        Ok(records)
    }
}

/// What a whole record, as a client would create it, says of its key.
fn key_of(permit: &Permit, mut values: Values) -> Result<Values> {
    let section = permit.section();
    let links = section.first_links().and_then(|(key, _)| values.shift_remove(&key));
    let has_links = links.is_some_and(|links| !links.is_null());
    let unknown = values.keys().find(|name| section.field(name).is_none());
    unknown.map(|name| permit.field(name)).transpose()?;
    // An optional part that is left out is empty, unless it is the customer, which is then any.
    for field in section.key_fields().filter(|field| field.may_be_empty() && field.name != Section::OWNER) {
        values.entry(field.name).or_insert(Value::Null);
    }
    // Where a create would fill a part in or refuse it, null is how clients spell "not given".
    let could_be_unowned =
        !has_links && (permit.scope().is_super_user() || section.ownership == Ownership::Shared);
    let can_be_null = |name: &str| {
        section.field(name).is_some_and(Field::may_be_empty) && (name != Section::OWNER || could_be_unowned)
    };
    values.retain(|name, value| !value.is_null() || can_be_null(name));
    Ok(values)
}

/// The record in scope that agrees with `values` on those parts of the unique key that they give. An
/// empty part is a value like any other, and one that is left out matches them all.
pub async fn find_by_key(db: &mut Reader, permit: &Permit, values: &Values) -> Result<Option<Row>> {
    let section = permit.section();
    let mut selection = Selection::default().first(2);
    let (mut open, mut is_new) = (Vec::new(), false);
    for field in section.key_fields() {
        match values.get(field.name) {
            Some(Value::Null) if !field.may_be_empty() => return Ok(None),
            Some(value) => {
                permit.field(field.name)?;
                let value = value::check(field, value.clone()).map_err(|why| Code::Invalid.at(field, why))?;
                is_new |= db.is_known_unused(section, field, &value);
                selection.conditions.push(Condition::SameKeyPart(field, value));
            }
            None if field.kind.is_text() && field.required => return Ok(None),
            None => open.push(t!(field.label).to_lowercase()),
        }
    }
    if is_new || selection.conditions.is_empty() {
        return Ok(None);
    }
    match db.select(permit, &selection).await?.as_mut_slice() {
        [] => Ok(None),
        [row] => Ok(Some(row.clone())),
        _ => Err(Code::Ambiguous.because(t!(
            "Several {nouns} match. Give the {list} too.",
            nouns = section.plural(),
            list = spelling::list(open)
        ))),
    }
}
