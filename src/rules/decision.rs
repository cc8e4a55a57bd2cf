//! The outcome of asking whether a user may do an operation in a section.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Toggle;

/// A decision is its reason: each variant either allows or denies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[must_use]
pub enum Decision {
    GrantedBy(Toggle),
    GrantedByProfile,
    Lacks(Toggle),
    DeniedByProfile,
    Disabled,
    UnreadableProfile,
    CustomerAdminWithoutLink,
    /// Creating or deleting a customer, or anything about identity providers.
    NeedsSuperUser,
    /// Changing a record that every customer depends on.
    AffectsEveryCustomer,
    /// Creating or deleting in a section that has exactly one record.
    NotOffered,
}

impl Decision {
    pub fn allowed(self) -> bool {
        matches!(self, Self::GrantedBy(_) | Self::GrantedByProfile)
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::GrantedBy(toggle) => f.write_str(&t!("Granted by {toggle}", toggle)),
            Self::Lacks(toggle) => f.write_str(&t!("Needs {toggle}", toggle)),
            Self::GrantedByProfile => f.write_str(t!("Granted by the override profile")),
            Self::DeniedByProfile => f.write_str(t!("Denied by the override profile")),
            Self::Disabled => f.write_str(t!("The account is disabled")),
            Self::UnreadableProfile => f.write_str(t!("The override profile cannot be read")),
            Self::CustomerAdminWithoutLink => f.write_str(t!("Customer Admin needs a linked customer")),
            Self::NeedsSuperUser => f.write_str(t!("Only for users with no linked customer")),
            Self::AffectsEveryCustomer => f.write_str(t!("Affects every customer: needs no links, or Super")),
            Self::NotOffered => f.write_str(t!("The section has exactly one record")),
        }
    }
}
