//! The receipt for offboarding a person or a customer.

use serde::{Deserialize, Serialize};

use crate::Field;

/// The values that an offboarding takes.
pub static FIELDS: [Field; 1] = [Field::text("reason", message!("Reason"))];

/// The names are stored, and never change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ItemKind {
    Customer,
    Account,
    /// A user's link to the customer.
    Link,
    Team,
    Grant,
    Request,
    SignIn,
    Token,
    ServiceToken,
    PasswordLink,
    /// A user's connection to an identity provider.
    Connection,
    Provider,
    Review,
    BeyondScope,
}

impl ItemKind {
    /// Each with its heading on a receipt.
    pub const ALL: [(Self, &str); 14] = [
        (Self::Customer, message!("Customer")),
        (Self::Account, message!("Accounts")),
        (Self::Link, message!("Links to the customer")),
        (Self::Team, message!("Teams")),
        (Self::Grant, message!("Temporary access")),
        (Self::Request, message!("Requests for access")),
        (Self::SignIn, message!("Sign-ins")),
        (Self::Token, message!("API tokens")),
        (Self::ServiceToken, message!("Service tokens")),
        (Self::PasswordLink, message!("Password links")),
        (Self::Connection, message!("Single sign-on")),
        (Self::Provider, message!("Identity providers")),
        (Self::Review, message!("Reviews")),
        (Self::BeyondScope, message!("Left alone")),
    ];

    pub fn heading(self) -> &'static str {
        t!(Self::ALL[self as usize].1)
    }

    /// Among what stays, where an account is not the offboarded one's own.
    pub fn heading_of_remaining(self) -> &'static str {
        match self {
            Self::Account => t!("Accounts that they created"),
            Self::Review => t!("Reviews that they started"),
            _ => self.heading(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Item {
    pub kind: ItemKind,
    pub label: String,
}

/// As much as its reader may see. Each list is in the order of the kinds.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    pub ended: Vec<Item>,
    /// What they set up and that stays, and what lay beyond the scope of whoever offboarded them.
    pub remaining: Vec<Item>,
}

/// The receipt of one batch, from the audit log.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReceiptPage {
    pub batch: i64,
    /// "olga", "3 users" or "Acme".
    pub subject: String,
    pub at: String,
    /// `None` for someone beyond the reader's scope.
    pub by: Option<String>,
    pub reason: Option<String>,
    #[serde(flatten)]
    pub receipt: Receipt,
}
