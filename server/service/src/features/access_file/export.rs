//! What the caller can see of profiles, teams and users, as a file that changes nothing when applied.

use futures_util::TryStreamExt;
use keyward_model::{
    Code, Field, Kind, Labels, Operation, Record, Result, Section, Values,
    profile::Secrets,
    sections::{ACL_OVERRIDES, MEMBERSHIP, TEAMS, USERS},
};
use serde_json::Value;

use super::steps::items;
use crate::{
    Handle,
    core::store::{Condition, Reader, Selection},
    features::files::{References, header},
};

/// A file's sections and fields, in its order.
const PARTS: [(&Section, &[&str]); 3] = [
    (&ACL_OVERRIDES, &["code", "description", "acl_override"]),
    (
        &TEAMS,
        &[
            "name",
            "uuid_customer",
            "description",
            "applies",
            "acl",
            "customers",
            "sites",
            "on_demand",
            "longest_minutes",
        ],
    ),
    (&USERS, &["name", "kind", "email", "active", "expires_at", "acl", "customers", "uuid_acl_override"]),
];

impl Handle {
    pub async fn export_access_file(&self) -> Result<String> {
        self.caller.permit(&USERS, Operation::Read)?;
        let (mut db, mut references, mut file) =
            (self.snapshot().await?, References::new(&self.caller), Values::new());
        for (section, names) in PARTS {
            // An entry needs its whole key.
            let permit = self.caller.permit(section, Operation::Read).ok();
            let Some(permit) =
                permit.filter(|permit| section.unique.iter().all(|name| permit.rights().sees(name)))
            else {
                continue;
            };
            let by_label = Selection { order: vec![permit.default_order()], ..Selection::default() };
            let records: Vec<Record> = db
                .stream(&permit, &by_label)
                .map_ok(|row| {
                    permit.redacted(row).only(|name| name == "uuid" || names.contains(&name)).into()
                })
                .try_collect()
                .await?;
            references.name_all(&mut db, section, &records).await?;
            let mut entries = Vec::new();
            for record in records {
                let fields = names
                    .iter()
                    .filter(|name| permit.rights().sees(name))
                    .filter_map(|name| section.field(name));
                let mut entry: Values = fields
                    .filter_map(|field| {
                        Some((
                            header(field).to_owned(),
                            written(field, record.get(field.name), &references.names)?,
                        ))
                    })
                    .collect();
                if section == &TEAMS {
                    entry.insert("members".into(), self.members_of(&mut db, record.uuid()).await?.into());
                }
                entries.push(entry);
            }
            file.insert(section.path.into(), entries.into());
        }
        serde_saphyr::to_string(&file).map_err(|_| Code::Internal.because("The file could not be written."))
    }

    async fn members_of(&self, db: &mut Reader, team: &str) -> Result<Vec<String>> {
        let permit = self.caller.permit(&USERS, Operation::Read)?;
        let members = Selection {
            order: vec![permit.default_order()],
            ..Condition::Linked(&MEMBERSHIP, team.into()).into()
        };
        db.access_rows(&permit, &members).map_ok(|user| user.name).try_collect().await
    }
}

/// What bears on access is written even where it is empty, so that applying the file takes back what was given since.
fn written(field: &Field, value: &Value, names: &Labels) -> Option<Value> {
    match (field.kind, value) {
        (Kind::Acl | Kind::Customers | Kind::Sites, _) => Some(items(field, value, names).into()),
        (Kind::Rules, _) => {
            let mut rules = value.clone();
            Secrets::take_from(&mut rules);
            rules.is_object().then_some(rules)
        }
        (Kind::Reference(_), Value::String(uuid)) => Some(names.get(uuid).unwrap_or(uuid).as_str().into()),
        (_, Value::Null) => field.is_link.then_some(Value::Null),
        _ => (field.name != "kind" || value != "person").then(|| value.clone()),
    }
}
