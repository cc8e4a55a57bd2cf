//! Who is really there. Viewing as someone changes the access that is applied, and never this.

use keyward_model::i18n::Language;

use crate::core::store::{Credential, Identity};

#[derive(Clone)]
pub struct Actor {
    pub identity: Identity,
    /// `None` for the command line, and for the issuer of a password link.
    pub credential: Option<Credential>,
    pub assurance: Assurance,
    pub language: Option<Language>,
}

/// How a sign-in stands with its user's second factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Assurance {
    Enough,
    /// The sign-in was made before its user had a second factor.
    Outdated,
    /// They need one and have none, and can do nothing but add one.
    MustEnrol,
}

impl Actor {
    pub(super) fn without_credential(identity: Identity) -> Self {
        Self { identity, credential: None, assurance: Assurance::Enough, language: None }
    }

    pub fn is(&self, uuid: &str) -> bool {
        self.identity.uuid.as_deref() == Some(uuid)
    }
}
