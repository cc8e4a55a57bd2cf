//! The one way to write. A [`Transaction`] commits its writes, every check on them and their audit entries together
//! or not at all.

mod actors;
mod effects;
mod endings;
mod hooks;
mod log;
mod parts;
mod privileges;
mod reason;
mod savepoint;
pub mod unaudited;

use std::{
    any::Any,
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

pub use effects::{Lockouts, Remarks, Transition};
use endings::Ended;
pub use endings::{SIGNED_OUT, TOKEN_REVOKED, refused};
use hooks::HooksTable;
pub use hooks::{SectionHooks, put_out_of_reach};
use keyward_model::{Result, Section, service_accounts::WidenedToken};
use keyward_store::LockSet;
pub use log::Logged;
pub use privileges::{PrivilegeChange, PrivilegeNews};

use crate::core::{
    gate::{Author, Caller, Covered, Loader},
    store::{BatchId, Rechecks, Row, Store, Writer},
};

/// What a transaction needs from the service around it.
#[derive(Clone, Copy)]
pub struct Context {
    pub hooks: HooksTable,
    /// Whether people can be told of what happens to their accounts.
    pub sends_mail: bool,
}

pub struct Transaction {
    /// For reading. Its connection is private, and so are the methods that write.
    pub db: Writer,
    pub author: Author,
    /// When it got its turn.
    pub now: i64,
    pub remarks: Remarks,
    /// Begun afresh whenever a profile or a team may have changed.
    pub(in crate::core) loader: Loader,
    pub(in crate::core) covered: Covered,
    /// What has happened to users' access. Only a dry run keeps it.
    pub(in crate::core) transitions: Option<Vec<Transition>>,
    /// The records whose sites it may have changed, each located as it first was, by uuid. Only a dry run keeps them.
    pub(in crate::core) relocations: BTreeMap<String, Row>,
    /// Whether any team or grant lists a site, once that has been asked.
    pub(in crate::core) gives_sites: Option<bool>,
    /// What credentials depend on, and has changed since they were last looked at.
    pub(in crate::core) rechecks: Rechecks,
    pub(in crate::core) lockouts: Lockouts,
    pub(in crate::core) privileges: PrivilegeNews,
    /// The service accounts that have been widened since then.
    pub(in crate::core) widened: BTreeSet<String>,
    /// Set once a write has asked that unlinked users leave their former customers' teams: the uuids of those teams.
    pub(in crate::core) teams_left: Option<BTreeSet<String>>,
    /// Whether a person typed the values, into a form or a file.
    pub(in crate::core) by_hand: bool,
    /// The tokens that have been widened or ended, each with its uuid.
    tokens: Vec<(String, WidenedToken)>,
    /// The service tokens that have been ended.
    ended: Vec<Ended>,
    /// Whether the author has given their current password.
    knows_own_password: bool,
    /// The audit entry that is being undone.
    reverting: Option<i64>,
    batch: BatchId,
    reason: reason::Reason,
    /// Set while it may be stored in parts, which it can be for as long as reverting its batch would undo it wholly.
    is_divisible: bool,
    /// The users who have acted in it. The commit checks that each still has the same access.
    users: Vec<Arc<Caller>>,
    /// What features keep for the length of a request, one value of each type.
    states: Vec<Box<dyn Any + Send + Sync>>,
    context: Context,
}

impl Transaction {
    /// Waits for its turn. Its actor is the system, which holds no permit, until one of the `act_…` methods is called.
    pub async fn begin(store: &Store, lock_set: impl Into<LockSet>, context: Context) -> Result<Self> {
        Ok(Self::on(store.write(lock_set).await?, Vec::new(), context))
    }

    /// A dry run that takes no lock. It first copies each table that it writes to.
    pub async fn begin_on_copies(store: &Store, lock_set: LockSet, context: Context) -> Result<Self> {
        Ok(Self::on(store.write_on_copies(lock_set).await?, Vec::new(), context).dry_run())
    }

    /// Goes on to another request that shares the commit. It has a batch, an actor and remarks of its own.
    pub fn next_request(self) -> Self {
        Self::on(self.db, self.users, self.context)
    }

    fn on(db: Writer, users: Vec<Arc<Caller>>, context: Context) -> Self {
        Self {
            now: db.now(),
            loader: Loader::at(db.now()),
            db,
            author: Author::system(),
            remarks: Remarks::default(),
            covered: Covered::default(),
            transitions: None,
            relocations: BTreeMap::new(),
            gives_sites: None,
            rechecks: Rechecks::default(),
            lockouts: Lockouts::default(),
            privileges: PrivilegeNews::default(),
            widened: BTreeSet::new(),
            teams_left: None,
            by_hand: false,
            tokens: Vec::new(),
            ended: Vec::new(),
            knows_own_password: false,
            reverting: None,
            batch: BatchId::default(),
            reason: reason::Reason::default(),
            is_divisible: false,
            users,
            states: Vec::new(),
            context,
        }
    }

    pub fn caller(&self) -> &Arc<Caller> {
        self.author.caller()
    }

    pub fn hooks(&self, section: &Section) -> &'static dyn SectionHooks {
        (self.context.hooks)(section)
    }

    /// What a feature has kept, if it has.
    pub fn state<T: Any>(&self) -> Option<&T> {
        self.states.iter().find_map(|state| state.downcast_ref())
    }

    pub fn update_state<T: Any + Default + Send + Sync>(&mut self, update: impl FnOnce(&mut T)) {
        if self.state::<T>().is_none() {
            self.states.push(Box::new(T::default()));
        }
        if let Some(state) = self.states.iter_mut().find_map(|state| state.downcast_mut()) {
            update(state);
        }
    }

    /// From here on, values are tidied and refused as a form's would be.
    pub fn treat_as_typed(&mut self) {
        self.by_hand = true;
    }

    /// Keeps anyone else from changing access until the commit, for a write that depends on what nobody is given.
    pub fn hold_access(&mut self) -> Result<()> {
        self.db.claim_access()
    }

    /// To be called once a profile or a team has changed, so that users' access is worked out afresh.
    pub fn forget_loaded(&mut self) {
        self.loader = Loader::at(self.now);
    }

    /// The entries that follow say that they undo the one with this id.
    pub fn set_reverting(&mut self, entry: Option<i64>) {
        self.reverting = entry;
    }

    pub fn is_reverting(&self) -> bool {
        self.reverting.is_some()
    }

    /// Whether anything is to be posted, which is not so where Keyward sends no mail.
    pub fn posts_mail(&self) -> bool {
        self.context.sends_mail && !self.is_dry_run()
    }

    /// The id of the batch of its audit entries, once it has any.
    pub async fn batch(&mut self) -> Result<Option<i64>> {
        self.db.send_all().await.map(|()| self.batch.get())
    }

    /// A dry run is rolled back instead.
    pub async fn commit(mut self) -> Result<()> {
        if self.is_dry_run() {
            return Ok(());
        }
        self.prepare_to_commit().await?;
        self.db.commit().await
    }

    async fn prepare_to_commit(&mut self) -> Result<()> {
        self.check_reason()?;
        self.settle_credentials().await?;
        self.db.tally_large_batches().await?;
        Author::confirm(&mut self.db, &self.users).await
    }
}
