//! A user's status as the console tells it. The field `active` says only whether they are disabled.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum UserStatus {
    Active,
    /// A person who has no way to sign in yet.
    Invited,
    Expired,
    Disabled,
}

impl UserStatus {
    pub const ALL: [Self; 4] = [Self::Active, Self::Invited, Self::Expired, Self::Disabled];
    /// Each one's name in a filter, and its label.
    pub const CHOICES: [(&str, &str); 4] =
        [("active", "Active"), ("invited", "Invited"), ("expired", "Expired"), ("disabled", "Disabled")];
    /// It follows from these, and is hidden with any of them.
    pub const FIELDS: [&str; 5] = ["active", "expires_at", "kind", "password_changed_at", "second_factor"];

    pub fn name(self) -> &'static str {
        Self::CHOICES[self as usize].0
    }

    pub fn label(self) -> &'static str {
        Self::CHOICES[self as usize].1
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Active => "They can sign in.",
            Self::Invited => "They have no password, passkey or provider yet.",
            Self::Expired => "Their account has passed its expiry, and is denied everything.",
            Self::Disabled => "They are denied everything.",
        }
    }
}
