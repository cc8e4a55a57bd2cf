//! What a transaction has done to access and to credentials so far.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::{Problem, delegation::Confirmations, holdings::Holdings};

use crate::core::store::Identity;

/// What happened to one user's access. `None` is a user who does not exist.
#[derive(Clone)]
pub struct Transition {
    pub user: Identity,
    pub before: Option<Holdings>,
    pub after: Option<Holdings>,
}

/// The users whom a transaction may have left with no way to sign in, by uuid.
#[derive(Default)]
pub struct Lockouts {
    /// With the customer to which each was confined.
    pub were_confined: BTreeMap<String, Option<String>>,
    pub vouched_for: BTreeSet<String>,
}

/// What the author is told along with the outcome.
#[derive(Default)]
pub struct Remarks {
    /// What was stored all the same. The words are Keyward's own, and plain ASCII.
    pub warnings: Vec<Problem>,
    /// What a person should know before saving, in plain ASCII. A script gets these as warnings.
    pub notes: Vec<String>,
    /// The confirmations that are needed for a change to a team or a provider, rather than to a user.
    pub needs: Confirmations,
    /// The label of a provider that has lost its customer.
    pub unlimited_provider: Option<String>,
    /// A write-only field that Keyward has filled, and its value. The answer to this write has it, and no other.
    pub shown_once: Option<(&'static str, String)>,
}

impl Remarks {
    /// Adds a note, unless the same one has been made already.
    pub fn note_once(&mut self, note: &str) {
        if !self.notes.iter().any(|told| told == note) {
            self.notes.push(note.into());
        }
    }
}
