//! The right to write. An [`Author`] is made only inside a transaction, from what that has just read, and
//! is the only source of the [`WritePermit`]s that the store asks for. So a view-as, a read-only token
//! and a revoked user cannot write, whatever a request was admitted as.

use std::{
    marker::PhantomData,
    ops::Deref,
    sync::{Arc, LazyLock},
};

use keyward_model::{Access, Acl, Operation, Result, Scope, Section};
use keyward_store::contention;

use super::{actor::Actor, cache::Epoch, caller::Caller, loader::Loader, permit::Permit};
use crate::core::store::{Credential, Identity, Provider, Reader, Settings, Writer};

pub struct Author {
    /// As they were when the transaction began, whatever it does to them.
    caller: Arc<Caller>,
    identity: Identity,
}

impl Author {
    /// The holder of the credential that a request arrived with, if they can still write.
    pub(in crate::core) async fn of(db: &mut Writer, arrived: &Arc<Caller>, epoch: Epoch) -> Result<Self> {
        let caller = match epoch == Epoch::at_start_of(db) && arrived.is_current(db.now()) {
            true => arrived.clone(),
            false => reload(db, arrived).await?.ok_or_else(Caller::unknown)?,
        };
        caller.check_writable()?;
        Ok(Self { identity: caller.actor.identity.clone(), caller })
    }

    /// Comes before a commit, and fails if one of these users has lost or gained anything since the transaction began.
    /// On Postgres a revocation does not wait for writes under way, and this is what makes it bind them.
    pub(in crate::core) async fn confirm(db: &mut Writer, users: &[Arc<Caller>]) -> Result<()> {
        if !users.is_empty() && db.hold_access_still().await? && !Self::are_unchanged(db, users).await? {
            return Err(contention());
        }
        Ok(())
    }

    /// Whether these users can still write, and with the access that they had.
    pub(in crate::core) async fn are_unchanged(db: &mut Writer, users: &[Arc<Caller>]) -> Result<bool> {
        for caller in users {
            let is_same = |now: Arc<Caller>| {
                now.holdings.by_place() == caller.holdings.by_place()
                    && now.holdings.permanent_by_place() == caller.holdings.permanent_by_place()
                    && now.check_writable().is_ok()
            };
            if !reload(db, caller).await?.is_some_and(is_same) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Keyward itself. Every permit is refused to it.
    pub(in crate::core) fn system() -> Self {
        static SYSTEM: LazyLock<Arc<Caller>> = LazyLock::new(|| {
            let actor = Actor::without_credential(Identity::system());
            let access =
                Access { active: false, acl: Acl::NONE, scope: Scope::Customers([].into()), profile: None };
            Arc::new(Caller::new(actor, access.into(), Settings::STRICTEST))
        });
        Self { caller: SYSTEM.clone(), identity: Identity::system() }
    }

    /// The same, under a user's name.
    pub(in crate::core) fn without_access(identity: Identity) -> Self {
        Self { identity, ..Self::system() }
    }

    /// The user of a link, with the access that its issuer has now. One that they asked for is their own.
    pub(in crate::core) async fn redeeming(db: &mut Writer, link: &Credential) -> Result<Self> {
        let issuer = Loader::at(db.now()).issuer(db, link.other.as_deref().or(link.user.as_deref())).await?;
        let (caller, user) =
            issuer.zip(db.access_row(link.user.as_deref()).await?).ok_or_else(Caller::unknown)?;
        Ok(Self { caller, identity: Identity::of(&user) })
    }

    /// For `ensure-admin`, `demo` and the first run, whose user holds the database anyway.
    pub(in crate::core) async fn operator_of_the_server(db: &mut Writer) -> Result<Self> {
        Self::without_credential(db, Identity::system(), Access::UNRESTRICTED).await
    }

    /// For creating the users that a Super Admin has told a provider to, within its customer.
    pub(in crate::core) async fn provider(db: &mut Writer, provider: &Provider) -> Result<Self> {
        let scope = Scope::Customers(provider.customer.iter().cloned().collect());
        Self::without_credential(
            db,
            Identity::of_provider(provider),
            Access { scope, ..Access::UNRESTRICTED },
        )
        .await
    }

    /// For filling the teams in which a Super Admin has named a provider, and which may belong to no customer.
    pub(in crate::core) async fn provider_everywhere(db: &mut Writer, provider: &Provider) -> Result<Self> {
        Self::without_credential(db, Identity::of_provider(provider), Access::UNRESTRICTED).await
    }

    async fn without_credential(db: &mut Writer, identity: Identity, access: Access) -> Result<Self> {
        let actor = Actor::without_credential(identity.clone());
        Ok(Self { caller: Arc::new(Caller::new(actor, access.into(), db.settings().await?)), identity })
    }

    pub fn caller(&self) -> &Arc<Caller> {
        &self.caller
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    pub fn permit<V: Verb>(&self, section: &'static Section) -> Result<WritePermit<V>> {
        self.caller.permit(section, V::OPERATION).map(WritePermit::new)
    }

    /// For the three fields of their own record that anyone may change.
    pub fn permit_own(&self) -> WritePermit<Update> {
        WritePermit::new(self.caller.permit_own())
    }
}

/// For reading the log on behalf of the event hooks, which only someone who covers everyone can set up.
pub async fn permits_of_event_hooks(db: &mut Reader) -> Result<Vec<Permit>> {
    let actor = Actor::without_credential(Identity::system());
    Arc::new(Caller::new(actor, Access::UNRESTRICTED.into(), db.settings().await?)).permit_audit()
}

async fn reload(db: &mut Writer, caller: &Caller) -> Result<Option<Arc<Caller>>> {
    let credential = caller.actor.credential.as_ref().ok_or_else(Caller::unknown)?;
    Loader::at(db.now()).caller(db, &credential.digest).await
}

pub trait Verb {
    const OPERATION: Operation;
}

pub enum Create {}
pub enum Update {}
pub enum Delete {}

impl Verb for Create {
    const OPERATION: Operation = Operation::Create;
}

impl Verb for Update {
    const OPERATION: Operation = Operation::Update;
}

impl Verb for Delete {
    const OPERATION: Operation = Operation::Delete;
}

/// Proof that an author may do one kind of write in a section. It also finds the records to do it to.
pub struct WritePermit<V>(Permit, PhantomData<V>);

impl<V> WritePermit<V> {
    fn new(permit: Permit) -> Self {
        Self(permit, PhantomData)
    }

    /// For what this write drags along: a moved record's children, a deleted customer's users. It keeps
    /// the write's region, and neither shows nor admits any field.
    pub fn consequence_in(&self, section: &'static Section) -> WritePermit<Update> {
        WritePermit::new(self.0.existence_of(section))
    }
}

impl<V> Deref for WritePermit<V> {
    type Target = Permit;

    fn deref(&self) -> &Permit {
        &self.0
    }
}
