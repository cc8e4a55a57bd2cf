//! Callers and subjects that were loaded lately, reused for as long as nothing about access has changed.
//!
//! Revocation stays immediate. Every request reads the database's access epoch, which triggers advance
//! with any change to users, links, teams, grants, profiles, settings or credentials, and what was loaded under
//! another epoch is never used. Nor is it once a grant has started or ended, or the account has expired.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use keyward_model::{Result, holdings::Holdings};

use super::caller::Caller;
use crate::core::store::{Store, Writer};

/// How many of each kind are kept. Past that they are dropped, and loaded again as they are asked for.
const CAPACITY: usize = 2048;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Epoch(i64);

impl Epoch {
    /// The epoch, from a read that began after this call.
    pub async fn current(store: &Store) -> Result<Self> {
        store.database.access_epoch().await.map(Self)
    }

    pub fn at_start_of(db: &Writer) -> Self {
        Self(db.epoch())
    }
}

#[derive(Default)]
pub struct CallerCache {
    /// By the digest of their credential.
    pub callers: Shelf<Arc<Caller>>,
    /// By name or uuid.
    pub subjects: Shelf<Arc<Holdings>>,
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
