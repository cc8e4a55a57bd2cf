//! The auditor's files: changes of access, the matrix, and the log with one row for each changed value.

use futures_util::{StreamExt, TryStreamExt, stream};
use keyward_model::{
    Acl, Field, Labels, Record, Result,
    audit::{AuditQuery, Entry},
    evidence::{AccessChange, Cause, ChangesQuery, MatrixRow},
    impact::Ability,
    spreadsheet::{csv_of, rows},
};
use serde_json::Value;

use super::{
    cell::{EVERY_CUSTOMER, cell_of},
    columns,
    export::whole,
};
use crate::{Handle, core::text::Text};

const CHANGES_AT_ONCE: u64 = 200;

impl Handle {
    /// All of the period, whatever the query's limit.
    pub async fn export_access_changes(&self, query: &ChangesQuery) -> Result<Text> {
        let body = stream::try_unfold(self.open_changes(query).await?, |mut changes| async move {
            let part = changes.next(CHANGES_AT_ONCE).await?;
            let lines = part.changes.iter().map(|change| change_cells(change, &part.labels));
            Ok((!part.changes.is_empty()).then(|| (rows(lines), changes)))
        });
        let header = [
            "at",
            "user",
            "gained",
            "lost",
            "actor",
            "reason",
            "privileged",
            "entry",
            "approved_by",
            "summary",
        ];
        Ok(whole(csv_of::<Vec<_>>(&header, [])).chain(body).boxed())
    }

    pub async fn export_access_matrix(&self, at: Option<&str>) -> Result<Text> {
        let matrix = self.access_matrix(at, 0, u64::MAX).await?;
        let line = |MatrixRow { user, place, acl, sources, profile, .. }| {
            let place = place.map_or(EVERY_CUSTOMER.into(), |place| place.name(&matrix.labels));
            [user, place, acl.words(), sources.join("|"), profile.unwrap_or_default()]
        };
        Ok(whole(csv_of(
            &["user", "place", "permissions", "sources", "acl_override"],
            matrix.rows.into_iter().map(line),
        )))
    }

    pub async fn export_audit_readably(&self, query: AuditQuery) -> Result<Text> {
        let handle = self.clone();
        let body = self.audit_stream(query).await?.and_then(move |entries| {
            let handle = handle.clone();
            async move {
                let page = handle.with_labels(entries).await?;
                Ok(rows(page.entries.iter().flat_map(|entry| entry_rows(entry, &page.labels))))
            }
        });
        let header = [
            "id", "at", "actor", "action", "section", "record", "other", "field", "before", "after",
            "reason", "batch",
        ];
        Ok(whole(csv_of::<Vec<_>>(&header, [])).chain(body).boxed())
    }
}

fn change_cells(change: &AccessChange, labels: &Labels) -> [String; 10] {
    let words = |abilities: &[Ability]| Vec::from_iter(abilities.iter().map(Ability::to_string)).join(" ");
    let of_cause =
        |part: fn(Cause) -> Option<String>| change.cause.clone().and_then(part).unwrap_or_default();
    let summary: Vec<_> = change.sentences(labels).into_iter().map(|sentence| sentence.text).collect();
    [
        change.at.clone(),
        change.user.clone(),
        words(&change.effect.gained),
        words(&change.effect.lost),
        of_cause(|cause| cause.actor),
        of_cause(|cause| cause.reason),
        change.privileged.to_string(),
        of_cause(|cause| Some(cause.entry.to_string())),
        of_cause(|cause| cause.approved_by),
        summary.join("; "),
    ]
}

/// One for each value that it changed or holds, and one alone if there is none.
fn entry_rows(entry: &Entry, labels: &Labels) -> Vec<Vec<String>> {
    let (record, other) = entry.subject(labels);
    let other = entry.other.zip(other).map(|(section, label)| format!("{} {label}", section.singular));
    let head = [
        entry.id.to_string(),
        entry.at.clone(),
        entry.actor.clone().unwrap_or_default(),
        entry.action.label().into(),
        entry.section.title.into(),
        record,
        other.unwrap_or_default(),
    ];
    let tail = [
        entry.detail.get("reason").map(|reason| plain(reason, labels)).unwrap_or_default(),
        entry.batch.to_string(),
    ];
    let mut values = changed_values(entry, labels);
    if values.is_empty() {
        values.push(Default::default());
    }
    values.into_iter().map(|value| [&head[..], &value, &tail].concat()).collect()
}

/// The name of each, with what it was and what it became.
fn changed_values(entry: &Entry, labels: &Labels) -> Vec<[String; 3]> {
    let cell = |side: &Option<Record>, field: &Field| match side.as_ref().map(|record| record.get(field.name))
    {
        Some(value) if field.kind.is_json() => plain(value, labels),
        value => value.map(|value| cell_of(field, value, labels)).unwrap_or_default(),
    };
    let fields = entry.section.fields.iter().filter(|field| entry.other.is_none() && !field.is_derived());
    let of_record = fields
        .map(|field| [columns::header(field).into(), cell(&entry.before, field), cell(&entry.after, field)]);
    let [old_type, new_type] = [&entry.before, &entry.after]
        .map(|side| side.as_ref().filter(|_| entry.other.is_some())?.text("type"));
    let of_link = ["type", old_type.unwrap_or_default(), new_type.unwrap_or_default()].map(str::to_owned);
    let is_said_elsewhere = |name: &str| ["reason", "label", "other_label"].contains(&name);
    let of_event = entry.detail.iter().filter(|(name, _)| !is_said_elsewhere(name)).map(|(name, value)| {
        match name.as_str() {
            "acl" => ["permissions".into(), String::new(), Acl::from_json(value).unwrap_or_default().words()],
            _ => [name.clone(), String::new(), plain(value, labels)],
        }
    });
    of_record.chain([of_link]).chain(of_event).filter(|[_, before, after]| before != after).collect()
}

/// Any value without JSON's brackets and quotes, and with a label in the place of each uuid that has one.
fn plain(value: &Value, labels: &Labels) -> String {
    let named = |text: &String| labels.get(text).unwrap_or(text).clone();
    let nested = |value: &Value| {
        if value.is_object() { format!("({})", plain(value, labels)) } else { plain(value, labels) }
    };
    match value {
        Value::Null => String::new(),
        Value::String(text) => named(text),
        Value::Array(all) => Vec::from_iter(all.iter().map(nested)).join("|"),
        Value::Object(all) => {
            Vec::from_iter(all.iter().map(|(name, value)| format!("{}: {}", named(name), nested(value))))
                .join(", ")
        }
        value => value.to_string(),
    }
}
