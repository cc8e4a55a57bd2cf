//! What makes a user privileged: Super, an Admin toggle, Customer Admin, or being a Super User.

use crate::{Acl, Scope, Toggle, UserType, holdings::Holdings};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Privileges {
    toggles: Acl,
    is_super_user: bool,
}

impl Privileges {
    const SUPER_USER: &str = "super_user";

    /// From every source, and in any place. Someone who is disabled or has expired has none.
    pub fn of(user: &Holdings, moment: i64) -> Self {
        Self::within(user, moment, &Scope::Everyone)
    }

    /// The same, without what they have only in places beyond a reader's scope.
    pub fn within(user: &Holdings, moment: i64, scope: &Scope) -> Self {
        if !user.own.active || user.has_expired(moment) {
            return Self::default();
        }
        let added = user.additions.iter().filter(|addition| addition.holds_at(moment));
        let added = added.filter(|addition| {
            scope.is_super_user()
                || !addition.is_here()
                || addition.customers_touched().any(|uuid| scope.includes(Some(uuid)))
        });
        let all = added.fold(user.own.acl, |all, addition| all.and(addition.acl));
        Self {
            toggles: all.without(all.without(UserType::NOT_OPERATOR)),
            is_super_user: user.own.scope.is_super_user(),
        }
    }

    /// The words for those that the other lacks, such as `admin.read` and `super_user`.
    pub fn beyond(self, other: Self) -> Vec<String> {
        let super_user = (self.is_super_user && !other.is_super_user).then(|| Self::SUPER_USER.to_owned());
        self.toggles.without(other.toggles).toggles().map(Toggle::word).chain(super_user).collect()
    }

    /// One of those words, as a sentence has it.
    pub fn label(word: &str) -> String {
        Toggle::from_word(word)
            .map_or_else(|_| t!("sight of every customer").into(), |toggle| toggle.to_string())
    }
}
