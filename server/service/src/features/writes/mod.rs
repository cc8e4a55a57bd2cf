//! Single writes, batches, bulk actions and previews. Each comes down to [`apply`].

mod batch;
mod group_commit;
mod preview;
mod selected;

use std::{collections::BTreeSet, sync::OnceLock};

pub use batch::{Batch, Outcome};
pub use group_commit::GroupCommit;
use keyward_model::{
    Change, Code, LinkChange, Operation, Problem, Record, Result, Section, Write,
    sections::{TEAMS, USERS},
    value::{self, MAX_PASSWORD_BYTES},
};
use keyward_store::Claim;
pub use preview::preview_of;
use serde::Deserialize;

use crate::{
    Handle, Service,
    core::{records::tab_of, transaction::Transaction},
    features::{
        access_reviews::decide,
        grants::{activate, end_grant, grant},
        offboarding::{check_may_offboard, offboard},
        requests::approve,
        revert::{KnownSkips, revert, revert_batch, revert_unchanged},
        setup::remove_samples,
    },
};

/// A write whose password, if it has one, is hashed already. Hashing is slow on purpose, and must not
/// happen while other writers wait.
#[derive(Clone)]
pub struct Prepared {
    write: Write,
    password_hash: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Written {
    pub record: Record,
    /// What a form would have corrected or refused, and a script has stored.
    pub warnings: Vec<Problem>,
}

impl From<Write> for Prepared {
    fn from(write: Write) -> Self {
        Self { write, password_hash: None }
    }
}

impl Handle {
    pub async fn create(&self, section: &'static Section, change: impl Into<Change>) -> Result<Record> {
        self.write(Write::Create { section, change: change.into() }).await
    }

    pub async fn update(
        &self,
        section: &'static Section,
        key: &str,
        change: impl Into<Change>,
    ) -> Result<Record> {
        self.write(Write::Update { section, key: key.into(), change: change.into() }).await
    }

    pub async fn delete(&self, section: &'static Section, key: &str) -> Result<()> {
        self.write(Write::Delete { section, key: key.into() }).await.map(drop)
    }

    /// Answers with the record for a create or an update, and with an empty one otherwise.
    pub async fn write(&self, write: Write) -> Result<Record> {
        Box::pin(self.write_with_warnings(write)).await.map(|written| written.record)
    }

    pub async fn write_with_warnings(&self, write: Write) -> Result<Written> {
        let prepared = self.prepare(write).await?;
        let claim = self.guess(&prepared.write);
        if !self.is_in_parts
            && let Some(outcome) = self.write_with_others(&claim, &prepared).await
        {
            return outcome;
        }
        let (prepared, skips) = (&prepared, &OnceLock::new());
        let passes = |checked: &Written| {
            if let Ok(skipped) = Vec::deserialize(checked.record.get("skipped")) {
                skips.get_or_init(|| skipped);
            }
            true
        };
        let alone = |mut tx: Transaction| async move {
            if let Some(skipped) = skips.get() {
                tx.update_state(|known: &mut KnownSkips| known.0.clone_from(skipped));
            }
            let written = answer(&mut tx, prepared.clone()).await?;
            tx.commit().await.map(|()| written)
        };
        self.transact(claim, false, passes, alone).await
    }

    /// What a write will probably need to itself.
    fn guess(&self, write: &Write) -> Claim {
        let scope = &self.caller.access.scope;
        let (section, named) = match write {
            Write::Create { section, change } => (section, change.values.get(Section::OWNER)),
            Write::Update { section, .. } | Write::Delete { section, .. } => (section, None),
            Write::Link(link) => (&link.section, None),
            Write::LeavingTeams(write) | Write::WithTeams { write, .. } => return self.guess(write),
            Write::Revert { .. } | Write::RevertBatch { .. } | Write::RevertUnchanged { .. } => {
                return Claim::default();
            }
            Write::RemoveSamples => return Claim::everything(),
            Write::Grant { .. }
            | Write::EndGrant { .. }
            | Write::Activate { .. }
            | Write::Approve { .. }
            | Write::Decide { .. }
            | Write::Offboard { .. } => {
                return Claim::access();
            }
        };
        let named = named.and_then(|named| value::uuid(named.as_str()?));
        let named = named.as_deref().filter(|named| scope.includes(Some(named)));
        Claim::guess(section, named.or(scope.only_customer()))
    }

