//! Cover, remembered. Thousands of users differ only in their links, and working it out goes through every field
//! of every section.

use std::{collections::HashMap, sync::Arc};

use keyward_model::{
    Access, Acl,
    coverage::HoldingsChange,
    delegation::{Gap, cover},
    holdings::Holdings,
    profile::Profile,
};

type Kind = (bool, Acl, bool, Option<usize>);

/// The kinds of user that one actor covers. Each keeps its profile alive, since a kind has that one's address.
#[derive(Default)]
pub struct Covered(HashMap<Kind, Option<Profile>>);

impl Covered {
    /// As [`HoldingsChange::check`], which passes whenever both sides are covered.
    pub fn check(&mut self, actor: &Holdings, change: &HoldingsChange) -> Result<(), Gap> {
        let lasting = actor.permanent();
        match change
            .before
            .into_iter()
            .chain(change.after)
            .all(|user| self.has(&lasting, &user.including_scheduled()))
        {
            true => Ok(()),
            false => change.check(actor),
        }
    }

    /// As [`keyward_model::coverage::cover`].
    pub fn covers(&mut self, actor: &Holdings, user: &Holdings) -> Result<(), Gap> {
        self.check(actor, &HoldingsChange { before: Some(user), after: None, touches_more: true })
    }

    fn has(&mut self, actor: &Access, user: &Access) -> bool {
        if actor.scope.contains(&user.scope) && self.0.contains_key(&kind_of(user)) {
            return true;
        }
        cover(actor, user).map(|()| self.0.insert(kind_of(user), user.profile.clone())).is_ok()
    }
}

/// Users of one kind differ only in which customers they are linked to.
pub fn kind_of(access: &Access) -> Kind {
    let profile = access.profile.as_ref().map(|profile| match profile {
        Profile::Rules(rules) => Arc::as_ptr(rules) as usize,
        Profile::Unreadable => 0,
    });
    (access.active, access.acl, access.scope.is_super_user(), profile)
}
