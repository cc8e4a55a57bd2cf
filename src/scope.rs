//! Which customers' records a user can reach. Scope grants no operation.

use std::collections::BTreeSet;

/// A user's links, as the uuids of customers. **No links is the widest scope**, not the empty one,
/// so there is deliberately no `Default`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Scope(BTreeSet<String>);

impl Scope {
    /// The scope of a Super User.
    pub const EVERY_CUSTOMER: Self = Self(BTreeSet::new());

    pub fn from_links<T: Into<String>>(links: impl IntoIterator<Item = T>) -> Self {
        Self(links.into_iter().map(Into::into).collect())
    }

    pub fn links(&self) -> &BTreeSet<String> {
        &self.0
    }

    pub fn is_super_user(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether records with this owner lie in scope. One with no owner is for Super Users alone.
    pub fn includes(&self, owner: Option<&str>) -> bool {
        self.is_super_user() || owner.is_some_and(|customer| self.0.contains(customer))
    }

    /// Whether a user with the `other` scope is visible: a linked user sees those who share a customer.
    pub fn sees_user(&self, other: &Self) -> bool {
        self.is_super_user() || !self.0.is_disjoint(&other.0)
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.is_super_user() || (!other.is_super_user() && other.0.is_subset(&self.0))
    }

    /// The customer of a user who has exactly one.
    pub fn only_customer(&self) -> Option<&str> {
        self.0.first().filter(|_| self.0.len() == 1).map(String::as_str)
    }
}
