//! Changes to records. A [`Transaction`] is one transaction: the writes, every check on them and their
//! audit entries are committed together or not at all.

mod effects;
mod endings;
mod hooks;
mod log;

use std::{any::Any, collections::BTreeSet, sync::Arc};

pub use effects::{Lockouts, Transition};
use endings::Ended;
pub use endings::{end_refused, refused};
use hooks::HooksTable;
pub use hooks::{SectionHooks, put_out_of_reach};
use keyward_model::{Problem, Result, Section, additions::WidenedToken, delegation::Confirmations};
pub use log::changed_fields;

use crate::core::{
    gate::{Author, Caller, Covered, Loader},
    store::{BatchId, Doubts, Writer},
};

pub struct Transaction {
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
    /// Whether people can be told of what happens to their accounts.
    pub sends_mail: bool,
    /// Whether the author has given their current password.
    pub knows_own_password: bool,
    /// The audit entry that is being undone.
    pub reverting: Option<i64>,
    batch: BatchId,
    hooks: HooksTable,
    /// What features keep for the length of the transaction, one value of each type.
    states: Vec<Box<dyn Any + Send + Sync>>,
}

impl Transaction {
    pub fn new(db: Writer, author: Author, now: i64, hooks: HooksTable) -> Self {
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
            sends_mail: false,
            knows_own_password: false,
            reverting: None,
            batch: BatchId::default(),
            hooks,
            states: Vec::new(),
        }
    }

    pub fn caller(&self) -> &Arc<Caller> {
        self.author.caller()
    }

    pub fn hooks(&self, section: &Section) -> &'static dyn SectionHooks {
        (self.hooks)(section)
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

    pub fn is_reverting(&self) -> bool {
        self.reverting.is_some()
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

impl Transaction {
    /// Whether anything is to be posted, which is not so where Keyward sends no mail.
    pub fn posts_mail(&self) -> bool {
        self.sends_mail && !self.is_dry_run()
    }
}
