//! Records, access and the audit log as files.

use futures_util::{StreamExt, TryStreamExt, stream};
use keyward_model::{
    Labels, ListQuery, Operation, Record, Result, Section,
    audit::{AuditQuery, Entry},
    evidence::Cause,
    review::{FieldLimit, Resource, Where},
    sections::USERS,
    spreadsheet::{csv_of, rows},
};

use super::{
    cell::{self, cell_of},
    columns,
    references::References,
};
use crate::{Handle, core::text::Text, features::lists::Records};

pub(super) fn whole(file: Vec<u8>) -> Text {
    stream::iter([Ok(file)]).boxed()
}

impl Handle {
    /// Every record that the query's filters match, in its order.
    pub async fn export(&self, section: &'static Section, query: &ListQuery) -> Result<Text> {
        self.file_of(section, self.stream(section.into(), query).await?.1)
    }

    /// The records with these keys or uuids, in their order. Misses are left out.
    pub fn export_many(&self, section: &'static Section, keys: Vec<String>) -> Result<Text> {
        self.file_of(section, self.read_many(section, keys)?)
    }

    fn file_of(&self, section: &'static Section, records: Records) -> Result<Text> {
        let fields = columns::exported(self.caller.permit(section, Operation::Read)?.rights());
        let has_effective = section == &USERS && self.caller.sees_access();
        let header: Vec<&str> = fields
            .iter()
            .map(|field| columns::header(field))
            .chain(has_effective.then_some(columns::EFFECTIVE))
            .collect();

        let handle = self.clone();
        let body = records.and_then(move |records| {
            let (handle, fields) = (handle.clone(), fields.clone());
            async move {
                let records: Vec<Record> = records.into_iter().map(Record::from).collect();
                let mut references = References::new(&handle.caller);
                let mut db = handle.reader().await?;
                references.name_all(&mut db, section, &records).await?;
                let effective = match has_effective {
                    true => {
                        handle
                            .effective_toggles(
                                &mut db,
                                records.iter().map(|user| user.uuid().into()).collect(),
                            )
                            .await?
                    }
                    false => Default::default(),
                };
                let row = |record: &Record| {
                    fields
                        .iter()
                        .map(|field| cell_of(field, record.get(field.name), &references.names))
                        .chain(
                            has_effective
                                .then(|| effective.get(record.uuid()).copied().unwrap_or_default().words()),
                        )
                        .collect::<Vec<_>>()
                };
                Ok(rows(records.iter().map(row)))
            }
        });
        Ok(whole(csv_of::<Vec<_>>(&header, [])).chain(body).boxed())
    }

    /// A header of the columns that the caller may fill in.
    pub fn import_template(&self, section: &'static Section) -> Result<Text> {
        let rights = self.caller.permit_import(section)?.rights().clone();
        let fillable = columns::exported(&rights)
            .into_iter()
            .filter(|field| rights.edits(field.name) || field.name == Section::OWNER);
        Ok(whole(csv_of::<Vec<_>>(&fillable.map(columns::header).collect::<Vec<_>>(), [])))
    }

    pub async fn export_access(&self, user: Option<&str>) -> Result<Text> {
        self.export_access_in(user, &Where::default()).await
    }

    pub async fn export_access_in(&self, user: Option<&str>, place: &Where) -> Result<Text> {
        self.export_access_at(user, place, None).await
    }

