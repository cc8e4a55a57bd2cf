//! A service account's token is its maker's act, repeated at each request. The maker may still know its secret, so
//! it works only while it gives them nothing that they do not hold.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{coverage::cover, holdings::Holdings};

/// Why a token has ended before its time. The names are stored, and never change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TokenEnd {
    AccountInactive,
    MakerInactive,
    NotCovered,
    ParentEnded,
    ProviderRefuses,
}

impl TokenEnd {
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    pub fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.into()).ok()
    }
}

/// What follows "because".
impl fmt::Display for TokenEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AccountInactive => t!("its account was disabled or has expired"),
            Self::MakerInactive => t!("its maker was disabled or deleted, or has expired"),
            Self::NotCovered => t!("its maker no longer holds all that the account does"),
            Self::ParentEnded => t!("the token that it was made with has ended"),
            Self::ProviderRefuses => {
                t!("the identity provider that its maker signed in with no longer vouches for it")
            }
        })
    }
}

/// Whether a token of this account can still work. A maker who has been deleted is `None`.
pub fn check_maker(maker: Option<&Holdings>, account: &Holdings) -> Result<(), TokenEnd> {
    let maker = maker.filter(|maker| maker.is_active()).ok_or(TokenEnd::MakerInactive)?;
    cover(maker, account).map_err(|_| TokenEnd::NotCovered)
}
