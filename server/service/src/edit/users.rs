//! The checks on anything that changes a user's access: delegation, confirmation and the last admin.

use std::collections::HashMap;

use futures_util::TryStreamExt;
use keyward_model::{
    Access, Acl, Code, Problem, Result, Toggle, UserType,
    delegation::{Confirmations, Gap, UserChange, is_unrestricted},
    sections::USERS,
};
use serde_json::Value;

use super::Edit;
use crate::{
    gate::{Permit, Profiles},
    store::{Condition, Row, Selection},
};

/// What one write did to one user's access.
pub struct Transition {
    pub user: String,
    pub before: Option<Access>,
    pub after: Option<Access>,
}

impl Edit {
    pub(super) async fn check_user_change(
        &mut self,
        before: Option<&Row>,
        after: Option<&Row>,
        sets_password: bool,
        confirm: Confirmations,
    ) -> Result<()> {
        let (old, new) = (self.access_of(before).await?, self.access_of(after).await?);
        let differs_otherwise = |(before, after): (&Row, &Row)| {
            (after
                .cells()
                .filter(|(field, _)| !field.is_derived() && !matches!(field.name, "active" | "customers")))
            .any(|(field, value)| before.get(field.name) != value)
        };
        let touches_more = sets_password || before.zip(after).is_none_or(differs_otherwise);
        let change = UserChange { before: old.as_ref(), after: new.as_ref(), touches_more };
        change.check(&self.caller.access).map_err(|gap| self.caller.refusal(gap))?;

        let steps_down =
            old.as_ref().is_some_and(is_unrestricted) && !new.as_ref().is_some_and(is_unrestricted);
        if let Some(admin) = before.filter(|_| steps_down) {
            self.check_another_admin(admin).await?;
        }
        check_confirmed(change.confirmations().without(confirm))?;
        if let Some(user) = after.or(before) {
            self.note(user, old, new);
        }
        Ok(())
    }

    /// Editing a profile is a change to each of its holders.
    pub(super) async fn check_profile_change(&mut self, before: &Row, after: &Row) -> Result<()> {
        let (old, new) = (Profiles::of(before), Profiles::of(after));

        let Self { db, caller, transitions, .. } = self;
        let mut holders =
            db.standings(&Permit::unrestricted(&USERS), &Condition::holding(before.uuid()).into());
        // Beyond lying in scope, holders differ only in these two things, and thousands share a few values.
        let mut verdicts: HashMap<(Acl, bool), Result<(), Gap>> = HashMap::new();
        while let Some(holder) = holders.try_next().await? {
            let before = holder.access(Some(old.clone()));
            let after = Access { profile: Some(new.clone()), ..before.clone() };
            let change = UserChange { before: Some(&before), after: Some(&after), touches_more: true };
            let actor = &caller.access;
            let verdict = match actor.scope.contains(&before.scope) {
                true => *verdicts
                    .entry((before.acl, before.scope.is_super_user()))
                    .or_insert_with(|| change.check(actor)),
                false => Err(Gap::Scope),
            };
            verdict.map_err(|gap| {
                let refusal = caller.refusal(gap).detail;
                Code::Delegation
                    .because(format!("You cannot make this change for one of the holders. {refusal}"))
            })?;
            if let Some(transitions) = transitions {
                transitions.push(Transition { user: holder.name, before: Some(before), after: Some(after) });
            }
        }
        Ok(())
    }

    async fn check_another_admin(&mut self, leaving: &Row) -> Result<()> {
        let is = |name, value: Value| {
            USERS.field(name).map_or(Condition::NEVER, |field| Condition::Is(field, value))
        };
        let others = Selection::from(Condition::HasToggle(Acl::NONE.with(Toggle::Super)))
            .and(Condition::UserType(UserType::SuperUser))
            .and(is("active", true.into()))
            .and(is("uuid_acl_override", Value::Null))
            .and(is("password_changed_at", Value::Null).being(false))
            .and(Condition::uuid(leaving.uuid()).being(false));
        if self.db.exists(&Permit::unrestricted(&USERS), &others).await? {
            return Ok(());
        }
        Err(Code::LastAdmin.because(
            "One active Super Admin with a password, no links and no profile must remain. Make another one first.",
        ))
    }

    /// Whoever knew the old password is signed out, except the caller where they are.
    pub(super) async fn set_password(&mut self, user: &Row, hash: &str) -> Result<()> {
        self.db.set_password_hash(user.uuid(), hash).await?;
        let current = self.caller.credential.as_ref().map(|credential| credential.uuid.clone());
        for credential in self.db.credentials_of(user.uuid()).await? {
            if Some(&credential.uuid) != current.as_ref() {
                self.db.delete_credential(&credential).await?;
            }
        }
        Ok(())
    }

    pub(crate) async fn access_of(&mut self, user: Option<&Row>) -> Result<Option<Access>> {
        match user {
            Some(user) => Profiles::default().access_of(&mut self.db, user).await.map(Some),
            None => Ok(None),
        }
    }

    pub(super) fn note(&mut self, user: &Row, before: Option<Access>, after: Option<Access>) {
        if let Some(transitions) = &mut self.transitions {
            transitions.push(Transition { user: user.key().to_owned(), before, after });
        }
    }
}

fn check_confirmed(missing: Confirmations) -> Result<()> {
    let reasons = [
        (
            missing.super_user,
            "With no linked customer, this user will see every customer. Confirm with super_user.",
        ),
        (missing.super_admin, "With Super, this user can do everything. Confirm with super_admin."),
    ];
    let unconfirmed = reasons.into_iter().filter(|(missing, _)| *missing);
    Problem::gather(unconfirmed.map(|(_, reason)| Code::ConfirmationRequired.because(reason)).collect())
}
