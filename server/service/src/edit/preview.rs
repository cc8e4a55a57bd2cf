//! What a write would do, found by making it in a transaction that is never committed. A preview
//! therefore passes the very checks that the save will.

use std::collections::{BTreeMap, HashMap};

use keyward_model::{
    Access, Labels, Operation, Result, Values, Write,
    delegation::{Confirmations, UserChange},
    impact::{Ability, Effect, Group},
    profile::Profile,
    sections::{CUSTOMERS, USERS},
    view::{Preview, PreviewGroup},
};

use super::{Edit, Transition};
use crate::{Handle, gate::Permit, read::labels_of, store::Selection};

/// How many of a group's users a preview names.
const NAMED: usize = 8;

impl Handle {
    /// For the dialogs. Needs no confirmation, and says which the save will need.
    pub async fn preview(&self, write: Write) -> Result<Preview> {
        let write = self.only_access(write)?.confirmed(Confirmations::ALL);
        let mut edit = self.edit().await?.rehearsing();
        match edit.apply(write.into()).await {
            Ok(_) => edit.preview().await,
            Err(problem) if problem.code.status() >= 500 => Err(problem),
            Err(problem) => Ok(Preview { refusal: Some(problem), ..Preview::default() }),
        }
    }

    /// Leaves a user's details out, so that the preview can follow the toggles of a half-filled form.
    fn only_access(&self, mut write: Write) -> Result<Write> {
        let (permit, values, is_new) = match &mut write {
            Write::Create { section, change } => {
                (self.caller.permit(section, Operation::Create)?, &mut change.values, true)
            }
            Write::Update { section, change, .. } => {
                (self.caller.permit(section, Operation::Update)?, &mut change.values, false)
            }
            _ => return Ok(write),
        };
        values.remove("version");
        if permit.section() == &USERS {
            values.retain(|name, _| Access::FIELDS.contains(&name.as_str()));
            let stand_in = format!("{}@invalid", uuid::Uuid::new_v4());
            let required = ["name", "email"].into_iter().filter(|name| is_new && permit.rights().edits(name));
            values
                .extend(required.map(|name| (name.to_owned(), stand_in.clone().into())).collect::<Values>());
        }
        Ok(write)
    }
}

impl Edit {
    /// Makes the edit keep track of what it does to users' access.
    pub fn rehearsing(self) -> Self {
        Self { transitions: Some(Vec::new()), ..self }
    }

    /// Who has gained and lost what so far, grouped by identical effect, widenings first.
    pub fn impact(&mut self) -> Result<Vec<Group>> {
        if self.transitions.as_ref().is_none_or(Vec::is_empty) {
            return Ok(Vec::new());
        }
        self.caller.permit_review()?;
        // A user changed twice counts once, from the first state to the last.
        let mut users: BTreeMap<&str, (&Option<Access>, &Option<Access>)> = BTreeMap::new();
        for Transition { user, before, after } in self.transitions.iter().flatten() {
            users.entry(user).or_insert((before, after)).1 = after;
        }
        let mut groups: Vec<Group> = Vec::new();
        let mut places = HashMap::new();
        for (user, (before, after)) in users {
            let place = *places.entry(likeness(before.as_ref(), after.as_ref())).or_insert_with(|| {
                let effect = Effect::between(before.as_ref(), after.as_ref());
                groups.iter().position(|group| group.effect == effect).unwrap_or_else(|| {
                    groups.push(Group { users: Vec::new(), effect });
                    groups.len() - 1
                })
            });
            groups[place].users.push(user.to_owned());
        }
        groups.retain(|group| !group.effect.is_empty());
        groups.sort_by_key(|group| (group.effect.gained.is_empty(), usize::MAX - group.users.len()));
        Ok(groups)
    }

    pub async fn preview(&mut self) -> Result<Preview> {
        let mut preview = Preview::default();
        for Transition { before, after, .. } in self.transitions.iter().flatten() {
            let change = UserChange { before: before.as_ref(), after: after.as_ref(), touches_more: true };
            preview.needs = preview.needs.with(change.confirmations());
        }
        let Ok(groups) = self.impact() else { return Ok(Preview { withheld: true, ..preview }) };

        let abilities = groups.iter().flat_map(|group| group.effect.gained.iter().chain(&group.effect.lost));
        let named = abilities.filter_map(|ability| match ability {
            Ability::Customer(uuid) => Some(uuid.as_str()),
            _ => None,
        });
        let labels: Labels = labels_of(&mut self.db, &self.caller, &CUSTOMERS, named.collect()).await?;
        let customers = match self.caller.access.scope.is_super_user() {
            true => Some(self.db.count(&Permit::unrestricted(&CUSTOMERS), &Selection::default()).await?),
            false => None,
        };
        preview.groups.extend(groups.into_iter().map(|group| PreviewGroup {
            count: group.users.len() as u64,
            sentences: group.effect.sentences(&labels, customers),
            users: group.users.into_iter().take(NAMED).collect(),
        }));
        Ok(preview)
    }
}

/// Two transitions with the same likeness have the same effect, which is far dearer to work out.
fn likeness<'a>(
    before: Option<&'a Access>,
    after: Option<&'a Access>,
) -> impl std::hash::Hash + Eq + use<'a> {
    // Which customers they are matters only if they are gained or lost.
    let keeps_scope = before.zip(after).is_some_and(|(a, b)| (a.active, &a.scope) == (b.active, &b.scope));
    [before, after].map(|access| {
        access.map(|access| {
            let profile = access.profile.as_ref().map(|profile| match profile {
                Profile::Rules(rules) => std::sync::Arc::as_ptr(rules) as usize,
                Profile::Unreadable => 0,
            });
            (
                access.active,
                access.acl,
                access.scope.is_super_user(),
                profile,
                (!keeps_scope).then_some(&access.scope),
            )
        })
    })
}
