//! A receipt is stored whole. Each of its lines knows whose it is, so that a reader gets only what they may see.

use std::{collections::BTreeSet, sync::Arc};

use keyward_model::{
    Code, Operation, Result, Scope, Section,
    audit::{Action, AuditQuery},
    offboarding::{Item, ItemKind, Receipt, ReceiptPage},
    sections::{CUSTOMERS, IDENTITY_PROVIDERS, TEAMS, USERS},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{events::Offboarding, phrases::Phrase};
use crate::{
    Handle,
    core::{
        audit::StoredEntry,
        gate::Caller,
        store::{Row, UserAccessRow},
        transaction::{Logged, Transaction},
    },
};

/// Who can see a line, besides Super Users. Each has the uuids of customers.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Audience {
    AnyOf(Vec<String>),
    AllOf(Vec<String>),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ReceiptLine {
    pub kind: ItemKind,
    /// A name, or text that a user wrote.
    pub label: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phrase: Option<Phrase>,
    pub audience: Audience,
    /// The uuid of the user with whom it stays.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stays_with: Option<String>,
}

impl ReceiptLine {
    /// For whoever sees that user.
    pub fn about(user: &UserAccessRow, kind: ItemKind, label: impl Into<String>) -> Self {
        Self::new(Audience::AnyOf(user.links.clone()), kind, label)
    }

    /// For whoever sees that record.
    pub fn naming(row: &Row, kind: ItemKind, label: &str) -> Self {
        Self::new(
            Audience::AnyOf(row.owner().map(str::to_owned).into_iter().collect()),
            kind,
            row.text(label).unwrap_or_default(),
        )
    }

    pub fn new(audience: Audience, kind: ItemKind, label: impl Into<String>) -> Self {
        Self { kind, label: label.into(), phrase: None, audience, stays_with: None }
    }

    pub fn saying(self, phrase: Phrase) -> Self {
        Self { phrase: Some(phrase), ..self }
    }

    fn words(&self) -> String {
        self.phrase.as_ref().map_or_else(|| self.label.clone(), |phrase| phrase.words(&self.label))
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Lines {
    pub ended: Vec<ReceiptLine>,
    pub remaining: Vec<ReceiptLine>,
}

/// One user or customer, with their part of a receipt.
pub struct Offboarded {
    section: &'static Section,
    uuid: String,
    /// A user's name.
    key: String,
    lines: Lines,
}

impl Offboarded {
    fn from_entry(mut entry: StoredEntry) -> Self {
        let lines = entry.detail.remove("lines").and_then(|lines| serde_json::from_value(lines).ok());
        Self {
            section: entry.section,
            uuid: entry.uuid.unwrap_or_default(),
            key: entry.key,
            lines: lines.unwrap_or_default(),
        }
    }
}

impl Handle {
    /// Of the offboardings in this batch of the audit log that the caller may read.
    pub async fn receipt(&self, batch: i64) -> Result<ReceiptPage> {
        let (permits, mut db) = (self.caller.permit_audit()?, self.reader().await?);
        let mut query = AuditQuery {
            batch: Some(batch),
            action: Some(Action::Offboarded),
            limit: 500,
            ..AuditQuery::default()
        };
        let mut entries: Vec<StoredEntry> = Vec::new();
        loop {
            let more = db.entries(&permits, &query).await?;
            let Some(last) = more.last() else { break };
            query.before = Some(last.id);
            entries.extend(more);
        }
        let newest =
            entries.first().ok_or_else(|| Code::NotFound.because(t!("There is no such receipt.")))?;
        let (at, by) = (newest.at.clone(), newest.actor.clone());
        let reason = newest.detail.get("reason").and_then(Value::as_str).map(str::to_owned);
        let all: Vec<_> = entries.into_iter().rev().map(Offboarded::from_entry).collect();
        let receipt = receipt_of(&self.caller, &all);
        let customers = all.iter().filter(|one| one.section == &CUSTOMERS).count() as u64;
        let subject = match (
            &all[..],
            receipt.ended.iter().chain(&receipt.remaining).find(|item| item.kind == ItemKind::Customer),
        ) {
            (_, Some(customer)) if customers == 1 => customer.label.clone(),
            _ if customers > 0 => CUSTOMERS.count(customers),
            ([only], _) => only.key.clone(),
            _ => USERS.count(all.len() as u64),
        };
        Ok(ReceiptPage { batch, subject, at, by, reason, receipt })
    }
}

/// Those whom the transaction has offboarded so far.
pub fn offboarded(tx: &Transaction) -> &[Offboarded] {
    tx.state::<Vec<Offboarded>>().map_or(&[], Vec::as_slice)
}

pub async fn log_offboarding(
    tx: &mut Transaction,
    row: &Row,
    reason: Option<&str>,
    lines: Lines,
) -> Result<Logged> {
    let logged = tx.log(Offboarding { row, reason, lines: &lines }).await?;
    let (section, uuid, key) = (row.section, row.uuid().to_owned(), row.key().to_owned());
    tx.update_state(|all: &mut Vec<Offboarded>| all.push(Offboarded { section, uuid, key, lines }));
    Ok(logged)
}

fn sees_kind(caller: &Arc<Caller>, kind: ItemKind) -> bool {
    let (section, field) = match kind {
        ItemKind::Customer => (&CUSTOMERS, "company_name"),
        ItemKind::Team => (&TEAMS, "name"),
        ItemKind::Provider => (&IDENTITY_PROVIDERS, "label"),
        ItemKind::ServiceToken => (&USERS, "kind"),
        _ => (&USERS, "name"),
    };
    caller.permit(section, Operation::Read).is_ok_and(|permit| permit.rights().sees(field))
        && caller.sees_access()
}

pub fn receipt_of(caller: &Arc<Caller>, all: &[Offboarded]) -> Receipt {
    let kinds: BTreeSet<_> =
        ItemKind::ALL.into_iter().map(|kind| kind.0).filter(|kind| sees_kind(caller, *kind)).collect();
    let gone: BTreeSet<_> = all.iter().map(|one| &one.uuid).collect();
    let is_shown = |line: &&ReceiptLine| {
        let is_in_scope = match &line.audience {
            Audience::AnyOf(customers) => caller.users_scope().sees_user(&Scope::from_links(customers)),
            Audience::AllOf(customers) => caller.users_scope().contains(&Scope::from_links(customers)),
        };
        is_in_scope
            && kinds.contains(&line.kind)
            && line.stays_with.as_ref().is_none_or(|user| !gone.contains(user))
    };
    let items = |lines_of: fn(&Lines) -> &Vec<ReceiptLine>| {
        let mut items = Vec::new();
        for one in all {
            // Among several people, each line says whose it is.
            let label = |line: &ReceiptLine| match all.len() > 1
                && one.section == &USERS
                && line.words() != one.key
            {
                true => format!("{}: {}", one.key, line.words()),
                false => line.words(),
            };
            items.extend(
                lines_of(&one.lines)
                    .iter()
                    .filter(is_shown)
                    .map(|line| Item { kind: line.kind, label: label(line) }),
            );
        }
        items.sort_by_key(|item| item.kind);
        items
    };
    Receipt { ended: items(|lines| &lines.ended), remaining: items(|lines| &lines.remaining) }
}
