//! The checks on a change to a user's own record: delegation, the last admin and confirmation.

use keyward_model::{
    Code, Result,
    delegation::{Confirmations, is_unrestricted},
    holdings::Holdings,
};

use crate::{
    core::{
        store::{Row, UserAccessRow},
        transaction::Transaction,
    },
    features::sign_in::needs_current_password,
};

/// `before` is `None` for a new user, and `after` for a deleted one.
pub async fn check(
    tx: &mut Transaction,
    before: Option<&Row>,
    after: Option<&Row>,
    confirm: Confirmations,
) -> Result<()> {
    let Some(user) = after.or(before).map(UserAccessRow::of) else { return Ok(()) };
    let sides = tx.sides([before, after]).await?;
    let differs_otherwise = |(before, after): (&Row, &Row)| {
        let is_other = |name| !matches!(name, "active" | "customers");
        after.cells().any(|(field, value)| {
            !field.is_derived() && is_other(field.name) && before.get(field.name) != value
        })
    };
    tx.check_delegation(&user, &sides, before.zip(after).is_none_or(differs_otherwise))?;

    let is_admin = |user: &Holdings| is_unrestricted(&user.own) && user.expires_at.is_none();
    let [was_admin, is_admin] = sides.each_ref().map(|side| side.as_ref().is_some_and(is_admin));
    if was_admin && !is_admin && !tx.db.has_another_admin(&user.uuid).await? {
        return Err(Code::LastAdmin
            .because(t!("One active Super Admin with a password, no links and no profile must remain, and cannot expire. Make another one first.")));
    }
    if let [Some(old), Some(new)] = &sides
        && tx.teams_left().is_none()
        && tx.caller().sees_access()
        && old.own.scope.links().iter().any(|link| new.source_of_customer(link).is_some())
    {
        tx.remarks.warnings.push(
            Code::Invalid
                .at_name("customers", t!("A team or a grant still gives a customer whose link is gone.")),
        );
    }
    tx.admit(&user, sides, confirm)
}

/// An author with no credential holds a link or the command line, and is not asked for a password.
pub fn check_may_set_password_of(tx: &Transaction, user: &str) -> Result<()> {
    let caller = tx.caller();
    if !caller.is_hand_of(user) || caller.actor.credential.is_none() || tx.knows_own_password() {
        Ok(())
    } else if caller.actor.is(user) {
        Err(needs_current_password())
    } else {
        Err(Code::Delegation.because(t!("A token cannot set the password of the person who made it.")))
    }
}
