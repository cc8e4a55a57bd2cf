//! What people ask to have mailed: invitations, resets, and the confirmation of an address.

use keyward_model::{
    Code, Operation, Result, UserStatus, Values, sections::USERS, value::MAX_PASSWORD_BYTES,
};
use keyward_store::Claim;

use super::{
    events::SignInEvent,
    password::Client,
    password_links::{check_link_would_work, live_link, spent},
    throttle::is_within_rate_limit,
};
use crate::{
    Handle, Service,
    core::{
        gate::managed,
        records::Save,
        secret::digest,
        store::{Condition, Credential, CredentialKind, Reader, Row, Selection, UserAccessRow, name_key},
        transaction::Transaction,
    },
    features::mail::{Letter, NO_ADDRESS, post},
};

/// In one transaction, so that others can write in between.
const INVITED_AT_ONCE: usize = 200;
/// Resets in an hour.
const MOST_FOR_A_NAME: i64 = 3;
const MOST_FOR_AN_ADDRESS: i64 = 30;
/// How many users with the same email address get a reset from one request.
const MOST_SHARING: usize = 5;

impl Handle {
    /// Mails each of these users a password link, as this caller's act. Those who cannot sign in, or have no address, are passed over.
    pub async fn invite(&self, keys: &[String]) -> Result<()> {
        self.check_may_invite()?;
        for some in keys.chunks(INVITED_AT_ONCE) {
            let mut tx = self.begin(Claim::access()).await?;
            for key in some {
                let user = managed(tx.author.caller(), &mut tx.db, Some(key), tx.now).await?;
                if user.can_sign_in(tx.now) && has_address(&mut tx, &user).await? {
                    queue_invitation(&mut tx, &user).await?;
                }
            }
            tx.commit().await?;
        }
        Ok(())
    }

    /// The same for one user, who is not passed over. Returns the address that it goes to.
    pub async fn invite_one(&self, key: &str) -> Result<String> {
        self.check_may_invite()?;
        let mut tx = self.begin(Claim::access()).await?;
        let user = managed(tx.author.caller(), &mut tx.db, Some(key), tx.now).await?;
        let address = queue_invitation(&mut tx, &user).await?;
        let is_shown = tx.caller().permit_passwords()?.rights().sees("email")
            && tx.caller().permit(&USERS, Operation::Read).is_ok();
        tx.commit().await.map(|()| if is_shown { address } else { user.name })
    }

    /// Mails the caller another link with which to confirm their address.
    pub async fn resend_confirmation(&self) -> Result<()> {
        let mut tx = self.begin(Claim::sign_ins()).await?;
        let user = tx.author.caller().own_row(&mut tx.db).await?;
        if !self.may_confirm(&user) {
            return Err(
                Code::Invalid.because(t!("Your address needs no confirmation, or Keyward sends no mail."))
            );
        }
        if !is_within_rate_limit(&mut tx, &format!("confirmations of {}", user.uuid()), MOST_FOR_A_NAME)
            .await?
        {
            return Err(
                Code::Throttled.because(t!("Three links have been sent within an hour. Try again later."))
            );
        }
        post(&mut tx, Letter::Confirmation, Some(user.uuid())).await?;
        tx.commit().await
    }

    pub(super) fn may_confirm(&self, own: &Row) -> bool {
        let rights = self.caller.rights(&USERS);
        self.sends_mail()
            && ["email", "verified_email"].iter().all(|name| rights.sees(name))
            && *own.get("verified_email") == false
            && own.text("email").is_some_and(|email| email != NO_ADDRESS)
    }

    /// Who is a newcomer follows from their status, which may be hidden.
    pub(crate) fn check_may_invite_newcomers(&self) -> Result<()> {
        self.check_may_invite()?;
        self.caller.permit(&USERS, Operation::Read)?.by_status(UserStatus::Active.name()).map(drop)
    }

    fn check_may_invite(&self) -> Result<()> {
        self.caller.permit_passwords()?;
        if !self.service.sends_mail() {
            return Err(Code::Invalid.because(t!(
                "Keyward sends no mail. Start it with --smtp-url, --mail-from and --public-url."
            )));
        }
        Ok(())
    }

    pub fn sends_mail(&self) -> bool {
        self.service.sends_mail()
    }
}

