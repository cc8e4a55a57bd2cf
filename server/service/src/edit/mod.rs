//! Changes to records. An [`Edit`] is one transaction: the writes, every check on them and their
//! audit entries are committed together or not at all.

mod batch;
mod delete;
mod group_commit;
mod holders;
mod impact;
mod link;
mod management;
mod members;
mod ownership;
mod preview;
mod revert;
mod revert_batch;
mod save;
mod selected;
mod trail;
mod typing;

use std::{collections::BTreeSet, sync::Arc};

pub use batch::{Batch, Outcome};
pub use group_commit::GroupCommit;
pub use impact::Transition;
use keyward_model::{
    Change, Code, Operation, Problem, Record, Result, Section, Write,
    additions::WidenedToken,
    delegation::Confirmations,
    sections::USERS,
    value::{self, MAX_PASSWORD_BYTES},
};
use keyward_store::{Claim, LockSet, retry_on_conflict};
pub use link::{GROUPS_KEY, tab_of};
pub use revert::restored_fields;
pub use save::Save;
pub use typing::check_email;

use crate::{
    Handle, Service,
    gate::{Author, Caller, Covered, Create, Loader, Update},
    identity::{Ended, Lockouts},
    offboarding::Offboarded,
    store::{BatchId, Doubts, Writer},
};

pub struct Edit {
    pub db: Writer,
    pub author: Author,
    pub now: i64,
    /// Begun afresh whenever a profile or a team may have changed.
    pub loader: Loader,
    pub covered: Covered,
    /// What has happened to users' access, if anyone wants to know.
    pub transitions: Option<Vec<Transition>>,
    /// Confirmations that no change to a user shows the need of.
    pub needs: Confirmations,
    /// What credentials depend on, and has changed since they were last looked at.
    pub doubts: Doubts,
    pub lockouts: Lockouts,
    /// The service accounts that have been widened since then.
    pub widened: BTreeSet<String>,
    /// The tokens that have been widened or ended, each with its uuid.
    pub tokens: Vec<(String, WidenedToken)>,
    /// Set once a write has asked that unlinked users leave their former customers' teams: the uuids of those teams.
    pub teams_left: Option<BTreeSet<String>>,
    /// Whether a person typed the values, into a form or a file.
    pub by_hand: bool,
    /// What was stored all the same. The words are Keyward's own, and plain ASCII.
    pub warnings: Vec<Problem>,
    /// What a person should know before saving, in plain ASCII. A script gets these as warnings.
    pub notes: Vec<String>,
    /// The label of a provider that has lost its customer.
    pub unlimited_provider: Option<String>,
    /// The service tokens that have been ended.
    pub ended: Vec<Ended>,
    pub offboarded: Vec<Offboarded>,
    /// Whether people can be told of what happens to their accounts.
    pub sends_mail: bool,
    /// Whether the author has given their current password.
    pub knows_own_password: bool,
    /// The audit entry that is being undone.
    reverting: Option<i64>,
    batch: BatchId,
}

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
        self.write_with_warnings(write).await.map(|written| written.record)
    }

    pub async fn write_with_warnings(&self, write: Write) -> Result<Written> {
        let prepared = self.prepare(write).await?;
        let claim = self.guess(&prepared.write);
        if let Some(outcome) = self.write_with_others(&claim, &prepared).await {
            return outcome;
        }
        let alone = async |lock_set| {
            let mut edit = self.edit(lock_set).await?;
            let written = edit.answer(prepared.clone()).await?;
            edit.commit().await.map(|()| written)
        };
        retry_on_conflict(claim, &self.caller.access.scope, alone).await
    }

    /// What a write will probably need to itself.
    fn guess(&self, write: &Write) -> Claim {
        let scope = &self.caller.access.scope;
        let (section, named) = match write {
            Write::Create { section, change } => (section, change.values.get(Section::OWNER)),
            Write::Update { section, .. } | Write::Delete { section, .. } => (section, None),
            Write::Link(link) => (&link.section, None),
            Write::LeavingTeams(write) => return self.guess(write),
            Write::Revert { .. } | Write::RevertBatch { .. } => return Claim::default(),
            Write::RemoveSamples => return Claim::everything(),
            Write::Grant { .. }
            | Write::EndGrant { .. }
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
            Write::LeavingTeams(inner) => {
                return Ok(Prepared {
                    write: write.clone(),
                    ..Box::pin(self.prepare((**inner).clone())).await?
                });
            }
            Write::Revert { .. } | Write::RevertBatch { .. } => {
                return self.caller.permit_audit().map(|_| write.into());
            }
            Write::RemoveSamples => return self.caller.check_unrestricted().map(|()| write.into()),
            Write::Grant { .. } | Write::Approve { .. } | Write::Decide { .. } => {
                return self.caller.permit(&USERS, Operation::Update).map(|_| write.into());
            }
            Write::Offboard { section, .. } => {
                return self.caller.check_may_offboard(section).map(|()| write.into());
            }
            Write::EndGrant { .. } => return Ok(write.into()),
        };
        if !permit.rights().edits("password") {
            return Ok(write.into());
        }
        Ok(Prepared { password_hash: self.service.hash_password_in(change).await?, write })
    }

    pub(crate) async fn edit(&self, lock_set: impl Into<LockSet>) -> Result<Edit> {
        self.caller.check_writable()?;
        let (mut db, now) = self.service.transaction(lock_set).await?;
        let author = Author::of(&mut db, &self.caller, self.epoch, now).await?;
        Ok(Edit { knows_own_password: self.knows_own_password, ..self.service.edit_as(db, author, now) })
    }
}