    pub(crate) async fn prepare(&self, write: Write) -> Result<Prepared> {
        self.caller.check_writable()?;
        // Checked again under the lock. This spares the lock and the hasher a caller with no business here.
        let (permit, change) = match &write {
            Write::Create { section, change } => (self.caller.permit(section, Operation::Create)?, change),
            Write::Update { section, change, .. } => {
                (self.caller.permit(section, Operation::Update)?, change)
            }
            Write::Delete { section, .. } => {
                return self.caller.permit(section, Operation::Delete).map(|_| write.into());
            }
            Write::Link(link) => {
                let needs = tab_of(link.section, &link.tab)?.needs_to_change().unwrap_or_default();
                return self.caller.require(needs).map(|()| write.into());
            }
            Write::LeavingTeams(inner) | Write::WithTeams { write: inner, .. } => {
                return Ok(Prepared {
                    write: write.clone(),
                    ..Box::pin(self.prepare((**inner).clone())).await?
                });
            }
            Write::Revert { .. } | Write::RevertBatch { .. } | Write::RevertUnchanged { .. } => {
                return self.caller.permit_audit().map(|_| write.into());
            }
            Write::RemoveSamples => return self.caller.check_unrestricted().map(|()| write.into()),
            Write::Grant { .. } | Write::Approve { .. } | Write::Decide { .. } => {
                return self.caller.permit(&USERS, Operation::Update).map(|_| write.into());
            }
            Write::Offboard { section, .. } => {
                return check_may_offboard(&self.caller, section).map(|()| write.into());
            }
            Write::EndGrant { .. } | Write::Activate { .. } => return Ok(write.into()),
        };
        if !permit.rights().edits("password") {
            return Ok(write.into());
        }
        Ok(Prepared { password_hash: self.service.hash_password_in(change).await?, write })
    }
}

impl Service {
    pub(crate) async fn hash_password_in(&self, change: &Change) -> Result<Option<String>> {
        let password = change.values.get("password").and_then(|password| password.as_str());
        match password.filter(|password| password.len() <= MAX_PASSWORD_BYTES) {
            Some(password) => self.0.passwords.hash(password).await.map(Some),
            None => Ok(None),
        }
    }
}

pub async fn answer(tx: &mut Transaction, prepared: Prepared) -> Result<Written> {
    let record = apply(tx, prepared).await?;
    tx.settle_credentials().await?;
    Ok(Written { record, warnings: last_warnings(tx).await? })
}

/// Those not taken yet, with what can be told only once the writes are all made.
pub async fn last_warnings(tx: &mut Transaction) -> Result<Vec<Problem>> {
    let lockout = tx.lockout_warning().await?;
    let notes = tx.remarks.notes.drain(..).map(|note| Code::Invalid.because(note));
    Ok(tx.remarks.warnings.drain(..).chain(notes).chain(lockout).collect())
}

pub async fn apply(tx: &mut Transaction, Prepared { write, password_hash }: Prepared) -> Result<Record> {
    match write {
        Write::Create { section, change } => tx.create_record(section, change, password_hash).await,
        Write::Update { section, key, change } => {
            tx.update_record(section, &key, change, password_hash).await
        }
        Write::Revert { id, confirm } => revert(tx, id, confirm).await.map(|()| Record::default()),
        Write::RevertBatch { batch, confirm } => {
            revert_batch(tx, batch, confirm).await.map(|()| Record::default())
        }
        Write::RevertUnchanged { batch, confirm } => Box::pin(revert_unchanged(tx, batch, confirm)).await,
        Write::RemoveSamples => remove_samples(tx).await.map(|()| Record::default()),
        Write::Delete { section, key } => tx.delete(section, &key).await.map(|()| Record::default()),
        Write::Link(change) => tx.link(change).await.map(|()| Record::default()),
        Write::LeavingTeams(write) => {
            tx.leave_teams_too();
            Box::pin(apply(tx, Prepared { write: *write, password_hash })).await
        }
        Write::WithTeams { write, join, leave } => {
            Box::pin(with_teams(tx, Prepared { write: *write, password_hash }, join, leave)).await
        }
        Write::Offboard { section, key, reason } => Box::pin(offboard(tx, section, &key, reason)).await,
        Write::Grant { user, change } => Box::pin(grant(tx, &user, change)).await,
        Write::EndGrant { user, grant } => {
            Box::pin(end_grant(tx, &user, &grant)).await.map(|()| Record::default())
        }
        Write::Activate { team, change } => Box::pin(activate(tx, &team, change)).await,
        Write::Approve { request, change } => Box::pin(approve(tx, &request, change)).await,
        Write::Decide { review, users, decision } => Box::pin(decide(tx, &review, &users, &decision)).await,
    }
}

/// Each step is checked as it would be alone.
async fn with_teams(
    tx: &mut Transaction,
    prepared: Prepared,
    join: BTreeSet<String>,
    leave: BTreeSet<String>,
) -> Result<Record> {
    let (key, confirm) = match &prepared.write {
        Write::Create { section, change } if *section == &USERS && leave.is_empty() => ("", change.confirm),
        Write::Update { section, key, change } if *section == &USERS => (key.as_str(), change.confirm),
        _ => return Err(Code::Invalid.because(t!("Only a user who is being saved joins or leaves teams."))),
    };
    for team in &leave {
        tx.link(LinkChange::new(&USERS, key, TEAMS.path, team, false)).await?;
    }
    let user = apply(tx, prepared).await?;
    for team in &join {
        tx.link(LinkChange { confirm, ..LinkChange::new(&USERS, user.uuid(), TEAMS.path, team, true) })
            .await?;
    }
    Ok(user)
}
