//! Bearer tokens, and the sign-ins and tokens that a user has open.

pub mod events;
mod orphans;
mod service_accounts;

use events::TokenCreated;
use keyward_model::{
    Code, Field, Result, value,
    view::{NewToken, SignIn},
};
use keyward_store::Claim;
pub use service_accounts::{ended_among, issued, tokens_of};

use crate::{
    Handle,
    core::{
        clock::{DAY, timestamp},
        gate::{Actor, managed},
        secret::Secret,
        store::{Credential, CredentialKind, UserAccessRow, is},
        transaction::{Transaction, unaudited::ENDED_TOKENS},
    },
};

const LONGEST_DAYS: u32 = 366;
const MOST_API_TOKENS: usize = 50;

impl Handle {
    /// The secret is returned this once. The token holds whatever its owner holds at each request.
    pub async fn create_token(&self, token: NewToken) -> Result<Secret> {
        let mut tx = self.begin(Claim::access()).await?;
        let owner = UserAccessRow::of(&tx.author.caller().own_row(&mut tx.db).await?);
        let (secret, _) = issue_token(&mut tx, &owner, token).await?;
        tx.commit().await.map(|()| secret)
    }

    /// The open sign-ins and API tokens of a covered user, or with `None` one's own. Newest first.
    pub async fn sign_ins(&self, user: Option<&str>) -> Result<Vec<SignIn>> {
        if self.caller.is_viewing() {
            return Err(
                Code::Forbidden.because(t!("Sign-ins and tokens are not shown while viewing as someone."))
            );
        }
        if user.is_some() {
            self.caller.check_sees_access()?;
        }
        let mut db = self.reader().await?;
        let now = self.service.now();
        let user = managed(&self.caller, &mut db, user, now).await?;
        let open = db.credentials_of(&user.uuid).await?.into_iter().rev().filter(|credential| {
            (credential.kind.can_idle() || credential.kind == CredentialKind::ApiToken)
                && self.caller.settings.is_live(credential, now)
        });
        let describe = |credential: Credential| SignIn {
            is_api_token: credential.kind == CredentialKind::ApiToken,
            is_current: self.caller.actor.credential.as_ref().is_some_and(|own| own.uuid == credential.uuid),
            created_at: timestamp(credential.created_at),
            used_at: timestamp(credential.used_at),
            expires_at: timestamp(credential.expires_at),
            read_only: credential.read_only,
            uuid: credential.uuid,
            name: credential.name,
        };
        Ok(open.map(describe).collect())
    }

    /// Ends one sign-in or token of a covered user, or with `None` of one's own.
    pub async fn end_sign_in(&self, user: Option<&str>, uuid: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let user = managed(tx.author.caller(), &mut tx.db, user, tx.now).await?;
        let credential =
            tx.db.credentials_of(&user.uuid).await?.into_iter().find(|credential| credential.uuid == uuid);
        let credential =
            credential.ok_or_else(|| Code::NotFound.because(t!("There is no such sign-in or token.")))?;
        tx.end_credential(&user, &credential).await?;
        tx.commit().await
    }
}

/// For the author themselves, or for a service account that they manage.
pub async fn issue_token(
    tx: &mut Transaction,
    owner: &UserAccessRow,
    token: NewToken,
) -> Result<(Secret, Credential)> {
    let name = Field::text("name", message!("Name")).required();
    value::check(&name, token.name.as_str().into()).map_err(|why| Code::Invalid.at(&name, why))?;
    if !(1..=LONGEST_DAYS).contains(&token.days) {
        return Err(Code::Invalid.at_name("days", t!("Must be from 1 to {limit}.", limit = LONGEST_DAYS)));
    }
    if !owner.is_active(tx.now) {
        let why = t!(
            "{name} is disabled or has expired, so a token would not work. Change that first.",
            name = owner.name
        );
        return Err(Code::Invalid.because(why));
    }
    tx.caller().check_fresh(tx.now)?;
    tx.recheck_credentials_of(&owner.uuid);
    tx.settle_credentials().await?;
    if tx.db.live_tokens(&owner.uuid).await?.len() >= MOST_API_TOKENS {
        return Err(Code::Invalid
            .because(t!("The limit is {limit} tokens. Revoke one first.", limit = MOST_API_TOKENS)));
    }
    let secret = Secret::generate("kwt_")?;
    let mut credential = Credential {
        name: token.name,
        read_only: token.read_only,
        ..secret.credential(CredentialKind::ApiToken, Some(&owner.uuid), tx.now, i64::from(token.days) * DAY)
    };
    let Actor { identity, credential: held, .. } = tx.caller().actor.clone();
    if let Some(parent) = held.as_ref().filter(|held| held.kind == CredentialKind::ApiToken) {
        credential.parent = Some(parent.uuid.clone());
        credential.expires_at = credential.expires_at.min(parent.expires_at);
    }
    credential.provider = held.as_ref().and_then(|held| held.provider.clone());
    if owner.is_service {
        // Whoever made a token also holds any that is made with it.
        credential.other = held.as_ref().and_then(Credential::maker).map(str::to_owned).or(identity.uuid);
        // Only a customer's provider has a limit to pass on.
        let limiting = tx.db.providers().await?.into_iter().filter(|provider| provider.customer.is_some());
        credential.provider =
            limiting.map(|provider| provider.uuid).find(|uuid| credential.provider.as_ref() == Some(uuid));
        // A token with the name of one that has ended is its replacement.
        for ended in tx.db.ended_tokens(Some(&owner.uuid)).await? {
            if ended.name == credential.name {
                tx.write_unaudited(ENDED_TOKENS.delete(is("uuid", &ended.uuid))).await?;
            }
        }
    }
    tx.record(TokenCreated(owner, &credential), [credential.insertion()]).await?;
    Ok((secret, credential))
}
