//! Empties the outbox. Every instance does, and a message is one instance's for as long as its lease.

use std::{pin::pin, time::Duration};

use keyward_model::{Problem, Result, Scope, sections::USERS};
use keyward_store::{Claim, LockSet, retry_on_conflict};

use super::{
    events::LinkMailed,
    letters,
    smtp::{Failure, Mail, Mailer},
};
use crate::{
    Service,
    core::{
        clock::{DAY, HOUR, MINUTE, SECOND},
        gate::may_set_password,
        secret::{LINK_LIFETIME, Secret},
        store::{Credential, CredentialKind, Letter, Message, Reader},
    },
};

const POLL: Duration = Duration::from_secs(1);
/// Longer than an attempt can take, with its waits for the database.
const LEASE: i64 = 5 * MINUTE;
const LONGEST_PAUSE: i64 = MINUTE;
const TRIED_FOR: i64 = 3 * DAY;
/// How long what was given up stays among the findings.
const KEPT_FOR: i64 = 30 * DAY;

impl Service {
    /// Runs until `stop`, and finishes the message in hand first, which would otherwise be sent twice. It returns at
    /// once where there is no mail server.
    pub async fn deliver_mail(&self, stop: impl Future<Output = ()>) {
        let (Some(mailer), mut stop) = (&self.1.mailer, pin!(stop)) else { return };
        loop {
            // The store has logged any failure of its own.
            let pause = if self.deliver_next(mailer).await.unwrap_or(false) { Duration::ZERO } else { POLL };
            if tokio::time::timeout(pause, &mut stop).await.is_ok() {
                return;
            }
        }
    }

    /// Returns whether to go straight on to the next.
    async fn deliver_next(&self, mailer: &Mailer) -> Result<bool> {
        if self.store().read().await?.due_mail(self.now(), 1).await?.is_empty() {
            return Ok(false);
        }
        let Some(mut message) =
            retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, |lock_set| self.lease(lock_set)).await?
        else {
            return Ok(true);
        };
        let writing = async {
            let mail = retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, |lock_set| {
                self.write(lock_set, &message)
            })
            .await;
            mail.map_err(|problem| Failure { detail: problem.detail, is_final: false })
        };
        let failure = mailer.send(writing).await.err();
        message.attempts += 1;
        let now = self.now();
        if let Some(failure) = &failure {
            tracing::warn!(
                kind = message.letter.name(),
                attempts = message.attempts,
                error = failure.detail,
                "mail was not delivered"
            );
            let again = now + (SECOND << message.attempts.min(10)).min(LONGEST_PAUSE);
            message.due_at =
                Some(again).filter(|again| !failure.is_final && *again < message.created_at + TRIED_FOR);
            message.error = Some(failure.detail.clone());
        }
        let settle = async |lock_set: LockSet| {
            let mut tx = self.begin(lock_set).await?;
            if failure.is_some() {
                tx.db.reschedule(&message).await?
            } else {
                tx.db.delete_message(&message, tx.now - KEPT_FOR).await?
            }
            tx.commit().await
        };
        retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, settle).await?;
        Ok(failure.is_none_or(|failure| failure.is_final))
    }

    /// Takes the next message that is due. One that is no longer wanted is dropped.
    async fn lease(&self, lock_set: LockSet) -> Result<Option<Message>> {
        let mut tx = self.begin(lock_set).await?;
        let Some(message) = tx.db.due_mail(tx.now, 1).await?.pop() else { return Ok(None) };
        let user = tx.db.access_row(message.user.as_deref()).await?;
        let is_wanted = user.is_some_and(|user| {
            user.can_sign_in(tx.now) || (message.letter.is_warning() && !user.is_service)
        }) && (link_in(message.letter).is_none()
            || is_link_due(&mut tx.db, &message, tx.now).await?);
        match is_wanted {
            true => tx.db.reschedule(&Message { due_at: Some(tx.now + LEASE), ..message.clone() }).await?,
            false => tx.db.delete_message(&message, tx.now - KEPT_FOR).await?,
        }
        tx.commit().await.map(|()| is_wanted.then_some(message))
    }

    /// Makes the message's link, if it has one.
    async fn write(&self, lock_set: LockSet, message: &Message) -> Result<Mail> {
        let mut tx = self.begin(lock_set).await?;
        tx.db.hold_user_still(message.user.as_deref().unwrap_or_default()).await?;
        let user =
            tx.db.access_row(message.user.as_deref()).await?.ok_or_else(|| Problem::not_found(&USERS))?;
        let mut link = String::new();
        if let Some((page, kind, lifetime)) = link_in(message.letter) {
            let secret = Secret::generate("")?;
            let credential = secret.credential(kind, Some(&user.uuid), tx.now, lifetime);
            let credential =
                Credential { other: message.issuer.clone(), name: message.recipient.clone(), ..credential };
            tx.record(LinkMailed(&user, kind), [credential.insertion()]).await?;
            link = format!("{}/{page}?token={}", self.public_url("Mail")?, secret.reveal());
        }
        if matches!(message.letter, Letter::AccessRequested | Letter::RequestApproved | Letter::RequestDenied)
        {
            link = format!("{}/requests", self.public_url("Mail")?);
        }
        let other =
            tx.db.access_row(message.issuer.as_deref()).await?.map_or("Someone".into(), |other| other.name);
        let platform = tx.db.settings().await?.platform_name;
        let (subject, text) = letters::words(message.letter, &platform, [&user.name, &other], &link);
        tx.commit().await?;
        Ok(Mail { id: message.uuid.clone(), sender: platform, to: message.recipient.clone(), subject, text })
    }
}

/// The page that its link opens, and that link's kind and lifetime.
fn link_in(letter: Letter) -> Option<(&'static str, CredentialKind, i64)> {
    match letter {
        Letter::Invitation => Some(("password", CredentialKind::PasswordLink, LINK_LIFETIME)),
        Letter::Reset => Some(("password", CredentialKind::ResetLink, HOUR)),
        Letter::Confirmation => Some(("confirm", CredentialKind::EmailLink, LINK_LIFETIME)),
        _ => None,
    }
}

async fn is_link_due(db: &mut Reader, message: &Message, now: i64) -> Result<bool> {
    let user = message.user.as_deref().unwrap_or_default();
    let Some((_, is_verified)) = db.mailbox(user).await?.filter(|(email, _)| *email == message.recipient)
    else {
        return Ok(false);
    };
    Ok(match message.letter {
        Letter::Invitation => may_set_password(db, message.issuer.as_deref(), user, now).await?,
        Letter::Reset => {
            (is_verified || db.is_email_from_an_admin(user).await?)
                && !db.providers_of(user).await?.iter().any(|provider| provider.is_exclusive)
        }
        _ => !is_verified,
    })
}
