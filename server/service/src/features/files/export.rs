//! Records, access and the audit log as files.

use futures_util::{StreamExt, TryStreamExt, stream};
use keyward_model::{
    Labels, ListQuery, Operation, Record, Result, Section,
    audit::{AuditQuery, Entry},
    review::{FieldLimit, Resource, Where},
    spreadsheet::{csv_of, rows},
};

use super::{
    cell::{self, cell_of},
    columns,
    references::References,
};
use crate::{Handle, core::text::Text, features::lists::Records};

fn whole(file: Vec<u8>) -> Text {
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
        let header: Vec<&str> = fields.iter().map(|field| columns::header(field)).collect();

        let handle = self.clone();
        let body = records.and_then(move |records| {
            let (handle, fields) = (handle.clone(), fields.clone());
            async move {
                let records: Vec<Record> = records.into_iter().map(Record::from).collect();
                let mut references = References::new(&handle.caller);
                references.name_all(&mut handle.reader().await?, section, &records).await?;
                let row = |record: &Record| {
                    fields
                        .iter()
                        .map(|field| cell_of(field, record.get(field.name), &references.names))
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
        let access = self.effective_access_in(user, place).await?;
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
        Ok(whole(csv_of(&header, lines)))
    }

    pub async fn export_who_can(&self, operation: Operation, resource: &Resource) -> Result<Text> {
        let found = self.who_can(operation, resource, 0, u64::MAX).await?;
        let lines = found.users.into_iter().map(|user| {
            let sites = user.places.iter().filter(|place| place.site.is_some());
            let sites: Vec<_> = sites.map(|place| place.name(&found.labels)).collect();
            let has_only_sites = user.customers.is_empty() && !sites.is_empty();
            let customers =
                if has_only_sites { String::new() } else { scope_text(&user.customers, &found.labels) };
            [user.user, user.reason, customers, sites.join("|")]
        });
        Ok(whole(csv_of(&["user", "reason", "customers", "sites"], lines)))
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

fn scope_text(links: &[String], labels: &Labels) -> String {
    let names: Vec<&str> = links.iter().map(|uuid| labels.get(uuid).unwrap_or(uuid).as_str()).collect();
    if names.is_empty() { cell::EVERY_CUSTOMER.into() } else { names.join("|") }
}
