//! Bearer tokens, and the sign-ins and tokens that a user has open.

use std::sync::Arc;

use keyward_model::{
    Code, Field, Operation, Result,
    audit::Action,
    sections::USERS,
    value,
    view::{NewToken, SignIn},
};
use keyward_store::Claim;

use super::{
    secret::Secret,
    sign_in::{Client, note},
};
use crate::{
    Handle, Service,
    clock::{DAY, HOUR, SECOND, timestamp},
    edit::Edit,
    gate::{Actor, Caller, Loader},
    store::{Credential, CredentialKind, Reader, UserAccessRow},
};

const SIGN_IN_TOKEN_LIFETIME: i64 = 12 * HOUR;
const LONGEST_DAYS: u32 = 366;
const MOST_API_TOKENS: usize = 50;

impl Service {
    /// A bearer token for a password, and how many seconds it lasts at most.
    pub async fn access_token(&self, name: &str, password: &str, client: &Client) -> Result<(Secret, i64)> {
        self.access_token_with(name, password, None, client).await
    }

    /// The same, for a user who has a second factor. For one who has none, the code is not looked at.
    pub async fn access_token_with(
        &self,
        name: &str,
        password: &str,
        code: Option<&str>,
        client: &Client,
    ) -> Result<(Secret, i64)> {
        let mut proof = self.check_password(name, password, client).await?;
        if let Some(code) = code
            && self
                .store()
                .read()
                .await?
                .access_row(Some(&proof.user))
                .await?
                .is_some_and(|user| user.has_factor)
        {
            proof = self.add_code(proof, code, client).await?;
        }
        let secret = Secret::generate("kws_")?;
        self.open_credential(CredentialKind::SignInToken, &secret, &proof, SIGN_IN_TOKEN_LIFETIME).await?;
        Ok((secret, SIGN_IN_TOKEN_LIFETIME / SECOND))
    }

    /// The caller who holds this bearer token.
    pub async fn bearer(&self, token: &Secret) -> Result<Handle> {
        self.authenticate(token, &[CredentialKind::SignInToken, CredentialKind::ApiToken]).await
    }
}

impl Handle {
    /// The secret is returned this once. The token holds whatever its owner holds at each request.
    pub async fn create_token(&self, token: NewToken) -> Result<Secret> {
        let mut edit = self.edit(Claim::access()).await?;
        let owner = UserAccessRow::of(&edit.author.caller().own_row(&mut edit.db).await?);
        let (secret, _) = edit.issue_token(&owner, token).await?;
        edit.commit().await.map(|()| secret)
    }

    /// The open sign-ins and API tokens of a covered user, or with `None` one's own. Newest first.
    pub async fn sign_ins(&self, user: Option<&str>) -> Result<Vec<SignIn>> {
        if self.caller.is_viewing() {
            return Err(
                Code::Forbidden.because("Sign-ins and tokens are not shown while viewing as someone.")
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
        let mut edit = self.edit(Claim::access()).await?;
        let user = managed(edit.author.caller(), &mut edit.db, user, edit.now).await?;
        let credential =
            edit.db.credentials_of(&user.uuid).await?.into_iter().find(|credential| credential.uuid == uuid);
        let credential =
            credential.ok_or_else(|| Code::NotFound.because("There is no such sign-in or token."))?;
        edit.db.delete_credential(&credential).await?;
        edit.doubts.users.insert(user.uuid.clone());
        match credential.kind {
            CredentialKind::ApiToken => {
                edit.log_event(Action::TokenRevoked, &user, note("token", &credential.name)).await?
            }
            _ => edit.log_event(Action::SignOut, &user, note("from", &credential.name)).await?,
        }
        edit.commit().await
    }
}

impl Edit {
    /// For the author themselves, or for a service account that they manage.
    pub(crate) async fn issue_token(
        &mut self,
        owner: &UserAccessRow,
        token: NewToken,
    ) -> Result<(Secret, Credential)> {
        let name = Field::text("name", "Name").required();
        value::check(&name, token.name.as_str().into()).map_err(|why| Code::Invalid.at(&name, why))?;
        if !(1..=LONGEST_DAYS).contains(&token.days) {
            return Err(Code::Invalid.at_name("days", format!("Must be from 1 to {LONGEST_DAYS}.")));
        }
        if !owner.is_active(self.now) {
            let why = format!(
                "{} is disabled or has expired, so a token would not work. Change that first.",
                owner.name
            );
            return Err(Code::Invalid.because(why));
        }
        self.caller().check_fresh(self.now)?;
        self.doubts.users.insert(owner.uuid.clone());
        self.settle_credentials().await?;
        if self.db.live_tokens(&owner.uuid).await?.len() >= MOST_API_TOKENS {
            return Err(
                Code::Invalid.because(format!("The limit is {MOST_API_TOKENS} tokens. Revoke one first."))
            );
        }
        let secret = Secret::generate("kwt_")?;
        let mut credential = Credential {
            name: token.name,
            read_only: token.read_only,
            ..secret.credential(
                CredentialKind::ApiToken,
                Some(&owner.uuid),
                self.now,
                i64::from(token.days) * DAY,
            )
        };
        let Actor { identity, credential: held, .. } = self.caller().actor.clone();
        if let Some(parent) = held.as_ref().filter(|held| held.kind == CredentialKind::ApiToken) {
            credential.parent = Some(parent.uuid.clone());
            credential.expires_at = credential.expires_at.min(parent.expires_at);
        }
        credential.provider = held.as_ref().and_then(|held| held.provider.clone());
        if owner.is_service {
            // Whoever made a token also holds any that is made with it.
            credential.other = held.as_ref().and_then(Credential::maker).map(str::to_owned).or(identity.uuid);
            // Only a customer's provider has a limit to pass on.
            let limiting =
                self.db.providers().await?.into_iter().filter(|provider| provider.customer.is_some());
            credential.provider = limiting
                .map(|provider| provider.uuid)
                .find(|uuid| credential.provider.as_ref() == Some(uuid));
            // A token with the name of one that has ended is its replacement.
            for ended in self.db.ended_tokens(Some(&owner.uuid)).await? {
                if ended.name == credential.name {
                    self.db.delete_ended_token(&ended).await?;
                }
            }
        }
        self.log_event(Action::TokenCreated, owner, note("token", &credential.name)).await?;
        self.db.insert_credential(&credential).await.map(|()| (secret, credential))
    }
}

/// The user with that name or uuid, if the caller may update and covers them; with no key, the caller.
pub async fn managed(
    caller: &Arc<Caller>,
    db: &mut Reader,
    key: Option<&str>,
    now: i64,
) -> Result<UserAccessRow> {
    let Some(key) = key else { return Ok(UserAccessRow::of(&caller.own_row(db).await?)) };
    let permit = caller.permit(&USERS, Operation::Update)?;
    let user = UserAccessRow::of(&db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?);
    if caller.actor.is(&user.uuid) {
        return Ok(user);
    }
    caller.check_covers(&Loader::at(now).holdings(db, &user).await?).map(|()| user)
}