    pub async fn export_access_at(
        &self,
        user: Option<&str>,
        place: &Where,
        at: Option<&str>,
    ) -> Result<Text> {
        let access = self.effective_access_at(user, place, at).await?;
        let scope = match &access.place {
            Some(place) => place.name(&access.labels),
            None => scope_text(&access.customers, &access.labels),
        };
        let lines =
            access.sections.iter().flat_map(|of| Operation::ALL.map(|operation| (of, operation))).map(
                |(of, operation)| {
                    let verdict = &of.verdicts[operation as usize];
                    let named = |keep: fn(&FieldLimit) -> bool| {
                        of.fields
                            .iter()
                            .filter(|limit| keep(limit))
                            .map(|limit| limit.key.as_str())
                            .collect::<Vec<_>>()
                            .join(" ")
                    };
                    let (hidden, locked) =
                        (named(|limit| limit.hidden), named(|limit| !limit.hidden && !limit.editable));
                    [
                        &access.user,
                        of.section.path,
                        operation.name(),
                        &verdict.allowed.to_string(),
                        &verdict.reason,
                        &hidden,
                        &locked,
                        &scope,
                    ]
                    .map(str::to_owned)
                    .into_iter()
                    .chain(cause_cells(at, of.causes.get(operation as usize).cloned().flatten()))
                },
            );
        let header = [
            "user",
            "section",
            "operation",
            "allowed",
            "reason",
            "hidden_fields",
            "locked_fields",
            "customers",
        ];
        Ok(whole(csv_of(&with_cause(at, &header), lines)))
    }

    pub async fn export_who_can(&self, operation: Operation, resource: &Resource) -> Result<Text> {
        self.export_who_could(operation, resource, None).await
    }

    pub async fn export_who_could(
        &self,
        operation: Operation,
        resource: &Resource,
        at: Option<&str>,
    ) -> Result<Text> {
        let found = self.who_could(operation, resource, at, 0, u64::MAX).await?;
        let lines = found.users.into_iter().map(|user| {
            let sites = user.places.iter().filter(|place| place.site.is_some());
            let sites: Vec<_> = sites.map(|place| place.name(&found.labels)).collect();
            let has_only_sites = user.customers.is_empty() && !sites.is_empty();
            let customers =
                if has_only_sites { String::new() } else { scope_text(&user.customers, &found.labels) };
            [user.user, user.reason, customers, sites.join("|")]
                .into_iter()
                .chain(cause_cells(at, user.cause))
        });
        Ok(whole(csv_of(&with_cause(at, &["user", "reason", "customers", "sites"]), lines)))
    }

    pub async fn export_audit(&self, query: AuditQuery) -> Result<Text> {
        let json = |record: Option<Record>| {
            record.map(|record| serde_json::Value::from(record.0).to_string()).unwrap_or_default()
        };
        let line = move |entry: Entry| {
            let detail = json(Some(Record(entry.detail)).filter(|detail| !detail.0.is_empty()));
            let (action, section) = (entry.action.name().into(), entry.section.path.into());
            [
                entry.id.to_string(),
                entry.at,
                entry.actor.unwrap_or_default(),
                action,
                section,
                entry.key,
                json(entry.before),
                json(entry.after),
                detail,
                entry.batch.to_string(),
            ]
        };
        let header = ["id", "at", "actor", "action", "section", "key", "before", "after", "detail", "batch"];
        let body = self.audit_stream(query).await?.map_ok(move |entries| rows(entries.into_iter().map(line)));
        Ok(whole(csv_of::<Vec<_>>(&header, [])).chain(body).boxed())
    }
}

/// An answer about another moment has more columns, which say how it came about.
fn with_cause<'a>(at: Option<&str>, header: &[&'a str]) -> Vec<&'a str> {
    let more = ["entry", "given_at", "given_by", "given_because", "approved_by"];
    header.iter().copied().chain(more.into_iter().filter(|_| at.is_some())).collect()
}

fn cause_cells(at: Option<&str>, cause: Option<Cause>) -> impl Iterator<Item = String> {
    let cells = cause.map(|cause| {
        [Some(cause.entry.to_string()), Some(cause.at), cause.actor, cause.reason, cause.approved_by]
    });
    cells.unwrap_or_default().into_iter().filter(move |_| at.is_some()).map(Option::unwrap_or_default)
}

fn scope_text(links: &[String], labels: &Labels) -> String {
    let names: Vec<&str> = links.iter().map(|uuid| labels.get(uuid).unwrap_or(uuid).as_str()).collect();
    if names.is_empty() { cell::EVERY_CUSTOMER.into() } else { names.join("|") }
}
