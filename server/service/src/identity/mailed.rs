//! What people ask to have mailed: invitations, resets, and the confirmation of an address.

use keyward_model::{Code, Result, Values, sections::USERS, value::MAX_PASSWORD_BYTES};

use super::{
    Client, digest, managed, note,
    password_links::{live_link, spent},
    throttle::is_within_ration,
};
use crate::{
    Handle, Service,
    edit::{Edit, Save},
    gate::Author,
    store::{Action, Claim, Credential, CredentialKind, Letter, Message, Reader, Standing, name_key},
};

/// In one transaction, so that others can write in between.
const INVITED_AT_ONCE: usize = 200;
/// Resets in an hour.
const MOST_FOR_A_NAME: i64 = 3;
const MOST_FOR_AN_ADDRESS: i64 = 30;

impl Handle {
    /// Mails each of these users a password link, as this caller's act.
    pub async fn invite(&self, keys: &[String]) -> Result<()> {
        self.caller.permit_passwords()?;
        if !self.service.sends_mail() {
            return Err(Code::Invalid
                .because("Keyward sends no mail. Start it with --smtp-url, --mail-from and --public-url."));
        }
        for some in keys.chunks(INVITED_AT_ONCE) {
            self.invite_together(some).await?;
        }
        Ok(())
    }

    async fn invite_together(&self, keys: &[String]) -> Result<()> {
        let mut edit = self.edit(Claim::access()).await?;
        edit.caller().permit_passwords()?;
        for key in keys {
            let user = managed(edit.author.caller(), &mut edit.db, Some(key), edit.now).await?;
            let Some((email, _)) = edit.db.mailbox(&user.uuid).await?.filter(|_| user.can_sign_in(edit.now))
            else {
                continue;
            };
            edit.check_link_would_work(&user)?;
            let issuer = edit.author.identity().uuid.clone();
            edit.db
                .post(Message {
                    issuer,
                    ..Message::new(Letter::Invitation, Some(&user.uuid), &email, edit.now)
                })
                .await?;
            edit.log_event(Action::PasswordLink, &user, note("by", "by mail")).await?;
        }
        edit.commit().await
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

async fn email_link(db: &mut Reader, token: &str, now: i64) -> Result<(Credential, Standing)> {
    Some(live_link(db, &digest(token), now).await?)
        .filter(|(link, _)| link.kind == CredentialKind::EmailLink)
        .ok_or_else(spent)
}

impl Edit {
    /// Does nothing where Keyward sends no mail.
    pub(crate) async fn post(&mut self, letter: Letter, user: &str, recipient: &str) -> Result<()> {
        if !self.sends_mail || self.is_rehearsing() {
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
