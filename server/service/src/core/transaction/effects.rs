//! What a transaction has done to access and to credentials so far.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::holdings::Holdings;

use crate::core::store::Identity;

/// What happened to one user's access. `None` is a user who does not exist.
#[derive(Clone)]
pub struct Transition {
    pub user: Identity,
    pub before: Option<Holdings>,
    pub after: Option<Holdings>,
}

/// The users whose way in a transaction may have closed, by uuid.
#[derive(Default)]
pub struct Lockouts {
    /// With the customer to which each was confined.
    pub were_confined: BTreeMap<String, Option<String>>,
    pub vouched_for: BTreeSet<String>,
}
