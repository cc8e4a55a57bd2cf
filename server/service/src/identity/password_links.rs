//! One-time links with which people set their own password. A link is its issuer's act, deferred: it
//! works only while they could still set that password themselves.

use std::sync::Arc;

use keyward_model::{
    Change, Code, Operation, Problem, Result, Values, audit::Action, sections::USERS, view::PasswordLink,
    ways_in::ProviderChoice,
};
use keyward_store::Claim;

use super::{
    authenticate::{Evidence, Proof},
    secret::{Secret, digest},
    sign_in::Client,
    tokens::managed,
};
use crate::{
    Handle, Service,
    clock::{DAY, timestamp},
    edit::Edit,
    gate::{Author, Caller, Loader, Permit, Update},
    store::{Credential, CredentialKind, Reader, UserAccessRow},
};

pub const LINK_LIFETIME: i64 = 3 * DAY;

pub(super) fn spent() -> Problem {
    Code::Forbidden.because(
        "This link has been used, has expired or was withdrawn. Ask your administrator for a new one.",
    )
}

impl Caller {
    pub(crate) fn permit_passwords(self: &Arc<Self>) -> Result<Permit> {
        let permit = self.permit(&USERS, Operation::Update)?;
        match permit.rights().edits("password") {
            true => Ok(permit),
            false => Err(Code::FieldRule.at_name("password", "You may not change this.")),
        }
    }
}

impl Handle {
    /// `origin` is where people reach Keyward. The user's earlier links stop working.
    pub async fn password_link(&self, name: &str, origin: &str) -> Result<PasswordLink> {
        let mut edit = self.edit(Claim::access()).await?;
        edit.caller().permit_passwords()?;
        let user = managed(edit.author.caller(), &mut edit.db, Some(name), edit.now).await?;
        edit.check_link_would_work(&user)?;
        for earlier in edit.db.credentials_of(&user.uuid).await? {
            if earlier.kind == CredentialKind::PasswordLink {
                edit.db.delete_credential(&earlier).await?;
            }
        }
        let link = edit.issue_password_link(&user, origin).await?;
        edit.commit().await.map(|()| link)
    }
}

impl Edit {
    /// For a password link or an invitation.
    pub(super) fn check_link_would_work(&self, user: &UserAccessRow) -> Result<()> {
        if self.caller().is_hand_of(&user.uuid) {
            Err(Code::Delegation
                .because("Nobody issues a password link for themselves. Use your account page."))
        } else if user.is_service {
            Err(Code::Invalid.because("A service account has no password. Give it a token."))
        } else if !user.active {
            Err(Code::Invalid
                .because(format!("{} is disabled, so a link would not work. Enable them first.", user.name)))
        } else if !user.can_sign_in(self.now) {
            Err(Code::Invalid.because(format!(
                "The account of {} has expired, so a link would not work. Change its expiry first.",
                user.name
            )))
        } else {
            Ok(())
        }
    }

    pub(crate) async fn issue_password_link(
        &mut self,
        user: &UserAccessRow,
        origin: &str,
    ) -> Result<PasswordLink> {
        let secret = Secret::generate("")?;
        let link = secret.credential(CredentialKind::PasswordLink, Some(&user.uuid), self.now, LINK_LIFETIME);
        let link = Credential { other: self.author.identity().uuid.clone(), ..link };
        self.db.insert_credential(&link).await?;
        self.log_event(Action::PasswordLink, user, Values::new()).await?;
        let url = format!("{origin}/password?token={}", secret.reveal());
        Ok(PasswordLink { user: user.name.clone(), url, expires_at: timestamp(link.expires_at) })
    }
}

impl Service {
    /// The name of the user whose link this is.
    pub async fn check_password_link(&self, token: &str) -> Result<String> {
        Ok(self.open_password_link(token).await?.0)
    }

    /// The same, and the providers that they could connect to instead of choosing a password.
    pub async fn open_password_link(&self, token: &str) -> Result<(String, Vec<ProviderChoice>)> {
        let (mut db, now) = (self.store().read().await?, self.now());
        let (link, user) = redeemable(&mut db, &digest(token), now).await?;
        let access = Loader::at(now).access(&mut db, &user).await?;
        let fitting = db
            .providers()
            .await?
            .into_iter()
            .filter(|provider| provider.vouches_for(&access) && link.may_connect(&user));
        Ok((user.name.clone(), fitting.map(|provider| provider.choice(false)).collect()))
    }

    /// Sets the password, which is then proved. A second factor is not.
    pub async fn redeem_password_link(&self, token: &str, password: &str, client: &Client) -> Result<Proof> {
        self.check_password_link(token).await?;
        let change = Change::from([("password", password.into())]);
        let hash = self.hash_password_in(&change).await?;
        let (mut db, now) = self.transaction(Claim::access()).await?;
        let (link, user) = redeemable(&mut db, &digest(token), now).await?;
        let author = Author::redeeming(&mut db, &link, now).await?;
        let mut edit = self.edit_as(db, author, now);
        let permit = if link.kind == CredentialKind::ResetLink {
            edit.author.permit_own()
        } else {
            edit.author.permit::<Update>(&USERS)?
        };
        let user = edit.db.find_by_uuid(&permit, &user.uuid).await?.ok_or_else(spent)?;
        // Setting a password ends the user's links, this one included.
        let user = edit.update(&permit, user, change, hash.clone()).await?;
        edit.verify_email(&link).await?;
        edit.commit().await.map(|()| {
            Proof::new(user.uuid(), Evidence::PasswordLink(digest(&hash.unwrap_or_default())), client)
        })
    }
}

/// A link of any kind, while it lasts. One that was mailed lasts only while that is its user's address.
pub(super) async fn live_link(
    db: &mut Reader,
    digest: &str,
    now: i64,
) -> Result<(Credential, UserAccessRow)> {
    let link = db.credential(digest).await?.filter(|link| now < link.expires_at).ok_or_else(spent)?;
    let user =
        db.access_row(link.user.as_deref()).await?.filter(|user| user.can_sign_in(now)).ok_or_else(spent)?;
    let is_theirs =
        link.name.is_empty() || db.mailbox(&user.uuid).await?.is_some_and(|(email, _)| email == link.name);
    if is_theirs { Ok((link, user)) } else { Err(spent()) }
}

/// A link that sets a password, and its user. Its holder is not told which of the conditions failed.
pub async fn redeemable(db: &mut Reader, digest: &str, now: i64) -> Result<(Credential, UserAccessRow)> {
    let (link, user) = live_link(db, digest, now).await?;
    match link.kind {
        CredentialKind::ResetLink => Ok((link, user)),
        CredentialKind::PasswordLink
            if may_set_password(db, link.other.as_deref(), &user.uuid, now).await? =>
        {
            Ok((link, user))
        }
        _ => Err(spent()),
    }
}

pub async fn may_set_password(db: &mut Reader, issuer: Option<&str>, user: &str, now: i64) -> Result<bool> {
    let other = issuer.filter(|issuer| *issuer != user);
    let Some(issuer) = Loader::at(now).issuer(db, other).await? else { return Ok(false) };
    match managed(&issuer, db, Some(user), now).await {
        Err(problem) if problem.code.status() >= 500 => Err(problem),
        outcome => Ok(outcome.is_ok() && issuer.permit_passwords().is_ok()),
    }
}
