//! Who is really there. Viewing as someone changes the access that is applied, and never this.

use crate::{
    store::Provider,
    store::{Credential, UserAccessRow},
};

/// Whom the audit trail names.
#[derive(Debug, Clone, PartialEq)]
pub struct Identity {
    /// `None` for Keyward itself.
    pub uuid: Option<String>,
    /// As it is at the time.
    pub name: String,
}

impl Identity {
    /// How the name of an identity provider begins, where it acts itself.
    pub const PROVIDER: &str = "provider/";

    pub fn of_provider(provider: &Provider) -> Self {
        Self { uuid: Some(provider.uuid.clone()), name: format!("{}{}", Self::PROVIDER, provider.code) }
    }

    pub fn of(user: &UserAccessRow) -> Self {
        Self { uuid: Some(user.uuid.clone()), name: user.name.clone() }
    }

    /// No user's name can contain a slash, so nobody can pass for this one.
    pub fn system() -> Self {
        Self { uuid: None, name: "keyward/system".into() }
    }
}

#[derive(Clone)]
pub struct Actor {
    pub identity: Identity,
    /// `None` for the command line, and for the issuer of a password link.
    pub credential: Option<Credential>,
    pub assurance: Assurance,
}

/// How a sign-in stands with its user's second factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Assurance {
    Enough,
    /// It is from before they had one.
    Outdated,
    /// They need one and have none, and can do nothing but add one.
    MustEnrol,
}

impl Actor {
    pub fn is(&self, uuid: &str) -> bool {
        self.identity.uuid.as_deref() == Some(uuid)
    }
}
