//! What the log says of signing in, and of the methods for it.

use keyward_model::{audit::Action, sections::USERS};
use serde_json::Value;

use super::{
    authenticate::{Proof, SignInMethod},
    password::Client,
};
use crate::core::{
    audit::{Event, EventKind, Revert, code},
    store::{NewEntry, UserAccessRow},
};

pub const APP_NAME: &str = message!("Authenticator app");
const FACTOR_WORDS: &[(&str, &str)] = &[
    ("app", APP_NAME),
    ("recovery_codes", message!("New recovery codes")),
    ("all", message!("All of them")),
];

pub const SIGNED_IN: EventKind =
    EventKind::new(Action::SignIn, &["from", "with"], Revert::Nothing).worded(&[
        ("passkey", message!("with a passkey")),
        ("provider", message!("through an identity provider")),
        ("factor", message!("with a second factor")),
    ]);
pub const SIGN_IN_FAILED: EventKind =
    EventKind::new(Action::SignInFailed, &["from", "provider", "cause"], Revert::Nothing);
pub const PASSWORD_LINK_ISSUED: EventKind =
    EventKind::new(Action::PasswordLink, &["by"], Revert::Nothing).worded(&[("mail", message!("by mail"))]);
pub const PASSWORD_REMOVED: EventKind = EventKind::new(
    Action::PasswordRemoved,
    &[],
    Revert::Irreversible(message!("A password that it removed does not come back.")),
);
pub const FACTOR_ADDED: EventKind =
    EventKind::new(Action::FactorAdded, &["factor"], Revert::Nothing).worded(FACTOR_WORDS);
pub const FACTOR_REMOVED: EventKind = EventKind::new(
    Action::FactorRemoved,
    &["factor"],
    Revert::Irreversible(message!("Second factors that it removed do not come back.")),
)
.worded(FACTOR_WORDS);
pub const RECOVERY_CODE_USED: EventKind = EventKind::new(Action::RecoveryCodeUsed, &[], Revert::Nothing);

pub enum SignInEvent<'a> {
    SignedIn(&'a UserAccessRow, &'a Proof),
    /// With no user, what was typed for their name is left out: it is as likely to be a password.
    Failed(Option<&'a UserAccessRow>, &'a Client),
    FailedAtProvider {
        provider: &'a str,
        cause: &'a str,
        client: &'a Client,
    },
    PasswordLinkIssued(&'a UserAccessRow),
    Invited(&'a UserAccessRow),
    PasswordRemoved(&'a UserAccessRow),
    FactorAdded(&'a UserAccessRow, WhichFactor),
    FactorRemoved(&'a UserAccessRow, WhichFactor),
    RecoveryCodeUsed(&'a UserAccessRow),
}

pub enum WhichFactor {
    App,
    /// With the name that its user gave it.
    Passkey(String),
    RecoveryCodes,
    All,
}

impl From<WhichFactor> for Value {
    fn from(factor: WhichFactor) -> Self {
        match factor {
            WhichFactor::App => code("app"),
            WhichFactor::Passkey(name) => name.into(),
            WhichFactor::RecoveryCodes => code("recovery_codes"),
            WhichFactor::All => code("all"),
        }
    }
}

impl Event for SignInEvent<'_> {
    fn entry(self) -> NewEntry {
        match self {
            Self::SignedIn(user, proof) => {
                let with = match proof.method {
                    SignInMethod::Passkey(_) => Some("passkey"),
                    SignInMethod::Provider(_) => Some("provider"),
                    _ => proof.with_factor.then_some("factor"),
                };
                SIGNED_IN.about(user).with("from", &*proof.origin).with_some("with", with.map(code))
            }
            Self::Failed(user, client) => user
                .map_or_else(|| SIGN_IN_FAILED.in_section(&USERS), |user| SIGN_IN_FAILED.about(user))
                .with("from", client.address.to_string()),
            Self::FailedAtProvider { provider, cause, client } => Self::Failed(None, client)
                .entry()
                .with("provider", provider)
                .with("cause", cause.replace(char::is_control, " ")),
            Self::PasswordLinkIssued(user) => PASSWORD_LINK_ISSUED.about(user),
            Self::Invited(user) => PASSWORD_LINK_ISSUED.about(user).with("by", code("mail")),
            Self::PasswordRemoved(user) => PASSWORD_REMOVED.about(user),
            Self::FactorAdded(user, factor) => FACTOR_ADDED.about(user).with("factor", factor),
            Self::FactorRemoved(user, factor) => FACTOR_REMOVED.about(user).with("factor", factor),
            Self::RecoveryCodeUsed(user) => RECOVERY_CODE_USED.about(user),
        }
    }
}
