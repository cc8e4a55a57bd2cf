//! The events that an audit entry amounts to: its own, and those that are derived from it.

use keyward_model::{
    Result,
    audit::{Action, Entry},
    event_hooks::{DIRECTORY_FAILING, PRIVILEGED_GAINED, PRIVILEGED_LOST, REQUEST_WAITING, type_of},
    sections::USERS,
};
use serde_json::{Value, json};

use crate::{
    core::{
        audit::{PRIVILEGES, StoredEntry},
        clock::timestamp,
        gate::Permit,
        store::{EventHook, Identity, Reader},
        transaction::PrivilegeChange,
    },
    features::{audit_log::present, privileges::labels},
};

/// An event as a hook sends it. `Event` is the core's word for what makes an entry.
pub struct Happening {
    /// Its place among the events of its entry, whichever of them the hook wants.
    pub part: i64,
    pub id: String,
    pub event_type: String,
    pub at: String,
    pub data: Value,
    pub sentence: String,
    /// The path of the page that says more.
    pub page: String,
}

enum Aspect {
    Itself,
    Gained(String, Vec<String>),
    Lost(String, Vec<String>),
    RequestWaiting,
    DirectoryFailing,
}

/// Each with its type. The order never changes, since ids and cursors count them.
fn aspects(entry: &StoredEntry) -> Vec<(String, Aspect)> {
    let mut all = vec![(type_of(entry.section, entry.action), Aspect::Itself)];
    match entry.action {
        Action::AccessRequested => all.push((REQUEST_WAITING.into(), Aspect::RequestWaiting)),
        Action::DirectoryFailing => all.push((DIRECTORY_FAILING.into(), Aspect::DirectoryFailing)),
        _ => {}
    }
    let changes = entry
        .detail
        .get(PRIVILEGES)
        .and_then(|changes| serde_json::from_value::<Vec<_>>(changes.clone()).ok());
    for PrivilegeChange { user, gained, lost, .. } in changes.unwrap_or_default() {
        all.extend(
            (!gained.is_empty()).then(|| (PRIVILEGED_GAINED.into(), Aspect::Gained(user.clone(), gained))),
        );
        all.extend((!lost.is_empty()).then(|| (PRIVILEGED_LOST.into(), Aspect::Lost(user, lost))));
    }
    all
}

/// The user whom an entry is about, if it is about one.
fn user_in(entry: &Entry) -> Option<&str> {
    match entry.other {
        Some(other) if other == &USERS => entry.detail.get("other_label")?.as_str(),
        _ => Some(entry.key.as_str()).filter(|name| entry.section == &USERS && !name.is_empty()),
    }
}

/// What happened to which record, such as "Linked: the team Desk and the user olga".
fn summary(entry: &Entry) -> String {
    let named = |name| entry.detail.get(name).and_then(Value::as_str);
    let own = entry
        .after
        .as_ref()
        .or(entry.before.as_ref())
        .filter(|_| entry.other.is_none())
        .map(|record| record.label(entry.section));
    let label = own.or(named("label")).unwrap_or(&entry.key);
    let other = entry
        .other
        .zip(named("other_label"))
        .map(|(section, label)| format!(" and the {} {label}", section.singular));
    match label {
        "" => entry.action.label().into(),
        label => format!(
            "{}: the {} {label}{}",
            entry.action.label(),
            entry.section.singular,
            other.unwrap_or_default()
        ),
    }
}

impl Happening {
    /// Those that the hook wants, but for the first `done` of all. They have what a Super Admin would read.
    pub async fn all_of(
        db: &mut Reader,
        permits: &[Permit],
        stored: StoredEntry,
        hook: &EventHook,
        done: i64,
    ) -> Result<Vec<Self>> {
        let wanted: Vec<_> = (0..)
            .zip(aspects(&stored))
            .filter(|(part, (event_type, _))| *part >= done && hook.wants(event_type))
            .collect();
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let Some(entry) = present(db, permits, stored).await? else { return Ok(Vec::new()) };
        Ok(wanted
            .into_iter()
            .map(|(part, (event_type, aspect))| Self::of(&entry, hook, part, event_type, &aspect))
            .collect())
    }

    fn of(entry: &Entry, hook: &EventHook, part: i64, event_type: String, aspect: &Aspect) -> Self {
        let actor = entry.actor.as_deref().filter(|actor| *actor != Identity::system().name);
        let (by, about) = (
            actor.map(|actor| format!(", by {actor}")).unwrap_or_default(),
            user_in(entry).unwrap_or_default(),
        );
        let mut data = json!({"user": user_in(entry), "actor": entry.actor, "entry": entry});
        // It changes with time, and an event must be the same in every attempt.
        data["entry"].as_object_mut().map(|entry| entry.shift_remove("revertible"));
        let in_log = format!("/review/audit?batch={}", entry.batch);
        let (sentence, page) = match aspect {
            Aspect::Itself if entry.action == Action::Checkpoint => {
                data["checkpoint"] = json!(entry.detail.get("checkpoint"));
                (
                    format!(
                        "The audit log's checkpoint is {}.",
                        data["checkpoint"].as_str().unwrap_or_default()
                    ),
                    in_log,
                )
            }
            Aspect::Itself => (format!("{}{by}.", summary(entry)), in_log),
            Aspect::RequestWaiting => (format!("{about} asks for temporary access."), "/requests".into()),
            Aspect::DirectoryFailing => {
                (format!("A change from the directory {about} was refused."), "/directories".into())
            }
            Aspect::Gained(user, words) | Aspect::Lost(user, words) => {
                (data["user"], data["privileges"]) = (json!(user), json!(words));
                let verb = if matches!(aspect, Aspect::Gained(..)) { "gained" } else { "lost" };
                let cause = actor.map(|actor| format!(", through a change by {actor}")).unwrap_or_default();
                (format!("{user} {verb} {}{cause}.", labels(words)), in_log)
            }
        };
        let id = format!("evt_{}_{}_{part}", hook.uuid.replace('-', ""), entry.id);
        Self { part, id, event_type, at: entry.at.clone(), data, sentence, page }
    }

    pub fn test(actor: &str, now: i64) -> Self {
        Self {
            part: 0,
            id: format!("evt_{}", uuid::Uuid::new_v4().simple()),
            event_type: "hook.test".into(),
            at: timestamp(now),
            data: json!({"user": null, "actor": actor, "entry": null}),
            sentence: format!("This is a test from Keyward, sent by {actor}."),
            page: "/super-admin/event_hooks".into(),
        }
    }
}
