//! Who gains or loses a privilege. The entry of the write that does it says so, in a detail that no reader gets as it is.

use std::collections::BTreeSet;

use keyward_model::{Privileges, holdings::Holdings};
use serde::{Deserialize, Serialize};

use super::Transition;

/// It is stored as JSON, so its names never change.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct PrivilegeChange {
    pub uuid: String,
    pub user: String,
    pub gained: Vec<String>,
    pub lost: Vec<String>,
}

/// What has been noted since the last entry.
#[derive(Default)]
pub struct PrivilegeNews {
    pub changes: Vec<PrivilegeChange>,
    /// The changes that time alone will now bring, each with its moment, and those that it no longer will.
    pub coming: Vec<(i64, PrivilegeChange)>,
    pub called_off: Vec<(i64, PrivilegeChange)>,
}

impl PrivilegeNews {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.coming.is_empty() && self.called_off.is_empty()
    }

    pub(in crate::core) fn note(&mut self, Transition { user, before, after }: &Transition, now: i64) {
        let change = |old: Privileges, new: Privileges| {
            (old != new).then(|| PrivilegeChange {
                uuid: user.uuid.clone().unwrap_or_default(),
                user: user.name.clone(),
                gained: new.beyond(old),
                lost: old.beyond(new),
            })
        };
        let turns = |side: &Option<Holdings>| {
            let Some(user) = side else { return Vec::new() };
            let moments: BTreeSet<_> = user.turning_points().collect();
            let turn = |at| Some((at, change(Privileges::of(user, at - 1), Privileges::of(user, at))?));
            moments.into_iter().filter_map(turn).collect()
        };
        let [old, new] = [before, after]
            .map(|side| side.as_ref().map(|user| Privileges::of(user, now)).unwrap_or_default());
        self.changes.extend(change(old, new));
        self.called_off.extend(turns(before));
        self.coming.extend(turns(after));
    }
}
