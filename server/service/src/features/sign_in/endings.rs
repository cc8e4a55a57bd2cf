//! Ending a user's credentials and sign-in methods, for the features that have cause to.

use keyward_model::Result;

use super::{
    events::{SignInEvent, WhichFactor},
    sql,
};
use crate::{
    core::{
        store::UserAccessRow,
        transaction::{Logged, Transaction},
    },
    features::mail::{cancel_invitations_from, cancel_invitations_to},
};

/// For a user who is disabled, has expired or has left. Enabling them again brings none of it back.
pub async fn end_credentials_of(tx: &mut Transaction, cause: &Logged, user: &str) -> Result<()> {
    tx.follow_up(cause, [sql::delete_credentials_of(user, None), sql::delete_password_links_issued_by(user)])
        .await?;
    cancel_invitations_from(tx, user).await
}

/// For a user whose password has changed. Whoever knew the old one is signed out, except the author where they are.
pub async fn end_other_credentials_of(tx: &mut Transaction, cause: &Logged, user: &str) -> Result<()> {
    let own = tx.caller().actor.credential.as_ref();
    let deletion = match tx.caller().actor.is(user) && tx.knows_own_password() {
        true => sql::delete_ways_in_of(user, own),
        false => sql::delete_credentials_of(user, own),
    };
    tx.follow_up(cause, [deletion]).await
}

/// For a user who has set their account up another way.
pub async fn withdraw_invitations_to(tx: &mut Transaction, cause: &Logged, user: &str) -> Result<()> {
    tx.follow_up(cause, [sql::delete_password_links_of(user)]).await?;
    cancel_invitations_to(tx, user).await
}

pub async fn remove_password(tx: &mut Transaction, user: &UserAccessRow) -> Result<()> {
    if tx.db.password_hash(&user.uuid).await?.is_some() {
        tx.record(SignInEvent::PasswordRemoved(user), [sql::delete_password(&user.uuid)]).await?;
    }
    Ok(())
}

pub async fn remove_factors(tx: &mut Transaction, user: &UserAccessRow) -> Result<()> {
    if !tx.db.factors(&user.uuid).await?.is_empty() {
        tx.record(SignInEvent::FactorRemoved(user, WhichFactor::All), sql::set_factors(&user.uuid, &[]))
            .await?;
    }
    Ok(())
}