impl Service {
    pub(crate) fn edit_as(&self, db: Writer, author: Author, now: i64) -> Edit {
        Edit { sends_mail: self.sends_mail(), ..Edit::new(db, author, now) }
    }

    pub(crate) async fn hash_password_in(&self, change: &Change) -> Result<Option<String>> {
        let password = change.values.get("password").and_then(|password| password.as_str());
        match password.filter(|password| password.len() <= MAX_PASSWORD_BYTES) {
            Some(password) => self.0.passwords.hash(password).await.map(Some),
            None => Ok(None),
        }
    }
}

impl Edit {
    pub fn new(db: Writer, author: Author, now: i64) -> Self {
        let by_hand = author.caller().is_in_a_browser();
        Self {
            db,
            author,
            now,
            loader: Loader::at(now),
            covered: Covered::default(),
            transitions: None,
            needs: Confirmations::NONE,
            doubts: Doubts::default(),
            lockouts: Lockouts::default(),
            widened: BTreeSet::new(),
            tokens: Vec::new(),
            teams_left: None,
            by_hand,
            warnings: Vec::new(),
            notes: Vec::new(),
            unlimited_provider: None,
            ended: Vec::new(),
            offboarded: Vec::new(),
            sends_mail: false,
            knows_own_password: false,
            reverting: None,
            batch: BatchId::default(),
        }
    }

    pub fn caller(&self) -> &Arc<Caller> {
        self.author.caller()
    }

    pub fn is_reverting(&self) -> bool {
        self.reverting.is_some()
    }

    pub async fn apply(&mut self, Prepared { write, password_hash }: Prepared) -> Result<Record> {
        match write {
            Write::Create { section, mut change } => {
                let permit = self.author.permit::<Create>(section)?;
                let groups = self.take_groups(&permit, &mut change, true).await?;
                let row = self.create(&permit, change, password_hash).await?;
                Ok(permit.answer(self.join_groups(row, groups).await?))
            }
            Write::Update { section, key, mut change } => {
                let permit = self.author.permit::<Update>(section)?;
                let before = self.db.find(&permit, &key).await?.ok_or_else(|| permit.not_found())?;
                let groups = self.take_groups(&permit, &mut change, false).await?;
                let row = self.update(&permit, before, change, password_hash).await?;
                Ok(permit.answer(self.join_groups(row, groups).await?))
            }
            Write::Revert { id, confirm } => self.revert(id, confirm).await.map(|()| Record::default()),
            Write::RevertBatch { batch, confirm } => {
                self.revert_batch(batch, confirm).await.map(|()| Record::default())
            }
            Write::RemoveSamples => self.remove_samples().await.map(|()| Record::default()),
            Write::Delete { section, key } => self.delete(section, &key).await.map(|()| Record::default()),
            Write::Link(change) => self.link(change).await.map(|()| Record::default()),
            Write::LeavingTeams(write) => {
                self.teams_left.get_or_insert_default();
                Box::pin(self.apply(Prepared { write: *write, password_hash })).await
            }
            Write::Offboard { section, key, reason } => Box::pin(self.offboard(section, &key, reason)).await,
            Write::Grant { user, change } => Box::pin(self.grant(&user, change)).await,
            Write::EndGrant { user, grant } => {
                Box::pin(self.end_grant(&user, &grant)).await.map(|()| Record::default())
            }
            Write::Approve { request, change } => Box::pin(self.approve(&request, change)).await,
            Write::Decide { review, users, decision } => {
                Box::pin(self.decide(&review, &users, &decision)).await
            }
        }
    }

    async fn answer(&mut self, prepared: Prepared) -> Result<Written> {
        let record = self.apply(prepared).await?;
        self.settle_credentials().await?;
        Ok(Written { record, warnings: self.last_warnings().await? })
    }

    /// Those not taken yet, with what can be told only once the writes are all made.
    async fn last_warnings(&mut self) -> Result<Vec<Problem>> {
        let lockout = self.lockout_warning().await?;
        let notes = self.notes.drain(..).map(|note| Code::Invalid.because(note));
        Ok(self.warnings.drain(..).chain(notes).chain(lockout).collect())
    }

    /// The id of the batch of its audit entries, once it has any.
    pub async fn batch(&mut self) -> Result<Option<i64>> {
        self.db.send_all().await.map(|()| self.batch.get().copied())
    }

    pub async fn commit(mut self) -> Result<()> {
        self.settle_credentials().await?;
        Author::commit(self.db, &[self.author], self.now).await
    }
}
