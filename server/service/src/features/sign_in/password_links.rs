//! One-time links with which people set their own password. A link is its issuer's act, deferred: it
//! works only while they could still set that password themselves.

use keyward_model::{
    Change, Code, Problem, Result, sections::USERS, sign_in_methods::ProviderChoice, view::PasswordLink,
};
use keyward_store::Claim;

use super::{
    authenticate::{Proof, SignInMethod, exclusive_among},
    events::SignInEvent,
    mailed::verify_email,
    password::Client,
    sql,
};
use crate::{
    Handle, Service,
    core::{
        clock::timestamp,
        gate::{Loader, Update, managed, may_set_password},
        secret::{LINK_LIFETIME, Secret, digest},
        store::{Credential, CredentialKind, Mutation, Reader, UserAccessRow},
        transaction::Transaction,
    },
};

pub(super) fn spent() -> Problem {
    Code::Forbidden.because(t!(
        "This link has been used, has expired or was withdrawn. Ask your administrator for a new one."
    ))
}

impl Handle {
    /// `origin` is where people reach Keyward. The user's earlier links stop working.
    pub async fn password_link(&self, name: &str, origin: &str) -> Result<PasswordLink> {
        let mut tx = self.begin(Claim::access()).await?;
        tx.caller().permit_passwords()?;
        let user = managed(tx.author.caller(), &mut tx.db, Some(name), tx.now).await?;
        check_link_would_work(&tx, &user)?;

        let earlier = sql::delete_password_links_of(&user.uuid);
        let link = replace_password_link(&mut tx, &user, origin, Some(earlier)).await?;
        tx.commit().await.map(|()| link)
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
        let access = Loader::at(now).for_sign_in(&mut db, &user).await?;
        let fitting = db
            .providers()
            .await?
            .into_iter()
            .filter(|provider| provider.vouches_for(&access) && link.may_connect());
        Ok((user.name.clone(), fitting.map(|provider| provider.choice(false)).collect()))
    }

    /// Sets the password, which is then proved. A second factor is not.
    pub async fn redeem_password_link(&self, token: &str, password: &str, client: &Client) -> Result<Proof> {
        self.check_password_link(token).await?;
        let change = Change::from([("password", password.into())]);
        let hash = self.hash_password_in(&change).await?;
        let mut tx = self.begin(Claim::access()).await?;
        let (link, user) = redeemable(&mut tx.db, &digest(token), tx.now).await?;
        let (access, providers) =
            (tx.holdings(&user).await?.for_sign_in(), tx.db.providers_of(&user.uuid).await?);
        if let Some(only) = exclusive_among(&mut tx.db, &providers, &user, &access).await? {
            return Err(Code::Forbidden.because(t!(
                "This account signs in only with {label}, so a password would not work. Use this link to connect to it again.",
                label = only.label
            )));
        }
        tx.act_as_link_holder(&link).await?;
        let permit = if link.kind == CredentialKind::ResetLink {
            tx.author.permit_own()
        } else {
            tx.author.permit::<Update>(&USERS)?
        };
        let user = tx.db.find_by_uuid(&permit, &user.uuid).await?.ok_or_else(spent)?;
        // Setting a password ends the user's links, this one included.
        let user = tx.update(&permit, user, change, hash.clone()).await?;
        verify_email(&mut tx, &link).await?;
        tx.commit().await.map(|()| {
            Proof::new(user.uuid(), SignInMethod::PasswordLink(digest(&hash.unwrap_or_default())), client)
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

/// For a password link or an invitation.
pub fn check_link_would_work(tx: &Transaction, user: &UserAccessRow) -> Result<()> {
    if tx.caller().is_hand_of(&user.uuid) {
        Err(Code::Delegation
            .because(t!("Nobody issues a password link for themselves. Use your account page.")))
    } else if user.is_service {
        Err(Code::Invalid.because(t!("A service account has no password. Give it a token.")))
    } else if !user.active {
        Err(Code::Invalid.because(t!(
            "{name} is disabled, so a link would not work. Enable them first.",
            name = user.name
        )))
    } else if !user.can_sign_in(tx.now) {
        Err(Code::Invalid.because(t!(
            "The account of {name} has expired, so a link would not work. Change its expiry first.",
            name = user.name
        )))
    } else {
        Ok(())
    }
}

/// For a user who has just been created, and so has no earlier link.
pub async fn issue_password_link(
    tx: &mut Transaction,
    user: &UserAccessRow,
    origin: &str,
) -> Result<PasswordLink> {
    replace_password_link(tx, user, origin, None).await
}

async fn replace_password_link(
    tx: &mut Transaction,
    user: &UserAccessRow,
    origin: &str,
    earlier: Option<Mutation>,
) -> Result<PasswordLink> {
    let secret = Secret::generate("")?;
    let link = secret.credential(CredentialKind::PasswordLink, Some(&user.uuid), tx.now, LINK_LIFETIME);
    let link = Credential { other: tx.author.identity().uuid.clone(), ..link };
    tx.record(SignInEvent::PasswordLinkIssued(user), earlier.into_iter().chain([link.insertion()])).await?;
    let url = format!("{origin}/password?token={}", secret.reveal());
    Ok(PasswordLink { user: user.name.clone(), url, expires_at: timestamp(link.expires_at) })
}
