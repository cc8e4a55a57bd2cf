//! What a transaction needs to itself. Transactions whose claims do not overlap run side by side on
//! Postgres; SQLite has one writer whatever it claims.
//!
//! A claim is a guess. The writer checks each row against it, and one that falls outside ends the
//! transaction, which is then made again with a wider claim. So a wrong guess costs time and nothing else.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, PoisonError},
};

use keyward_model::{
    Ownership, Scope, Section,
    sections::{ACL_OVERRIDES, CUSTOMERS, EVENT_HOOKS, IDENTITY_PROVIDERS, SETTINGS, TEAMS, USERS},
};

/// Past this many customers a claim is on all records, since Postgres's table of locks is small.
const MOST_CUSTOMERS: usize = 64;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Claim {
    /// Users, their links, teams and grants, profiles, customers, settings, and the ending of credentials.
    pub(crate) access: bool,
    /// New sign-ins, their last use, and the counts of failed ones.
    pub(crate) sign_ins: bool,
    /// Every record, those of no customer included, which anyone's records may refer to.
    pub(crate) all_records: bool,
    pub(crate) customers: BTreeSet<String>,
}

impl Claim {
    pub fn access() -> Self {
        Self { access: true, ..Self::default() }
    }

    pub fn sign_ins() -> Self {
        Self { sign_ins: true, ..Self::default() }
    }

    pub fn all_records() -> Self {
        Self { all_records: true, ..Self::default() }
    }

    pub fn everything() -> Self {
        Self::access().and(&Self::all_records())
    }

    pub fn of_scope(scope: &Scope) -> Self {
        match scope {
            Scope::Everyone => Self::all_records(),
            Scope::Customers(_) => Self::of_customers(scope.links().iter().map(String::as_str)),
        }
    }

    /// For a write in a section, which is thought to be for that customer.
    pub fn guess(section: &Section, customer: Option<&str>) -> Self {
        match section.ownership {
            _ if holds_access(section) => Self::access(),
            Ownership::Platform => Self::all_records(),
            _ => Self::of_customers(customer),
        }
    }

    pub fn of_customers<'a>(customers: impl IntoIterator<Item = &'a str>) -> Self {
        Self { customers: customers.into_iter().map(str::to_owned).collect(), ..Self::default() }
    }

    pub fn and(mut self, other: &Self) -> Self {
        self.access |= other.access;
        self.sign_ins |= other.sign_ins;
        self.customers.extend(other.customers.iter().cloned());
        self.all_records |= other.all_records || self.customers.len() > MOST_CUSTOMERS;
        if self.all_records {
            self.customers.clear();
        }
        self
    }

    pub fn covers(&self, other: &Self) -> bool {
        (self.access || !other.access)
            && (self.all_records || (!other.all_records && self.customers.is_superset(&other.customers)))
    }

    pub fn has_access(&self) -> bool {
        self.access
    }

    pub fn has_sign_ins(&self) -> bool {
        self.sign_ins
    }

    pub(crate) fn has_records(&self) -> bool {
        self.all_records || !self.customers.is_empty()
    }
}

pub fn holds_access(section: &Section) -> bool {
    [&USERS, &TEAMS, &ACL_OVERRIDES, &CUSTOMERS, &SETTINGS, &IDENTITY_PROVIDERS, &EVENT_HOOKS]
        .contains(&section)
}

/// A claim that outlives its transaction, and has grown by whatever that turned out to need.
#[derive(Clone)]
pub struct LockSet(Arc<Mutex<Claim>>);

impl From<Claim> for LockSet {
    fn from(claim: Claim) -> Self {
        Self(Arc::new(Mutex::new(claim)))
    }
}

impl LockSet {
    pub fn claim(&self) -> Claim {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn widen(&self, more: &Claim) {
        let mut claim = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *claim = claim.clone().and(more);
    }
}
