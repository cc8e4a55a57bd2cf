//! Every sign-in method ends in a [`Proof`], [`check_proof`] decides whether that is enough for its user now, and
//! nothing else makes a sign-in or a sign-in token.

use keyward_model::{Access, Code, Problem, Result, Scope, delegation::is_unrestricted};
use keyward_store::{Claim, LockSet, retry_on_conflict};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    events::SignInEvent,
    password::{Client, wrong},
};
use crate::{
    Service,
    core::{
        clock::DAY,
        gate::Loader,
        secret::{Secret, digest},
        store::{Credential, CredentialKind, Identity, Provider, Reader, UserAccessRow},
    },
};

/// However busy, a sign-in ends after this long.
const SIGN_IN_LIFETIME: i64 = 7 * DAY;
pub(super) const HALFWAY: &str = "halfway";

/// What someone showed a moment ago. It stays on the server.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Proof {
    pub(super) user: String,
    /// Tickets of earlier releases have this name.
    #[serde(rename = "evidence")]
    pub(super) method: SignInMethod,
    /// Whether they also showed a second factor.
    pub(super) with_factor: bool,
    pub(super) origin: String,
    /// Set where a provider says when it last asked them, which may be long ago.
    #[serde(default)]
    proved_at: Option<i64>,
    /// A connection to a provider that is made once they have shown their second factor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    connecting: Option<Value>,
}

/// A password's evidence is the digest of its hash, so that changing it meanwhile voids the proof.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum SignInMethod {
    Password(String),
    PasswordLink(String),
    SetupLink(String),
    /// Its uuid.
    Passkey(String),
    /// Its uuid.
    Provider(String),
}

impl Proof {
    pub(crate) fn new(user: &str, method: SignInMethod, client: &Client) -> Self {
        let origin = format!("{}, from {}", client.program, client.address);
        Self {
            user: user.to_owned(),
            with_factor: matches!(method, SignInMethod::Passkey(_)),
            method,
            origin,
            proved_at: None,
            connecting: None,
        }
    }

    pub(crate) fn dated(self, proved_at: Option<i64>) -> Self {
        Self { proved_at, ..self }
    }

    pub(crate) fn connecting(self, pending: Value) -> Self {
        Self { connecting: Some(pending), ..self }
    }

    pub(crate) fn with_a_factor(self) -> Self {
        Self { with_factor: true, ..self }
    }
}

fn needs_code() -> Problem {
    Code::SecondFactorRequired.because(t!("Give a code from your authenticator app, or a recovery code."))
}

/// The one among a user's providers that shuts out their password. The last Super Admin who has one keeps it.
pub(super) async fn exclusive_among<'a>(
    db: &mut Reader,
    providers: &'a [Provider],
    user: &UserAccessRow,
    access: &Access,
) -> Result<Option<&'a Provider>> {
    let Some(only) = providers.iter().find(|provider| provider.is_exclusive) else { return Ok(None) };
    Ok((!is_unrestricted(access) || db.has_another_admin_by_password(&user.uuid).await?).then_some(only))
}

/// The user, if the proof is enough. Someone who needs a factor and has none does get in, and the loader then
/// lets them do nothing but add one.
async fn check_proof(db: &mut Reader, proof: &Proof, now: i64) -> Result<UserAccessRow> {
    let user =
        db.access_row(Some(&proof.user)).await?.filter(|user| user.can_sign_in(now)).ok_or_else(wrong)?;
    if proof.connecting.is_some() {
        return Err(needs_code());
    }
    let (access, providers) =
        (Loader::at(now).for_sign_in(db, &user).await?, db.providers_of(&user.uuid).await?);
    let provider = match &proof.method {
        SignInMethod::Password(matched)
        | SignInMethod::PasswordLink(matched)
        | SignInMethod::SetupLink(matched) => {
            db.password_hash(&user.uuid).await?.filter(|hash| digest(hash) == *matched).map(|_| None)
        }
        SignInMethod::Passkey(uuid) => {
            db.factors(&user.uuid).await?.iter().any(|factor| factor.uuid == *uuid).then_some(None)
        }
        SignInMethod::Provider(uuid) => providers
            .iter()
            .find(|provider| provider.uuid == *uuid && provider.vouches_for(&access))
            .map(Some),
    };
    let provider = provider.ok_or_else(wrong)?;
    if provider.is_none()
        && let Some(only) = exclusive_among(db, &providers, &user, &access).await?
    {
        return Err(
            Code::Forbidden.because(t!("This account signs in only with {label}.", label = only.label))
        );
    }
    let is_enough =
        !user.has_factor || proof.with_factor || provider.is_some_and(|provider| provider.counts_as_factor);
    if is_enough { Ok(user) } else { Err(needs_code()) }
}

impl Service {
    /// Where a second factor is all that the proof lacks: a ticket to present with one.
    pub async fn pause(&self, proof: &Proof, client: &Client) -> Result<Option<Secret>> {
        let verdict = check_proof(&mut self.store().snapshot().await?, proof, self.now()).await;
        match verdict {
            Err(problem) if problem.code == Code::SecondFactorRequired => {
                self.issue_ticket(HALFWAY, proof, client).await.map(Some)
            }
            verdict => verdict.map(|_| None),
        }
    }

    /// Spends the ticket of [`Self::pause`], for someone who has just shown their second factor.
    pub(super) async fn resume_with_a_factor(&self, ticket: &Secret) -> Result<Proof> {
        let mut proof: Proof = self.spend_ticket(HALFWAY, ticket).await?;
        if let Some(pending) = proof.connecting.take() {
            self.finish_connecting(pending).await?;
        }
        Ok(proof.with_a_factor())
    }

    /// Stores a browser's sign-in under the id that its cookie carries.
    pub async fn open_sign_in(&self, id: &Secret, proof: &Proof) -> Result<()> {
        self.open_credential(CredentialKind::Browser, id, proof, SIGN_IN_LIFETIME).await
    }

    pub(super) async fn open_credential(
        &self,
        kind: CredentialKind,
        secret: &Secret,
        proof: &Proof,
        lifetime: i64,
    ) -> Result<()> {
        let attempt = async |lock_set: LockSet| {
            let mut tx = self.begin(lock_set).await?;
            tx.db.hold_user_still(&proof.user).await?;
            let user = check_proof(&mut tx.db, proof, tx.now).await?;
            let credential = Credential {
                name: proof.origin.clone(),
                with_factor: proof.with_factor,
                // A second factor has just been shown here.
                proved_at: proof.proved_at.filter(|_| !proof.with_factor),
                provider: if let SignInMethod::Provider(uuid) = &proof.method {
                    Some(uuid.clone())
                } else {
                    None
                },
                ..secret.credential(kind, Some(&user.uuid), tx.now, lifetime)
            };
            tx.act_on_own_account(Identity::of(&user));
            tx.record(SignInEvent::SignedIn(&user, proof), [credential.insertion()]).await?;
            tx.note_use(&credential, tx.now).await?;
            tx.commit().await
        };
        retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, attempt).await
    }
}
