//! No row that bears on access changes without an entry about its subject.

use std::collections::BTreeSet;

use keyward_model::audit::Entry;

use crate::prelude::*;

/// Each table with SQL for the uuid of what a row is about, and the columns that matter.
const AUDITED: [(&str, &str, &str); 21] = [
    ("users", "uuid", "name active acl uuid_acl_override expires_at password_hash second_factor kind"),
    ("users_customers", "uuid_user", "uuid_customer"),
    ("customers", "uuid", "status"),
    ("teams", "uuid", "acl uuid_customer applies on_demand longest_minutes"),
    ("teams_sites", "uuid_team", "uuid_site"),
    ("teams_customers", "uuid_team", "uuid_customer"),
    ("teams_users", "uuid_team", "uuid_user"),
    ("acl_overrides", "uuid", "acl_override"),
    ("settings", "uuid", "version"),
    ("identity_providers", "uuid", "version active uuid_customer"),
    ("identities", "uuid_user", "uuid_provider issuer subject"),
    // A link also ends with its issuer.
    ("credentials", "uuid_user || COALESCE(uuid_other, '')", "uuid with_factor expires_at"),
    ("factors", "uuid_user", "uuid kind"),
    ("grants", "uuid_user", "uuid acl applies uuid_team starts_at ends_at"),
    ("grants_sites", "(SELECT uuid_user FROM grants WHERE uuid = uuid_grant)", "uuid_grant uuid_site"),
    (
        "grants_customers",
        "(SELECT uuid_user FROM grants WHERE uuid = uuid_grant)",
        "uuid_grant uuid_customer",
    ),
    ("access_requests", "uuid_user", "uuid status"),
    ("reviews", "uuid", "finished_at"),
    ("review_items", "uuid_review", "uuid_user name came_back"),
    ("review_decisions", "uuid_review", "number evidence"),
    ("review_teams", "uuid_review", "digest content"),
];

const WITHOUT_BEARING: [&str; 16] = [
    "audit",
    "audit_complete_since",
    "audit_customers",
    "audit_revisions",
    "audit_seals",
    "audit_tallies",
    "directory_calls",
    "ended_tokens",
    "erasure_under_way",
    "hook_cursors",
    "hook_deliveries",
    "jobs",
    "reverted_entries",
    "sign_in_failures",
    "tickets",
    "user_activity",
];

/// Each row as "table|subject|cells".
pub struct Rows(BTreeSet<String>);

impl Rows {
    pub async fn read(w: &World) -> Self {
        let select = |(table, subject, columns): (&str, &str, &str)| {
            let cells =
                columns.split(' ').map(|column| format!(" || '|' || COALESCE(CAST({column} AS TEXT), '')"));
            format!("SELECT '{table}|' || {subject}{} FROM {table}", cells.collect::<String>())
        };
        Self(w.database.sql(&AUDITED.map(select).join(" UNION ALL ")).await.unwrap().into_iter().collect())
    }

    /// Returns the tables that have changed.
    pub fn check_logged(&self, later: &Self, entries: &[Entry], context: &str) -> Vec<String> {
        let review = |entry: &Entry| entry.detail.get("review").and_then(Value::as_str).map(str::to_owned);
        let subjects: Vec<_> =
            entries.iter().flat_map(|entry| [entry.uuid.clone(), review(entry)]).flatten().collect();
        let check = |row: &String| {
            let [table, subject, _] = row.splitn(3, '|').collect::<Vec<_>>()[..] else { unreachable!() };
            assert!(
                subjects.iter().any(|uuid| subject.contains(uuid)),
                "{row} changed with no entry at {context}"
            );
            table.to_owned()
        };
        self.0.symmetric_difference(&later.0).map(check).collect()
    }
}

/// The tables that the steps have to change, for the check to mean anything.
pub fn played() -> impl Iterator<Item = &'static str> {
    AUDITED.into_iter().map(|table| table.0).filter(|table| *table != "settings")
}

/// A new table has to be put on one of the two lists.
pub async fn check_all_are_listed(w: &World) {
    let lines = w.dump().await;
    let lines = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    for table in lines.filter_map(|line| line["table"].as_str().map(str::to_owned)) {
        let is_of_records = Section::named(&table).is_ok() || LINKS.iter().any(|link| link.table() == table);
        let is_listed =
            AUDITED.iter().any(|audited| audited.0 == table) || WITHOUT_BEARING.contains(&&*table);
        assert!(is_of_records || is_listed, "{table}");
    }
}
