//! What people ask to have mailed: invitations, resets, and the confirmation of an address.

use keyward_model::{
    Code, Operation, Result, Values, audit::Action, sections::USERS, value::MAX_PASSWORD_BYTES,
};
use keyward_store::Claim;

use super::{
    password_links::{live_link, spent},
    secret::digest,
    sign_in::{Client, note},
    throttle::is_within_ration,
    tokens::managed,
};
use crate::{
    Handle, Service,
    edit::{Edit, Save},
    gate::Author,
    store::{Credential, CredentialKind, Letter, Message, Reader, UserAccessRow, name_key},
};

/// In one transaction, so that others can write in between.
const INVITED_AT_ONCE: usize = 200;
/// Resets in an hour.
const MOST_FOR_A_NAME: i64 = 3;
const MOST_FOR_AN_ADDRESS: i64 = 30;

impl Handle {
    /// Mails each of these users a password link, as this caller's act. Those who cannot sign in are passed over.
    pub async fn invite(&self, keys: &[String]) -> Result<()> {
        self.check_may_invite()?;
        for some in keys.chunks(INVITED_AT_ONCE) {
            let mut edit = self.edit(Claim::access()).await?;
            for key in some {
                let user = managed(edit.author.caller(), &mut edit.db, Some(key), edit.now).await?;
                if user.can_sign_in(edit.now) {
                    edit.invite(&user).await?;
                }
            }
            edit.commit().await?;
        }
        Ok(())
    }

    /// The same for one user, who is not passed over. Returns the address that it goes to.
    pub async fn invite_one(&self, key: &str) -> Result<String> {
        self.check_may_invite()?;
        let mut edit = self.edit(Claim::access()).await?;
        let user = managed(edit.author.caller(), &mut edit.db, Some(key), edit.now).await?;
        let address = edit.invite(&user).await?;
        let is_shown = edit.caller().permit_passwords()?.rights().sees("email")
            && edit.caller().permit(&USERS, Operation::Read).is_ok();
        edit.commit().await.map(|()| if is_shown { address } else { user.name })
    }

    fn check_may_invite(&self) -> Result<()> {
        self.caller.permit_passwords()?;
        if !self.service.sends_mail() {
            return Err(Code::Invalid
                .because("Keyward sends no mail. Start it with --smtp-url, --mail-from and --public-url."));
        }
        Ok(())
    }

    pub fn sends_mail(&self) -> bool {
        self.service.sends_mail()
    }
}

impl Service {
    /// Does the same work, and says nothing, whoever has that name. Whether a link is due is decided when the mail
    /// would leave.
    pub async fn forgot_password(&self, name: &str, client: &Client) -> Result<()> {
        if !self.sends_mail() || name.len() > MAX_PASSWORD_BYTES {
            return Ok(());
        }
        let (mut db, now) = self.transaction(Claim::sign_ins()).await?;
        if is_within_ration(&mut db, &format!("resets from {}", client.network()), MOST_FOR_AN_ADDRESS, now)
            .await?
            && is_within_ration(&mut db, &format!("resets of {}", name_key(name)), MOST_FOR_A_NAME, now)
                .await?
        {
            let user = db.standing_named(name).await?.map(|user| user.uuid);
            let mailbox = db.mailbox(user.as_deref().unwrap_or_default()).await?;
            db.post(Message::new(Letter::Reset, user.as_deref(), &mailbox.unwrap_or_default().0, now))
                .await?;
        }
        db.commit().await
    }

    /// The address that the link would verify. Asking spends nothing, since mail scanners open links.
    pub async fn check_email_link(&self, token: &str) -> Result<String> {
        Ok(email_link(&mut self.store().read().await?, token, self.now()).await?.0.name)
    }

    pub async fn confirm_email(&self, token: &str) -> Result<()> {
        self.check_email_link(token).await?;
        let (mut db, now) = self.transaction(Claim::access()).await?;
        let (link, _) = email_link(&mut db, token, now).await?;
        db.delete_credential(&link).await?;
        let author = Author::redeeming(&mut db, &link, now).await?;
        let mut edit = self.edit_as(db, author, now);
        edit.verify_email(&link).await?;
        edit.commit().await
    }
}

async fn email_link(db: &mut Reader, token: &str, now: i64) -> Result<(Credential, UserAccessRow)> {
    Some(live_link(db, &digest(token), now).await?)
        .filter(|(link, _)| link.kind == CredentialKind::EmailLink)
        .ok_or_else(spent)
}

impl Edit {
    /// Returns the address.
    async fn invite(&mut self, user: &UserAccessRow) -> Result<String> {
        self.caller().permit_passwords()?;
        self.check_link_would_work(user)?;
        let (email, _) = self.db.mailbox(&user.uuid).await?.unwrap_or_default();
        let message = Message::new(Letter::Invitation, Some(&user.uuid), &email, self.now);
        self.db.post(Message { issuer: self.author.identity().uuid.clone(), ..message }).await?;
        self.log_event(Action::PasswordLink, user, note("by", "by mail")).await.map(|()| email)
    }

    /// Whether anything is to be posted, which is not so where Keyward sends no mail.
    pub(crate) fn posts_mail(&self) -> bool {
        self.sends_mail && !self.is_dry_run()
    }

    pub(crate) async fn post(&mut self, letter: Letter, user: &str, recipient: &str) -> Result<()> {
        if !self.posts_mail() {
            return Ok(());
        }
        self.db.post(Message::new(letter, Some(user), recipient.trim(), self.now)).await
    }

    /// Whoever has a link that was mailed has shown that the address is theirs.
    pub(super) async fn verify_email(&mut self, link: &Credential) -> Result<()> {
        let permit = self.author.permit_own().consequence_in(&USERS);
        let user = self.db.find_by_uuid(&permit, link.user.as_deref().unwrap_or_default()).await?;
        if let Some(user) = user.filter(|user| !link.name.is_empty() && *user.get("verified_email") == false)
        {
            let verified = user.clone().with(Values::from_iter([("verified_email".to_owned(), true.into())]));
            self.store(Save::Over(&permit, &user), verified).await?;
        }
        Ok(())
    }
}
