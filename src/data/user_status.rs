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
    pub const CHOICES: [(&str, &str); 4] = [
        ("active", message!("Active")),
        ("invited", message!("Invited")),
        ("expired", message!("Expired")),
        ("disabled", message!("Disabled")),
    ];
    /// It follows from these, and is hidden with any of them.
    pub const FIELDS: [&str; 5] = ["active", "expires_at", "kind", "password_changed_at", "second_factor"];

    pub fn name(self) -> &'static str {
        Self::CHOICES[self as usize].0
    }

    pub fn label(self) -> &'static str {
        t!(Self::CHOICES[self as usize].1)
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Active => t!("They can sign in."),
            Self::Invited => t!("They have no password, passkey or provider yet."),
            Self::Expired => t!("Their account has passed its expiry, and is denied everything."),
            Self::Disabled => t!("They are denied everything."),
        }
    }
}
