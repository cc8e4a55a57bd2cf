//! The audit trail, as clients read it.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Create,
    Update,
    Delete,
    Link,
    Unlink,
    SignIn,
    SignInFailed,
    SignOut,
    TokenCreated,
    TokenRevoked,
    PasswordLink,
    ViewAs,
    ViewAsEnded,
}

impl Action {
    /// Each with its stored name and its label.
    pub const ALL: [(Self, &str, &str); 13] = [
        (Self::Create, "create", "Created"),
        (Self::Update, "update", "Changed"),
        (Self::Delete, "delete", "Deleted"),
        (Self::Link, "link", "Linked"),
        (Self::Unlink, "unlink", "Unlinked"),
        (Self::SignIn, "sign_in", "Signed in"),
        (Self::SignInFailed, "sign_in_failed", "Failed sign-in"),
        (Self::SignOut, "sign_out", "Sign-in ended"),
        (Self::TokenCreated, "token_created", "Token created"),
        (Self::TokenRevoked, "token_revoked", "Token revoked"),
        (Self::PasswordLink, "password_link", "Password link issued"),
        (Self::ViewAs, "view_as", "Viewed as"),
        (Self::ViewAsEnded, "view_as_ended", "Stopped viewing as"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn label(self) -> &'static str {
        Self::ALL[self as usize].2
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.1 == name).map(|known| known.0)
    }
}
