//! What a reader is told of the privileges that an entry changed.

use keyward_model::{Privileges, sections::USERS, spelling};
use serde::Deserialize;

use crate::core::{
    audit::{PRIVILEGES, StoredEntry},
    gate::Permit,
    transaction::PrivilegeChange,
};

const NAMED: usize = 3;

/// `users` is the reader's permit for users. A linked reader is told only of the user whom the entry is about, since
/// the others may lie beyond their scope.
pub fn sentences(users: &Permit, entry: &StoredEntry) -> Vec<String> {
    let is_told = || users.caller_sees_access() && users.rights().sees("name");
    let Some(stored) = entry.detail.get(PRIVILEGES).filter(|_| is_told()) else {
        return Vec::new();
    };
    let mut changes = Vec::<PrivilegeChange>::deserialize(stored).unwrap_or_default();
    changes.retain(|change| {
        users.scope().is_super_user()
            || (entry.section == &USERS && entry.uuid.as_ref() == Some(&change.uuid))
    });
    let sentence = |PrivilegeChange { user, gained, lost, .. }: &PrivilegeChange| {
        let [gained, lost] =
            [gained, lost].map(|words| spelling::list(words.iter().map(|word| Privileges::label(word))));
        match (gained.is_empty(), lost.is_empty()) {
            (_, true) => t!("{user} gained {gained}.", user, gained),
            (true, _) => t!("{user} lost {lost}.", user, lost),
            _ => t!("{user} gained {gained}, and lost {lost}.", user, gained, lost),
        }
    };
    let others = changes.len().saturating_sub(NAMED) as u64;
    let others = (others > 0).then(|| {
        tn!(
            others,
            "The privileges of {n} more user changed too.",
            "The privileges of {n} more users changed too."
        )
    });
    changes.iter().take(NAMED).map(sentence).chain(others).collect()
}
