//! Undoing one entry, in memory.

use std::sync::Arc;

use keyward_model::{
    Acl, Applies, Result, Values,
    audit::Action,
    holdings::{Addition, Source},
    moment,
    profile::Profile,
    sections::{ACL_OVERRIDES, SITES, TEAMS, USERS},
    value,
};
use serde::Deserialize;

use super::{
    Past, is_of, record_at,
    sql::{GRANT_ACTIONS, position},
};
use crate::core::{
    audit::StoredEntry,
    store::{LoggedAccess, Reader, Row, UserAccessRow, team_of},
};

impl Past {
    pub(super) async fn undo_all(&mut self, db: &mut Reader, mut entries: Vec<StoredEntry>) -> Result<()> {
        entries.sort_by_cached_key(position);
        while let Some(entry) = entries.pop() {
            self.undo(db, entry).await?;
        }
        Ok(())
    }

    /// The uuids of the users whose access the entry may have changed.
    pub(super) fn affected_by(&self, entry: &StoredEntry) -> Vec<String> {
        let uuid = entry.uuid.as_ref();
        let holds = |user: &&UserAccessRow| {
            user.profile.as_ref() == uuid || user.added.teams.iter().any(|team| Some(&team.0) == uuid)
        };
        match is_of(entry, &TEAMS) || is_of(entry, &ACL_OVERRIDES) {
            true => self.users().filter(holds).map(|user| user.uuid.clone()).collect(),
            false => member_in(entry).or(entry.uuid.clone()).into_iter().collect(),
        }
    }

    pub(super) async fn undo(&mut self, db: &mut Reader, entry: StoredEntry) -> Result<()> {
        let Some(uuid) = entry.uuid.clone() else { return Ok(()) };
        if let Some(member) = member_in(&entry) {
            let teams = &mut self.user_mut(&member).added.teams;
            teams.retain(|team| team.0 != uuid);
            teams.extend(entry.before.map(|_| (uuid, None)));
            teams.sort_by(|a, b| a.0.cmp(&b.0));
        } else if GRANT_ACTIONS.contains(&entry.action) {
            self.undo_grant(db, &uuid, &entry).await?;
        } else if is_of(&entry, &USERS) {
            let before = entry.before.and_then(|values| LoggedAccess::deserialize(values).ok());
            self.put_user(uuid, before);
        } else if is_of(&entry, &TEAMS) {
            let team = Box::pin(team_before(db, entry)).await?;
            self.loader.put_team(uuid, team);
        } else if is_of(&entry, &ACL_OVERRIDES) {
            let rules = entry.before.as_ref().and_then(|values| values.get("acl_override"));
            self.loader.put_profile(uuid, rules.map(Profile::from_stored));
        }
        Ok(())
    }

    /// Someone who is not known yet is added as absent.
    fn user_mut(&mut self, uuid: &str) -> &mut UserAccessRow {
        self.users.entry(uuid.into()).or_insert_with(|| {
            self.absent.insert(uuid.into());
            LoggedAccess::default().into_row(uuid.into(), Default::default())
        })
    }

    pub(super) fn put_user(&mut self, uuid: String, state: Option<LoggedAccess>) {
        let user = self.user_mut(&uuid);
        match state {
            Some(state) => {
                *user = state.into_row(std::mem::take(&mut user.uuid), std::mem::take(&mut user.added));
                self.absent.remove(&uuid)
            }
            None => self.absent.insert(uuid),
        };
    }

    async fn undo_grant(&mut self, db: &mut Reader, user: &str, entry: &StoredEntry) -> Result<()> {
        let Some(logged) = grant_in(&entry.detail) else { return Ok(()) };
        let before = match entry.action {
            Action::Grant => None,
            // A grant can be changed after its end, before a job has logged that. That change is then undone already.
            Action::GrantEnded => self
                .user_mut(user)
                .added
                .grants
                .iter()
                .find(|grant| grant.uuid() == logged.uuid())
                .cloned()
                .or(Some(logged.clone())),
            // The entry has only the new terms.
            _ => {
                let all = db.grant_entries_of([user].into()).await?;
                let earlier = all.iter().rev().filter(|earlier| earlier.id < entry.id);
                earlier
                    .filter_map(|earlier| grant_in(&earlier.detail))
                    .find(|grant| grant.uuid() == logged.uuid())
            }
        };
        let grants = &mut self.user_mut(user).added.grants;
        grants.retain(|grant| grant.uuid() != logged.uuid());
        grants.extend(before);
        grants.sort_by(|a, b| a.uuid().cmp(b.uuid()));
        Ok(())
    }
}

/// The uuid of the user, if it is about a membership of a team.
fn member_in(entry: &StoredEntry) -> Option<String> {
    let ends = entry.before.as_ref().or(entry.after.as_ref()).filter(|_| entry.other == Some(&USERS))?;
    Some(ends.get(&USERS.reference_name())?.as_str()?.to_owned())
}

/// A site cannot change its customer while it is listed, but it can afterwards.
async fn team_before(db: &mut Reader, entry: StoredEntry) -> Result<Option<Arc<Addition>>> {
    let (Some(values), Some(at)) = (entry.before, moment::instant(&entry.at)) else { return Ok(None) };
    let mut team = Row::from_values(&TEAMS, values);
    for uuid in value::strings(team.get("sites")).map(str::to_owned).collect::<Vec<_>>() {
        let site = record_at(db, &SITES, &uuid, at - 1).await?;
        team.site_owners.extend(site.as_ref().and_then(Row::owner).map(|owner| (uuid, owner.to_owned())));
    }
    Ok(Some(team_of(&team)))
}

fn grant_in(detail: &Values) -> Option<Arc<Addition>> {
    let text = |name| detail.get(name)?.as_str();
    let [starts_at, ends_at] = ["starts_at", "ends_at"].map(|name| moment::instant(text(name)?));
    let source = Source::Grant { uuid: text("grant")?.into(), starts_at: starts_at?, ends_at: ends_at? };
    let customers = value::strings(detail.get("customers")?).map(str::to_owned).collect();
    Some(Arc::new(Addition {
        applies: Applies::named(text("applies")),
        sites: detail.get("sites").and_then(|sites| Deserialize::deserialize(sites).ok()).unwrap_or_default(),
        activates: text("team").map(str::to_owned),
        ..Addition::new(source, Acl::from_json(detail.get("acl")?).ok()?, customers)
    }))
}
