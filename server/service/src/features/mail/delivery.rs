//! The job that sends one message. A link's secret is made only once the mail server has taken the recipient.

use keyward_model::{Problem, Result, Scope, i18n::Language, sections::USERS};
use keyward_store::{Claim, LockSet, retry_on_conflict};
use serde::{Deserialize, Serialize};

use super::{Asked, Gain, Letter, events::LinkMailed, html::Letterhead, letters, smtp::Mail};
use crate::{
    Service,
    core::{
        clock::{DAY, HOUR},
        gate::may_set_password,
        jobs::{Job, JobFailure, Queued},
        secret::{LINK_LIFETIME, Secret},
        store::{Credential, CredentialKind, Reader},
    },
    features::{languages::locale, logo::Logo},
};

/// The job's topic is the code of its letter.
#[derive(Default, Serialize, Deserialize)]
pub struct Message {
    pub recipient: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asked: Option<Asked>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gain: Option<Gain>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub review: Option<letters::ReviewNotice>,
    /// The language of whoever asked for it. It counts if neither the recipient nor the platform has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
}

impl Job for Message {
    type Needs = Service;
    const KIND: &'static str = "mail";
    const TRIED_FOR: Option<i64> = Some(3 * DAY);

    async fn run(job: &Queued<Self>, service: &Service) -> Result<(), JobFailure> {
        let fail = |detail: &str, is_final| JobFailure { detail: detail.into(), is_final };
        let letter =
            Letter::coded(&job.topic).ok_or_else(|| fail("This release has no such letter.", true))?;
        let mailer = service.1.mailer.as_ref().ok_or_else(|| fail("There is no mail server.", false))?;
        if !is_wanted(&mut service.store().snapshot().await?, job, letter).await? {
            return Ok(());
        }
        let compose = |lock_set| compose(service, lock_set, job, letter);
        mailer
            .send(&job.payload.recipient, retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, compose))
            .await
            .map(drop)
    }
}

/// Its user may have left, or changed their address, since it was queued.
async fn is_wanted(db: &mut Reader, job: &Queued<Message>, letter: Letter) -> Result<bool> {
    let Some(user) = db.access_row(job.user.as_deref()).await? else { return Ok(false) };
    let may_be_told = user.can_sign_in(db.now()) || (letter.is_warning() && !user.is_service);
    if letter == Letter::AccessRequested {
        // The requests of someone who has left have lapsed.
        return Ok(may_be_told
            && db.access_row(job.actor.as_deref()).await?.is_some_and(|asker| asker.is_active(db.now())));
    }
    if letter == Letter::SuperGained {
        return Ok(db.super_admins().await?.contains(&user.uuid));
    }
    if !may_be_told || link_in(letter).is_none() {
        return Ok(may_be_told);
    }
    let mailbox = db.mailbox(&user.uuid).await?.filter(|(email, _)| *email == job.payload.recipient);
    let Some((_, is_verified)) = mailbox else { return Ok(false) };
    Ok(match letter {
        Letter::Invitation => may_set_password(db, job.actor.as_deref(), &user.uuid, db.now()).await?,
        Letter::Reset => {
            (is_verified || db.is_email_from_an_admin(&user.uuid).await?)
                && !db.providers_of(&user.uuid).await?.iter().any(|provider| provider.is_exclusive)
        }
        _ => !is_verified,
    })
}

/// Makes the message's link too, if it has one.
async fn compose(
    service: &Service,
    lock_set: LockSet,
    job: &Queued<Message>,
    letter: Letter,
) -> Result<Mail> {
    let (mut tx, to) = (service.begin(lock_set).await?, job.payload.recipient.clone());
    tx.db.hold_user_still(job.user.as_deref().unwrap_or_default()).await?;
    let user = tx.db.access_row(job.user.as_deref()).await?.ok_or_else(|| Problem::not_found(&USERS))?;
    let mut link = String::new();
    if let Some((page, kind, lifetime)) = link_in(letter) {
        let secret = Secret::generate("")?;
        let credential = Credential {
            other: job.actor.clone(),
            name: to,
            ..secret.credential(kind, Some(&user.uuid), tx.now, lifetime)
        };
        tx.record(LinkMailed(&user, kind), [credential.insertion()]).await?;
        link = format!("{}/{page}?token={}", service.public_url("Mail")?, secret.reveal());
    } else if matches!(letter, Letter::AccessRequested | Letter::RequestApproved | Letter::RequestDenied) {
        link = format!("{}/requests", service.public_url("Mail")?);
    } else if let Some(review) = &job.payload.review {
        link = format!("{}/review/reviews/{}", service.public_url("Mail")?, review.uuid);
    } else if letter == Letter::SuperGained {
        link = format!("{}/review/audit", service.public_url("Mail")?);
    }
    let (other, settings) = (tx.db.access_row(job.actor.as_deref()).await?, tx.db.settings().await?);
    let asked_in = job.payload.language.as_deref().and_then(Language::coded);
    let language = user.language.or(settings.language).or(asked_in).unwrap_or_default();
    let platform = settings.platform_name;
    let (subject, text) = locale(language).during(|| {
        let other = other.as_ref().map_or(t!("Someone"), |other| &other.name);
        let about = (job.payload.asked.as_ref(), job.payload.gain.as_ref(), job.payload.review.as_ref());
        letters::words(letter, &platform, [&user.name, other], &link, about)
    });
    let logo = Logo::stored(&mut tx.db).await?;
    let accent = settings.brand.accent.as_deref();
    let html =
        Letterhead { platform: &platform, accent, has_logo: logo.is_some(), language }.around(&text, &link);
    tx.commit().await?;
    Ok(Mail { id: job.uuid.clone(), sender: platform, subject, text, html: Some(html), logo })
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
