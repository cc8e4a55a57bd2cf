//! Callers and subjects that were loaded lately, reused for as long as nothing about access has changed.
//!
//! Revocation stays immediate. Every request reads the database's access epoch, which triggers advance
//! with any change to users, links, profiles, settings or credentials, and what was loaded under another
//! epoch is never used. Requests that arrive together share one read, but only one that *began after*
//! they arrived, so each is judged by a state at least as new as its arrival.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
};

use keyward_model::{Access, Result};

use super::Caller;
use crate::store::Store;

/// How many of each kind are kept. Past that they are dropped, and loaded again as they are asked for.
const CAPACITY: usize = 2048;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Epoch(i64);

#[derive(Default)]
pub struct Recent {
    /// How many reads of the epoch have begun.
    begun: AtomicU64,
    /// The number of the last read to finish, and its outcome.
    last_read: tokio::sync::Mutex<Option<(u64, Result<Epoch>)>>,
    /// By the digest of their credential.
    pub callers: Shelf<Arc<Caller>>,
    /// By name.
    pub subjects: Shelf<Arc<Access>>,
}

impl Recent {
    pub async fn epoch(&self, store: &Store) -> Result<Epoch> {
        let begun_on_arrival = self.begun.load(SeqCst);
        let mut last_read = self.last_read.lock().await;
        if let Some((_, outcome)) = last_read.as_ref().filter(|(number, _)| *number > begun_on_arrival) {
            return outcome.clone();
        }
        let number = self.begun.fetch_add(1, SeqCst) + 1;
        let outcome = store.access_epoch().await.map(Epoch);
        *last_read = Some((number, outcome.clone()));
        outcome
    }
}

/// Values that were loaded after one epoch was read.
pub struct Shelf<T>(Mutex<(Epoch, HashMap<String, T>)>);

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Shelf<T> {
    pub fn get(&self, epoch: Epoch, key: &str) -> Option<T> {
        self.0.lock().ok().filter(|shelf| shelf.0 == epoch)?.1.get(key).cloned()
    }

    pub fn put(&self, epoch: Epoch, key: &str, value: T) {
        let Ok(mut shelf) = self.0.lock() else { return };
        if shelf.0 != epoch || shelf.1.len() == CAPACITY {
            *shelf = (epoch, HashMap::new());
        }
        shelf.1.insert(key.to_owned(), value);
    }
}
