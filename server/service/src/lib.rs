//! Keyward's use cases, behind one gate.
//!
//! A [`Service`] answers strangers: it signs people in, and turns a secret into a [`Handle`]. A handle
//! is bound to one caller, and everything else is a method of it. These types keep the rules:
//!
//! - the store reads records only for a `Permit`, which only the gate can make, and only for a caller;
//! - it inserts, updates and deletes only for a `WritePermit` of that verb, which only an `Author` gives;
//! - an author exists only inside a `Transaction`, which is one transaction with its audit entries;
//! - a stored `Row` cannot be serialised, and only a permit redacts it into something that can.

#[macro_use]
extern crate keyward_model;

mod core;
mod deprecated;
mod features;
pub mod metrics;
pub mod scim;
#[cfg(feature = "testing")]
pub mod testing;

use std::{
    collections::HashSet,
    path::Path,
    sync::{Arc, Mutex},
};

pub use deprecated::*;
use keyward_model::{Code, Operation, Result, Section, Values, offboarding, value};
pub use keyward_store::{DUMP_MARK, OpenError, Snapshot};
use keyward_store::{LockSet, Readers};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

pub use crate::core::crypto::choose_cryptography;
pub use crate::{
    core::{
        gate::Redacted,
        keyring::add_secret_key,
        records::{GROUPS_KEY, tab_of},
        seals::{Breach, Checkpoint, Verified},
        secret::Secret,
        store::Sealed,
        text::Text,
    },
    features::{
        evidence::Changes,
        explain::{Answer, Found, Span, Wanted},
        fair_shares::{FairSemaphore, Slot, Waiting},
        files::{Import, MAX_ROWS, as_workbook},
        languages::locale,
        lists::{LINK_TYPE, Records, Source, typed_link},
        logo::Logo,
        mail::Mailer,
        sealing::verify_audit_log,
        setup::SampleUser,
        sign_in::{Client, Proof, SelfService},
        sso::{Callback, Purpose},
        writes::{Batch, Outcome, Written},
    },
};
use crate::{
    core::{
        gate::{Caller, CallerCache, Epoch, Loader, Shelf},
        keyring::Keyring,
        passwords::Passwords,
        store::Store,
        transaction::{Context, Transaction},
    },
    features::{
        event_hooks::AllowedNetworks, fair_shares::Shares, scim::Calls, sections::hooks_of,
        sso::SecretMethods, writes::GroupCommit,
    },
};

/// Keyward over one database. Cheap to clone.
#[derive(Clone)]
pub struct Service(Arc<Shared>, Arc<Surroundings>);

/// What mail, passkeys, single sign-on and event hooks need. None of them takes an address from a request.
#[derive(Clone, Default)]
struct Surroundings {
    public_url: Option<String>,
    mailer: Option<Mailer>,
    hook_networks: AllowedNetworks,
}

struct Shared {
    store: Store,
    passwords: Passwords,
    caller_cache: CallerCache,
    group_commit: GroupCommit,
    calls: Calls,
    secret_methods: SecretMethods,
    shares: Shares,
    /// How many users of each unfinished review are still to be decided.
    open_in_reviews: Shelf<u64>,
    /// The credentials whose last use is being written down.
    touching: Mutex<HashSet<String>>,
}

impl Service {
    /// Opens `sqlite://…` or `postgres://…`, creating and migrating the database as needed.
    pub async fn open(url: &str) -> Result<Self, OpenError> {
        Self::open_with_keys(url, None).await
    }

    /// The same, with the file of the keys that encrypt secrets. It fails if the database needs a key that is not there.
    pub async fn open_with_keys(url: &str, key_file: Option<&Path>) -> Result<Self, OpenError> {
        let store = open_store(url, key_file).await?;
        if let Err(problem) = store.check_keys().await {
            store.database.close().await;
            return Err(OpenError::Keys(problem));
        }
        let service = Self(
            Arc::new(Shared {
                shares: Shares::of(&store.database),
                store,
                passwords: Passwords::new(),
                calls: Calls::default(),
                secret_methods: SecretMethods::default(),
                caller_cache: CallerCache::default(),
                group_commit: GroupCommit::default(),
                open_in_reviews: Shelf::default(),
                touching: Mutex::default(),
            }),
            Arc::default(),
        );
        service.end_orphaned_tokens().await.map_err(OpenError::Unreadable)?;
        Ok(service)
    }

    /// `origin` is where people reach Keyward, such as `https://keyward.example.com`.
    pub fn reached_at(self, origin: &str) -> Self {
        Self(
            self.0,
            Arc::new(Surroundings { public_url: Some(origin.into()), ..Surroundings::clone(&self.1) }),
        )
    }

    /// Mail is queued from now on. [`Service::run_jobs`] sends it.
    pub fn mailing_through(self, mailer: Mailer) -> Self {
        Self(self.0, Arc::new(Surroundings { mailer: Some(mailer), ..Surroundings::clone(&self.1) }))
    }

