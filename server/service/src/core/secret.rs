//! The random text that a cookie, a token or a one-time link carries.

use keyward_model::Result;

pub use crate::core::crypto::{digest, random};
use crate::core::{
    clock::DAY,
    store::{Credential, CredentialKind},
};

/// Only its digest is stored, so a copy of the database signs nobody in. It has no `Debug`.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    /// The prefix lets people and scanners tell what they have found.
    pub(crate) fn generate(prefix: &str) -> Result<Self> {
        Ok(Self(format!("{prefix}{}", hex::encode(random::<32>()?))))
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    pub(crate) fn digest(&self) -> String {
        digest(&self.0)
    }

    pub(crate) fn credential(
        &self,
        kind: CredentialKind,
        user: Option<&str>,
        now: i64,
        lifetime: i64,
    ) -> Credential {
        Credential {
            uuid: uuid::Uuid::new_v4().to_string(),
            digest: self.digest(),
            kind,
            user: user.map(str::to_owned),
            other: None,
            name: String::new(),
            read_only: false,
            created_at: now,
            used_at: now,
            expires_at: now + lifetime,
            with_factor: false,
            provider: None,
            parent: None,
            proved_at: None,
        }
    }
}

impl From<&str> for Secret {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

pub const LINK_LIFETIME: i64 = 3 * DAY;

impl Secret {
    /// For a cookie that tells the browser which set out from any other that comes back.
    pub fn for_a_browser() -> Result<Self> {
        Self::generate("")
    }
}