impl Service {
    /// Does the same work, and says nothing, whoever has that name or address. Whether a link is due is decided when the mail
    /// would leave.
    pub async fn forgot_password(&self, name: &str, client: &Client) -> Result<()> {
        if !self.sends_mail() || name.len() > MAX_PASSWORD_BYTES {
            return Ok(());
        }
        let mut tx = self.begin(Claim::sign_ins()).await?;
        if is_within_rate_limit(&mut tx, &format!("resets from {}", client.network()), MOST_FOR_AN_ADDRESS)
            .await?
            && is_within_rate_limit(&mut tx, &format!("resets of {}", name_key(name)), MOST_FOR_A_NAME)
                .await?
        {
            let named = tx.db.access_row_named(name).await?.map(|user| user.uuid);
            let addressed = tx.db.users_addressed_as(name.replace('\0', "").trim()).await?;
            let mut users =
                addressed.into_iter().map(|addressee| addressee.user.uuid).filter(|_| named.is_none());
            post(&mut tx, Letter::Reset, named.clone().or_else(|| users.next()).as_deref()).await?;
            for other in users.take(MOST_SHARING - 1) {
                post(&mut tx, Letter::Reset, Some(&other)).await?;
            }
        }
        tx.commit().await
    }

    /// The address that the link would verify. Asking spends nothing, since mail scanners open links.
    pub async fn check_email_link(&self, token: &str) -> Result<String> {
        Ok(email_link(&mut self.store().read().await?, token, self.now()).await?.0.name)
    }

    pub async fn confirm_email(&self, token: &str) -> Result<()> {
        self.check_email_link(token).await?;
        let mut tx = self.begin(Claim::access()).await?;
        let (link, _) = email_link(&mut tx.db, token, tx.now).await?;
        tx.spend_link(&link).await?;
        tx.act_as_link_holder(&link).await?;
        verify_email(&mut tx, &link).await?;
        tx.commit().await
    }
}

async fn email_link(db: &mut Reader, token: &str, now: i64) -> Result<(Credential, UserAccessRow)> {
    Some(live_link(db, &digest(token), now).await?)
        .filter(|(link, _)| link.kind == CredentialKind::EmailLink)
        .ok_or_else(spent)
}

/// Returns false for a user who can sign in already, and is left alone.
pub async fn invite_newcomer(tx: &mut Transaction, key: &str) -> Result<bool> {
    let permit = tx.caller().permit(&USERS, Operation::Read)?;
    let user = tx.db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
    let is_active =
        Selection::from(Condition::uuid(user.uuid())).and(permit.by_status(UserStatus::Active.name())?);
    if tx.db.count(&permit, &is_active).await? > 0 {
        return Ok(false);
    }
    let user = managed(tx.author.caller(), &mut tx.db, Some(key), tx.now).await?;
    // No revert calls a mail back.
    tx.keep_the_rest_together();
    queue_invitation(tx, &user).await.map(|_| true)
}

/// Returns the address.
async fn has_address(tx: &mut Transaction, user: &UserAccessRow) -> Result<bool> {
    Ok(tx.db.mailbox(&user.uuid).await?.is_some_and(|(address, _)| address != NO_ADDRESS))
}

async fn queue_invitation(tx: &mut Transaction, user: &UserAccessRow) -> Result<String> {
    tx.caller().permit_passwords()?;
    check_link_would_work(tx, user)?;
    if !has_address(tx, user).await? {
        return Err(Code::Invalid
            .because(t!("This user has no email address. Give them one, or make a password link.")));
    }
    let email = post(tx, Letter::Invitation, Some(&user.uuid)).await?;
    tx.log(SignInEvent::Invited(user)).await.map(|_| email)
}

/// Whoever has a link that was mailed has shown that the address is theirs.
pub async fn verify_email(tx: &mut Transaction, link: &Credential) -> Result<()> {
    let permit = tx.author.permit_own().consequence_in(&USERS);
    let user = tx.db.find_by_uuid(&permit, link.user.as_deref().unwrap_or_default()).await?;
    if let Some(user) = user.filter(|user| !link.name.is_empty() && *user.get("verified_email") == false) {
        let verified = user.clone().with(Values::from_iter([("verified_email".to_owned(), true.into())]));
        tx.store(Save::Over(&permit, &user), verified).await?;
    }
    Ok(())
}
