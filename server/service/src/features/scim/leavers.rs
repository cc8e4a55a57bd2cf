//! Disabling a user for a directory, where the request as a whole was refused.

use keyward_model::{Change, Record, Result, Write, sections::USERS};

use super::write::{WriteProgress, attempt};
use crate::core::{gate::Update, transaction::Transaction};

/// Answers with the user as the directory is to see them.
pub async fn disable_leaver(
    tx: &mut Transaction,
    mut leaver: Record,
    progress: &mut WriteProgress,
) -> Result<Record> {
    let disabling = Change::from([("active", false.into())]);
    let write = Write::Update { section: &USERS, key: leaver.uuid().into(), change: disabling.clone() };
    let refusal = match attempt(tx, write).await? {
        Ok(disabled) => return Ok(disabled),
        Err(refusal) => refusal,
    };
    let (permit, caller) = (tx.author.permit::<Update>(&USERS)?, tx.caller().clone());
    let user = tx.db.find_by_uuid(&permit, leaver.uuid()).await?.ok_or_else(|| permit.not_found())?;
    if !tx.db.creator_of(&user).await?.is_some_and(|creator| caller.actor.is(&creator)) {
        return Err(refusal);
    }
    let scope = caller.managed_scope();
    let elsewhere: Vec<_> = user.links().filter(|link| !scope.includes(Some(link))).collect();
    if elsewhere.len() == user.links().count() {
        return Err(refusal);
    } else if elsewhere.is_empty() {
        tx.take_from_user(&permit, &user, disabling.values).await?;
    } else {
        let unlinked =
            tx.take_from_user(&permit, &user, Change::from([("customers", elsewhere.into())]).values).await?;
        tx.leave_teams(&unlinked, |_| true).await?;
        // That explains the refusals so far, which say only that they cannot be managed.
        progress.refusals.clear();
        progress.notes.push(format!(
            "{} also works for another customer, and stays active there. This directory's links and teams were removed instead.",
            user.key()
        ));
    }
    leaver.0.entry("active").and_modify(|active| *active = false.into());
    Ok(leaver)
}
