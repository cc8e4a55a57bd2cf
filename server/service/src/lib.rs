//! Keyward's use cases, behind one gate.
//!
//! A [`Service`] answers strangers: it signs people in, and turns a secret into a [`Handle`]. A handle
//! is bound to one caller, and everything else is a method of it. Three types keep the rules:
//!
//! - the store reads and writes records only for a `Permit`, which only the gate can make;
//! - a stored `Row` cannot be serialised, and only a permit turns it into a `Record` that can;
//! - a record changes only inside an `Edit`, which is one serialised transaction with its audit entries.

mod clock;
mod demo;
mod edit;
mod gate;
mod identity;
mod read;
mod store;
#[cfg(feature = "testing")]
pub mod testing;

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
};

pub use demo::SampleUser;
pub use identity::{Client, Proof, Secret};
use keyward_model::Result;
pub use read::Source;
pub use store::OpenError;

use crate::{clock::Clock, gate::Caller, identity::Passwords, store::Store};

/// Keyward over one database. Cheap to clone.
#[derive(Clone)]
pub struct Service(Arc<Shared>);

struct Shared {
    store: Store,
    passwords: Passwords,
    clock: Clock,
    /// The credentials whose last use is being written down.
    touching: Mutex<HashSet<String>>,
}

impl Service {
    /// Opens `sqlite://…` or `postgres://…`, creating and migrating the database as needed.
    pub async fn open(url: &str) -> Result<Self, OpenError> {
        let store = Store::open(url).await?;
        Ok(Self(Arc::new(Shared {
            store,
            passwords: Passwords::new(),
            clock: Clock::default(),
            touching: Mutex::default(),
        })))
    }

    /// Whether the database answers.
    pub async fn ready(&self) -> Result<()> {
        gate::Settings::load(&mut self.store().read().await?).await.map(drop)
    }

    /// Waits for work under way, and closes the database.
    pub async fn close(&self) {
        self.store().close().await;
    }

    /// Acts as the command line, whose user holds the database anyway.
    fn as_system(&self) -> Handle {
        Handle { service: self.clone(), caller: Caller::system() }
    }

    fn store(&self) -> &Store {
        &self.0.store
    }

    /// Milliseconds since 1970.
    fn now(&self) -> i64 {
        self.0.clock.now()
    }
}

/// The service as one caller may use it, by the state committed when their request arrived.
#[derive(Clone)]
pub struct Handle {
    service: Service,
    caller: Arc<Caller>,
}

impl Handle {
    async fn reader(&self) -> Result<store::Reader> {
        self.service.store().read().await
    }
}
