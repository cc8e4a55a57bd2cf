//! Service accounts, their tokens and directories, as pages and clients are told of them.

use serde::{Deserialize, Serialize};

use crate::tokens::TokenEnd;

/// A service account's token. Never its secret.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ServiceToken {
    pub uuid: String,
    pub name: String,
    pub read_only: bool,
    /// `None` for someone who is gone, or beyond the reader's scope.
    pub created_by: Option<String>,
    pub created_at: String,
    pub used_at: String,
    pub expires_at: String,
    /// Why it no longer works.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended: Option<TokenEnd>,
}

/// The one answer that holds a token's secret.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct IssuedToken {
    pub uuid: String,
    pub token: String,
    pub expires_at: String,
}

/// A token of a service account that a change widens or ends.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct WidenedToken {
    pub user: String,
    pub name: String,
    pub created_by: Option<String>,
    pub ends: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<TokenEnd>,
}

/// What the page of directories shows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Directories {
    pub address: String,
    pub connected: Vec<Directory>,
    /// The uuid and the name of the viewer's only customer.
    pub only_customer: Option<(String, String)>,
    /// Whether the viewer can connect one that has no customer, for the platform's own staff.
    #[serde(default)]
    pub may_connect_staff: bool,
}

/// A service account that can provision users.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Directory {
    pub user: String,
    pub tokens: Vec<ServiceToken>,
    /// The last few that failed and the last few that did not, newest first.
    pub calls: Vec<DirectoryCall>,
    /// The names of its customers. A directory of the platform's own staff has none.
    #[serde(default)]
    pub customers: Vec<String>,
    /// Why its calls are refused, whatever they ask.
    #[serde(default)]
    pub obstacle: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct DirectoryCall {
    pub at: String,
    /// "PATCH /Users/…".
    pub request: String,
    pub status: u16,
    /// Why it failed, or with a status of success what was skipped.
    pub error: Option<String>,
    /// The present name of the user or the team in the request's address.
    #[serde(default)]
    pub about: Option<String>,
}

impl std::fmt::Display for WidenedToken {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self { user, name, .. }, maker) =
            (self, self.created_by.as_deref().unwrap_or(t!("someone else")));
        f.write_str(&match self.cause {
            Some(cause) => t!(
                "The token {name} of {user}, made by {maker}, ends because {cause}.",
                name,
                user,
                maker,
                cause
            ),
            None => t!("The token {name} of {user}, made by {maker}, gains this too.", name, user, maker),
        })
    }
}
