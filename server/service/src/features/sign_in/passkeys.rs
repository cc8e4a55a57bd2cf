//! Passkeys. Each is discoverable and verifies its user, so it signs in alone, with no name.

use keyward_model::{Code, Field, Problem, Result, Scope, sign_in_methods::Challenge, value};
use keyward_store::{Claim, LockSet, retry_on_conflict};
use serde_json::{Value, json};
use webauthn_rs::prelude::*;

use super::{
    authenticate::{HALFWAY, Proof, SignInMethod},
    codes,
    events::{SignInEvent, WhichFactor},
    password::Client,
    self_service::SelfService,
    tickets,
};
use crate::{
    Service,
    core::{
        secret::Secret,
        store::{FactorKind, StoredFactor},
    },
};

const SIGNING_IN: &str = "passkey";
const MOST_PASSKEYS: usize = 20;

fn refused(error: impl std::fmt::Display) -> Problem {
    Code::Unauthenticated.because(t!("The passkey was not accepted: {error}.", error))
}

fn passkey_in(factor: &StoredFactor) -> Option<Passkey> {
    serde_json::from_str(&factor.material).ok().filter(|_| factor.kind == FactorKind::Passkey)
}

/// Without the extensions that the library asks for, which nothing here reads and some browsers refuse.
fn challenge(ticket: &Secret, mut options: Value) -> Challenge {
    options.as_object_mut().and_then(|options| options.remove("extensions"));
    Challenge { ticket: ticket.reveal().into(), options: options.to_string() }
}

impl Service {
    pub(super) fn relying_party(&self) -> Result<Webauthn> {
        let unfit = || {
            Code::Invalid.because(t!(
                "A passkey needs a --public-url with a host name, and https unless that is localhost."
            ))
        };
        let origin = Url::parse(self.public_url(t!("A passkey"))?).map_err(|_| unfit())?;
        let host = origin
            .domain()
            .filter(|host| origin.scheme() == "https" || host.rsplit('.').next() == Some("localhost"));
        WebauthnBuilder::new(host.ok_or_else(unfit)?, &origin)
            .and_then(WebauthnBuilder::build)
            .map_err(|_| unfit())
    }

    pub async fn passkey_challenge(&self, client: &Client) -> Result<Challenge> {
        let (options, state) = self.relying_party()?.start_discoverable_authentication().map_err(refused)?;
        Ok(challenge(&self.issue_ticket(SIGNING_IN, &state, client).await?, json!(options.public_key)))
    }

    /// `answer` is the browser's, as JSON. With `halfway`, a ticket of the same user's, the passkey is the second
    /// factor of that sign-in.
    pub async fn give_passkey(
        &self,
        ticket: &Secret,
        answer: &str,
        halfway: Option<&Secret>,
        client: &Client,
    ) -> Result<Proof> {
        let party = self.relying_party()?;
        let state: DiscoverableAuthentication = self.spend_ticket(SIGNING_IN, ticket).await?;
        let answer: PublicKeyCredential =
            serde_json::from_str(answer).map_err(|_| refused(t!("its answer cannot be read")))?;
        let (user, id) = party.identify_discoverable_authentication(&answer).map_err(refused)?;
        let user = user.to_string();
        let attempt = async |lock_set: LockSet| {
            let mut tx = self.begin(lock_set).await?;
            tx.db.hold_user_still(&user).await?;
            let with_key = |factor: StoredFactor| {
                Some((passkey_in(&factor).filter(|key| key.cred_id()[..] == *id)?, factor))
            };
            let found = tx.db.factors(&user).await?.into_iter().find_map(with_key);
            let verified = found
                .ok_or_else(|| refused(t!("Keyward does not know it, or it was removed")))
                .and_then(|(mut key, factor)| {
                    let result = party
                        .finish_discoverable_authentication_v2(&answer, state.clone(), &key)
                        .map_err(refused)?;
                    key.update_credential(&result);
                    Ok(StoredFactor { material: json!(key).to_string(), ..factor })
                });
            match &verified {
                Ok(factor) => tx.note_factor_use(factor).await?,
                Err(_) => tx.log(SignInEvent::Failed(None, client)).await.map(drop)?,
            }
            tx.commit().await.and(verified)
        };
        let factor = retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, attempt).await?;
        if let Some(halfway) = halfway {
            let paused =
                tickets::peek::<Proof>(&mut self.store().read().await?, HALFWAY, halfway, self.now()).await;
            if paused.is_ok_and(|paused| paused.user == user) {
                return self.resume_with_a_factor(halfway).await;
            }
        }
        Ok(Proof::new(&user, SignInMethod::Passkey(factor.uuid), client))
    }
}

impl SelfService {
    /// Only the sign-in that asked can answer.
    fn registering(&self) -> Result<String> {
        Ok(format!("new passkey {}", self.credential()?.uuid))
    }

    pub async fn begin_passkey(&self, client: &Client) -> Result<Challenge> {
        let party = self.service().relying_party()?;
        let (user, held) = self.account().await.map(|own| (own.user, own.factors))?;
        let held: Vec<_> = held.iter().filter_map(passkey_in).map(|key| key.cred_id().clone()).collect();
        let uuid = Uuid::parse_str(&user.uuid).map_err(refused)?;
        let (options, state) =
            party.start_passkey_registration(uuid, &user.name, &user.name, Some(held)).map_err(refused)?;
        let mut options = json!(options.public_key);
        options["authenticatorSelection"] =
            json!({"residentKey": "required", "requireResidentKey": true, "userVerification": "required"});
        Ok(challenge(&self.service().issue_ticket(&self.registering()?, &state, client).await?, options))
    }

    /// Returns recovery codes if it is their first factor.
    pub async fn add_passkey(&self, ticket: &Secret, name: &str, answer: &str) -> Result<Vec<String>> {
        let (field, name) = (Field::text("name", message!("Name")).required(), name.trim());
        value::check(&field, name.into()).map_err(|why| Code::Invalid.at(&field, why))?;
        let invalid = |error: &dyn std::fmt::Display| Problem { code: Code::Invalid, ..refused(error) };
        let answer = serde_json::from_str(answer).map_err(|_| invalid(&t!("its answer cannot be read")))?;
        let state = self.service().spend_ticket(&self.registering()?, ticket).await?;
        let key = self
            .service()
            .relying_party()?
            .finish_passkey_registration(&answer, &state)
            .map_err(|error| invalid(&error))?;

        let mut own = self.account().await?;
        if own.factors.iter().filter_map(passkey_in).count() >= MOST_PASSKEYS {
            return Err(Code::Invalid
                .because(t!("The limit is {limit} passkeys. Remove one first.", limit = MOST_PASSKEYS)));
        }
        own.factors.push(StoredFactor::new(FactorKind::Passkey, name, json!(key).to_string(), own.tx.now));
        let codes = if own.user.has_factor {
            Vec::new()
        } else {
            codes::renew_recovery_codes(&mut own.factors, own.tx.now)?
        };
        own.commit_added(WhichFactor::Passkey(name.into())).await.map(|()| codes)
    }
}
