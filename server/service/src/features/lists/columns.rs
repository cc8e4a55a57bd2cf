//! The columns of a listing, and the two of users that are no fields.

use std::collections::HashMap;

use keyward_model::{
    Operation, Record, Result,
    sections::{TEAMS, USER_COLUMNS, USERS},
};

use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::Permit,
        records::labels_of,
        store::{Reader, UserAccessRow},
        text::sort_key,
    },
};

const TEAMS_COLUMN: &str = "teams";
const LAST_SEEN: &str = "last_seen";

impl Handle {
    pub(super) fn possible_columns(&self, permit: &Permit) -> Vec<String> {
        let section = permit.section();
        let may_review = || self.caller.permit_review().is_ok();
        let possible = section.possible_columns().filter(|column| match column.name {
            name if section != &USERS || !USER_COLUMNS.contains(column) => permit.rights().sees(name),
            TEAMS_COLUMN => may_review() && self.caller.rights(&TEAMS).may(Operation::Read),
            _ => may_review(),
        });
        possible.map(|column| column.name.to_owned()).collect()
    }

    /// Puts into each user's record those of [`USER_COLUMNS`] that are among the `columns`.
    pub(super) async fn fill_user_columns(
        &self,
        db: &mut Reader,
        permit: &Permit,
        columns: &[String],
        users: &mut [Record],
    ) -> Result<()> {
        let is_shown = |name| permit.section() == &USERS && columns.iter().any(|column| column == name);
        if is_shown(LAST_SEEN) {
            let seen = db.last_seen(Some(users.iter().map(Record::uuid).collect())).await?;
            for user in users.iter_mut() {
                user.0.insert(LAST_SEEN.into(), seen.get(user.uuid()).copied().map(timestamp).into());
            }
        }
        if is_shown(TEAMS_COLUMN) {
            let uuids = Vec::from_iter(users.iter().map(Record::uuid));
            let rows = db.find_each(permit, uuids, |row| UserAccessRow::of(&row)).await?;
            let teams: HashMap<_, _> = rows.into_iter().map(|user| (user.uuid, user.added.teams)).collect();
            let all = teams.values().flatten().map(|(uuid, _)| uuid.as_str()).collect();
            let labels = labels_of(db, &self.caller, &TEAMS, all).await?;
            for user in users {
                let theirs = teams.get(user.uuid()).into_iter().flatten();
                let mut names: Vec<_> = theirs.filter_map(|(uuid, _)| labels.get(uuid)).cloned().collect();
                names.sort_by_cached_key(|name| sort_key(name));
                user.0.insert(TEAMS_COLUMN.into(), names.join(", ").into());
            }
        }
        Ok(())
    }
}
