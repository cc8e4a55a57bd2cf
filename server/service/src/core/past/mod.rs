//! Access at another moment. It starts from what is stored now, and undoes the log's entries in memory, newest first.
//! The result goes through the same loader and the same decisions as the present does.

mod records;
mod sql;
mod undo;
mod walk;

use std::collections::{BTreeSet, HashMap, HashSet};

use futures_util::TryStreamExt;
use keyward_model::{
    Result, Section,
    holdings::Holdings,
    sections::{TEAMS, USERS},
};
pub use records::{labels_at, labels_of_places_at, record_at};
use sql::{Position, position};
pub use walk::{Side, Step, Walk};

use crate::core::{
    audit::StoredEntry,
    clock::timestamp,
    gate::Loader,
    store::{Condition, Reach, Reader, Selection, UserAccessRow},
};

/// It knows no reader. Whoever shows a part of it must first ask whether theirs may see that user.
pub struct Past {
    pub at: i64,
    loader: Loader,
    users: HashMap<String, UserAccessRow>,
    /// Those of `users` who did not exist then. Their teams and grants are kept, since those are undone on their own.
    absent: HashSet<String>,
    /// The entries that come next, oldest first.
    earlier: Vec<StoredEntry>,
    /// Where to read on from once those run out. `None` if there are no more.
    read_on: Option<Position>,
}

impl Past {
    /// The work follows the number of users, and the memberships and grants that have changed since.
    pub async fn of_everyone(db: &mut Reader, at: i64) -> Result<Self> {
        let mut past = Self::as_stored(db, at, &Selection::default()).await?;
        past.loader = Loader::with_everything(db, at).await?;
        db.users_changed_since(at)
            .try_for_each(|(uuid, then)| {
                past.put_user(uuid, then);
                std::future::ready(Ok(()))
            })
            .await?;
        let later = db.entries_to_leap_to(at).await?;
        past.undo_all(db, later).await?;
        Ok(Self { read_on: Some((timestamp(at), i64::MAX)), ..past })
    }

    /// The work follows the history of these users, and of their teams and profiles.
    pub async fn of_users(db: &mut Reader, at: i64, uuids: BTreeSet<&str>) -> Result<Self> {
        let selection =
            Condition::uuids(uuids.iter().map(|uuid| (*uuid).to_owned()).collect::<Vec<_>>()).into();
        let mut past = Self::as_stored(db, at, &selection).await?;
        let mut entries = db.states_of(uuids.clone()).await?;
        entries.retain(|entry| entry.section == &USERS);
        entries.extend(db.grant_entries_of(uuids.clone()).await?);
        entries.extend(db.memberships_of(uuids).await?);

        let held = past
            .users
            .values()
            .flat_map(|user| user.added.teams.iter().map(|team| &*team.0).chain(user.profile.as_deref()));
        let once_held = entries.iter().filter_map(|entry| match entry.section == &TEAMS {
            true => entry.uuid.as_deref(),
            false => entry.before.as_ref()?.get("uuid_acl_override")?.as_str(),
        });
        let sources: BTreeSet<_> = held.chain(once_held).collect();
        past.loader =
            Loader::with_teams(db, at, sources.iter().map(|uuid| (*uuid).to_owned()).collect()).await?;
        let of_sources = db.states_of(sources).await?;
        entries.extend(of_sources);

        let moment = timestamp(at);
        let (later, mut earlier): (Vec<_>, Vec<_>) = entries.into_iter().partition(|entry| entry.at > moment);
        past.undo_all(db, later).await?;
        earlier.sort_by_cached_key(position);
        Ok(Self { earlier, ..past })
    }

    /// Its loader has nothing yet.
    async fn as_stored(db: &mut Reader, at: i64, users: &Selection) -> Result<Self> {
        let users = db.access_rows_within(Reach::everywhere(&USERS), users);
        let users = users.map_ok(|user| (user.uuid.clone(), user)).try_collect().await?;
        Ok(Self {
            at,
            loader: Loader::at(at),
            users,
            absent: HashSet::new(),
            earlier: Vec::new(),
            read_on: None,
        })
    }

    pub fn user(&self, uuid: &str) -> Option<&UserAccessRow> {
        self.users.get(uuid).filter(|_| !self.absent.contains(uuid))
    }

    /// In no order.
    pub fn users(&self) -> impl Iterator<Item = &UserAccessRow> {
        self.users.values().filter(|user| !self.absent.contains(&user.uuid))
    }

    pub fn holdings(&self, user: &UserAccessRow) -> Holdings {
        self.loader.loaded(user)
    }

    /// The entry that would be undone next.
    async fn peek(&mut self, db: &mut Reader) -> Result<Option<&StoredEntry>> {
        if let Some(from) = self.read_on.take_if(|_| self.earlier.is_empty()) {
            self.earlier = db.access_entries_before(&from).await?;
            self.read_on = self.earlier.first().map(position);
        }
        Ok(self.earlier.last())
    }
}

fn is_of(entry: &StoredEntry, section: &Section) -> bool {
    entry.section == section && entry.other.is_none()
}