    /// Event hooks may send to these networks too, and there without TLS.
    pub fn allowing_hooks_to(self, networks: Vec<ipnet::IpNet>) -> Self {
        Self(
            self.0,
            Arc::new(Surroundings {
                hook_networks: AllowedNetworks(networks),
                ..Surroundings::clone(&self.1)
            }),
        )
    }

    fn public_url(&self, needed_by: &str) -> Result<&str> {
        let unset = || {
            Code::Invalid.because(t!(
                "{needed_by} needs Keyward's own address. Start it with --public-url.",
                needed_by
            ))
        };
        self.1.public_url.as_deref().ok_or_else(unset)
    }

    pub fn sends_mail(&self) -> bool {
        self.1.mailer.is_some()
    }

    /// Whether the database answers, and would take a write.
    pub async fn ready(&self) -> Result<()> {
        self.store().database.check_ready().await
    }

    /// Writes a consistent copy of everything, password hashes included. Returns the number of rows.
    pub async fn dump(&self, file: impl std::io::Write) -> Result<u64> {
        keyward_store::dump(self.store().database.snapshot(Readers::Streams).await?, file).await
    }

    /// Fills an empty database from a dump of either kind. Returns the number of rows.
    pub async fn restore(&self, file: impl std::io::BufRead) -> Result<u64> {
        self.store().restore(file).await
    }

    /// Waits for work under way, and closes the database.
    pub async fn close(&self) {
        // The store has logged any failure.
        let _ = self.store_calls().await;
        self.store().database.close().await;
    }

    async fn begin(&self, lock_set: impl Into<LockSet>) -> Result<Transaction> {
        Transaction::begin(self.store(), lock_set, self.context()).await
    }

    fn context(&self) -> Context {
        Context { hooks: hooks_of, sends_mail: self.sends_mail() }
    }

    fn store(&self) -> &Store {
        &self.0.store
    }

    /// Milliseconds since 1970.
    fn now(&self) -> i64 {
        self.store().clock.now()
    }
}

/// The service as one caller may use it, by the state committed when their request arrived.
#[derive(Clone)]
pub struct Handle {
    service: Service,
    caller: Arc<Caller>,
    /// The epoch that the request arrived in.
    epoch: Epoch,
    /// Whether the request came with the caller's current password.
    knows_own_password: bool,
    /// Set if the caller has lately had more than their share of the server's time.
    not_before: Option<Instant>,
    abandoned: Option<CancellationToken>,
    /// Whether a long write is stored in short transactions.
    is_in_parts: bool,
    reason: Option<Arc<str>>,
}

impl Handle {
    fn new(service: &Service, caller: Arc<Caller>, epoch: Epoch) -> Self {
        let not_before = service.0.shares.arrive(&caller);
        Self {
            service: service.clone(),
            caller,
            epoch,
            knows_own_password: false,
            not_before,
            abandoned: None,
            is_in_parts: false,
            reason: None,
        }
    }

    /// Makes each entry of what is written through this handle say why. A blank reason is none.
    pub fn because(self, reason: Option<&str>) -> Result<Self> {
        let reason = reason.map(str::trim).filter(|reason| !reason.is_empty());
        value::check_all(&offboarding::FIELDS, Values::from_iter([("reason".to_owned(), reason.into())]))?;
        Ok(Self { reason: reason.map(Into::into), ..self })
    }

    /// For refusing a request before its body is read. The work itself checks again.
    pub fn require(&self, needs: Vec<(&'static Section, Operation)>) -> Result<()> {
        self.caller.require(needs)
    }

    /// Likewise, for a file.
    pub fn require_import(&self, section: &'static Section) -> Result<()> {
        self.caller.check_writable()?;
        self.caller.permit_import(section).map(drop)
    }

    /// A transaction in which the caller acts.
    async fn begin(&self, lock_set: impl Into<LockSet>) -> Result<Transaction> {
        self.caller.check_writable()?;
        let mut tx = self.service.begin(lock_set).await?;
        self.act_in(&mut tx).await.map(|()| tx)
    }

    async fn act_in(&self, tx: &mut Transaction) -> Result<()> {
        tx.give_reason(self.reason.as_deref());
        tx.act_as_user(&self.caller, self.epoch, self.knows_own_password).await
    }

    fn loader(&self) -> Loader {
        Loader::at(self.service.now())
    }
}

async fn open_store(url: &str, key_file: Option<&Path>) -> Result<Store, OpenError> {
    Store::open(url, Keyring::open(key_file).map_err(OpenError::Keys)?).await
}

/// Encrypts every secret with the newest key of the file, while instances go on serving. With `discards_lost`, a value
/// that cannot be decrypted is removed, and otherwise it is an error.
pub async fn seal_secrets(
    url: &str,
    key_file: Option<&Path>,
    discards_lost: bool,
) -> Result<Sealed, OpenError> {
    let store = open_store(url, key_file).await?;
    let sealed = store.seal_secrets(discards_lost).await;
    store.database.close().await;
    sealed.map_err(OpenError::Keys)
}
