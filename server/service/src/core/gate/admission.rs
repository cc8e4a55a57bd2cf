//! The one place where a credential becomes a [`Caller`]. Nothing outlives its source, so each time it is held against
//! all that it came from: its user, its maker, the token that it was made with, its provider and its second factor.

use std::sync::Arc;

use keyward_model::{
    Result,
    coverage::cover,
    holdings::Holdings,
    tokens::{TokenEnd, check_maker},
};

use super::{
    actor::{Actor, Assurance},
    caller::{Caller, Makers},
    loader::Loader,
};
use crate::core::store::{Credential, CredentialKind, Identity, Reader, UserAccessRow};

pub enum Admission {
    Admitted(Arc<Caller>),
    /// It has expired, or is nobody's.
    Lapsed,
    /// Its source has failed it. That could pass, so whoever can write must end it. A sign-in that lacks a required
    /// factor has no cause, which is for tokens.
    Refused(Option<TokenEnd>),
}

impl Loader {
    /// The holder of a credential, or `None` if it no longer admits anyone.
    pub async fn caller(&mut self, db: &mut Reader, digest: &str) -> Result<Option<Arc<Caller>>> {
        let Some(credential) = db.credential(digest).await? else { return Ok(None) };
        Ok(match self.admission(db, &credential).await? {
            Admission::Admitted(caller) => Some(caller),
            _ => None,
        })
    }

    pub async fn admission(&mut self, db: &mut Reader, credential: &Credential) -> Result<Admission> {
        let Some(user) = db.access_row(credential.user.as_deref()).await? else {
            return Ok(Admission::Lapsed);
        };
        let actor = Actor {
            identity: Identity::of(&user),
            credential: Some(credential.clone()),
            language: user.language,
            assurance: Assurance::Enough,
        };
        let mut own = self.as_themselves(db, actor, &user).await?;
        if !own.settings.is_live(credential, self.now) {
            return Ok(Admission::Lapsed);
        }
        let mut makers = Makers::default();
        if let Some(cause) = self.ending(db, credential, &own.holdings, &mut makers).await? {
            return Ok(Admission::Refused(Some(cause)));
        }
        let Some(assurance) = assurance(db, &own, credential, &user).await? else {
            return Ok(Admission::Refused(None));
        };
        (own.actor.assurance, own.makers) = (assurance, makers);
        let own = Arc::new(own);
        match credential.other.as_deref().filter(|_| credential.kind == CredentialKind::Browser) {
            Some(viewed) => self.viewing(db, &own, viewed).await.map(Admission::Admitted),
            None => Ok(Admission::Admitted(own)),
        }
    }

    /// Why the credential has ended, if it has, or if any token in the line that it was made with has.
    async fn ending(
        &mut self,
        db: &mut Reader,
        credential: &Credential,
        holder: &Holdings,
        makers: &mut Makers,
    ) -> Result<Option<TokenEnd>> {
        if let Some(cause) = self.own_ending(db, credential, holder, makers).await? {
            return Ok(Some(cause));
        }
        let mut next = credential.parent.clone();
        while let Some(uuid) = next {
            let Some(parent) = db.credential_by_uuid(&uuid).await? else {
                return Ok(Some(TokenEnd::ParentEnded));
            };
            let Some(user) = self.holdings_of(db, parent.user.as_deref()).await? else {
                return Ok(Some(TokenEnd::ParentEnded));
            };
            if self.own_ending(db, &parent, &user, makers).await?.is_some() {
                return Ok(Some(TokenEnd::ParentEnded));
            }
            // Whoever has the parent may have this secret too.
            if parent.user != credential.user && cover(&user, holder).is_err() {
                return Ok(Some(TokenEnd::NotCovered));
            }
            makers.add(parent.user.as_deref(), &user);
            next = parent.parent;
        }
        Ok(None)
    }

    async fn own_ending(
        &mut self,
        db: &mut Reader,
        credential: &Credential,
        holder: &Holdings,
        makers: &mut Makers,
    ) -> Result<Option<TokenEnd>> {
        if !holder.is_active() {
            return Ok(Some(TokenEnd::AccountInactive));
        }
        if credential.maker().is_some() {
            let maker = self.holdings_of(db, credential.maker()).await?;
            if let Err(cause) = check_maker(maker.as_ref(), holder) {
                return Ok(Some(cause));
            }
            maker.iter().for_each(|maker| makers.add(credential.maker(), maker));
        }
        let Some(uuid) = &credential.provider else { return Ok(None) };
        // A service account is connected to no provider. Its token has only the limit of its maker's.
        let (providers, access) = match credential.maker() {
            Some(_) => (db.providers().await?, holder.for_later_sign_in()),
            None => {
                (db.providers_of(credential.user.as_deref().unwrap_or_default()).await?, holder.for_sign_in())
            }
        };
        let vouches =
            providers.iter().any(|provider| provider.uuid == *uuid && provider.vouches_for(&access));
        Ok((!vouches).then_some(TokenEnd::ProviderRefuses))
    }
}

/// How a credential stands with its user's second factor. `None` if it lacks one that is required.
async fn assurance(
    db: &mut Reader,
    caller: &Caller,
    credential: &Credential,
    user: &UserAccessRow,
) -> Result<Option<Assurance>> {
    if let Some(uuid) = &credential.provider
        && db.providers().await?.iter().any(|provider| provider.uuid == *uuid && provider.counts_as_factor)
    {
        return Ok(Some(Assurance::Enough));
    }
    let is_required = || {
        credential.kind != CredentialKind::ApiToken
            && caller.settings.factor_policy.binds(&caller.holdings.for_sign_in())
    };
    Ok(match user.has_factor {
        true if credential.with_factor => Some(Assurance::Enough),
        true => (!is_required()).then_some(Assurance::Outdated),
        false if is_required() => Some(Assurance::MustEnrol),
        false => Some(Assurance::Enough),
    })
}
