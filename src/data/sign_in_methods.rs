//! Second factors and identity providers, as their pages are told of them.

use serde::{Deserialize, Serialize};

/// How one user can sign in. It holds no secret.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignInMethods {
    pub user: String,
    pub has_password: bool,
    /// Until they have a factor, they can do nothing but add one.
    pub must_enrol: bool,
    /// Their app, if they have one, and their passkeys.
    pub factors: Vec<Factor>,
    pub recovery_codes_left: u64,
    /// Why there can be no passkeys here.
    pub without_passkeys: Option<String>,
    /// Those that they are connected to, or could be.
    pub providers: Vec<ProviderChoice>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Factor {
    pub uuid: String,
    pub is_passkey: bool,
    pub name: String,
    pub created_at: String,
    pub used_at: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProviderChoice {
    pub code: String,
    pub label: String,
    pub is_connected: bool,
}

/// An authenticator app that counts once one of its codes has been given.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct NewApp {
    pub secret: String,
    pub uri: String,
    /// The URI as a QR code: how many modules wide it is, and an SVG path of the dark ones.
    pub qr: (usize, String),
}

/// What a browser needs to make or use a passkey.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Challenge {
    /// To be sent back with the answer.
    pub ticket: String,
    /// WebAuthn's options, as JSON.
    pub options: String,
}

/// One finding of a provider's test.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Check {
    pub ok: bool,
    pub detail: String,
}

/// One user's connection to one provider.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Connection {
    pub user: String,
    /// The provider's code.
    pub provider: String,
    pub label: String,
    /// What could not be taken over from the provider at their last sign-in.
    pub notice: Option<String>,
}

/// One page of a provider's users, those with a notice first.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProviderUsers {
    pub connections: Vec<Connection>,
    pub total: u64,
}
