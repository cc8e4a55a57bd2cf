//! Mail. A request only queues a job, in its own transaction, so a dead mail server slows nobody.

mod delivery;
mod erasure;
pub mod events;
mod html;
mod letters;
mod relay;
mod smtp;
mod warnings;

pub use delivery::Message;
pub use erasure::forget_in_mail;
use keyward_model::{Result, i18n::Locale};
pub use letters::{Asked, Gain, Letter, ReviewNotice};
pub use smtp::Mailer;
pub use warnings::{is_set_up, warn};

use crate::{
    core::{
        jobs::{JobFilter, Queued, queued},
        transaction::Transaction,
    },
    features::languages::locale,
};

/// A person needs an address, and a directory need not give one.
pub const NO_ADDRESS: &str = "nobody@directory.invalid";

/// To one of a user's addresses, present or former.
pub async fn post_to(tx: &mut Transaction, letter: Letter, user: &str, recipient: &str) -> Result<()> {
    queue(tx, letter, Some(user), recipient, Message::default()).await
}

/// To a user's present address, which it returns. `None` is a name that is nobody's, for which the same work is done.
pub async fn post(tx: &mut Transaction, letter: Letter, user: Option<&str>) -> Result<String> {
    let (address, _) = tx.db.mailbox(user.unwrap_or_default()).await?.unwrap_or_default();
    queue(tx, letter, user, &address, Message::default()).await.map(|()| address)
}

/// To someone who could approve it.
pub async fn post_request(tx: &mut Transaction, approver: &str, asked: Asked) -> Result<()> {
    let (address, _) = tx.db.mailbox(approver).await?.unwrap_or_default();
    queue(
        tx,
        Letter::AccessRequested,
        Some(approver),
        &address,
        Message { asked: Some(asked), ..Message::default() },
    )
    .await
}

/// To a Super Admin.
pub async fn post_gain(tx: &mut Transaction, admin: &str, gain: Gain) -> Result<()> {
    let (address, _) = tx.db.mailbox(admin).await?.unwrap_or_default();
    queue(tx, Letter::SuperGained, Some(admin), &address, Message { gain: Some(gain), ..Message::default() })
        .await
}

/// To someone who can open it.
pub async fn post_review(
    tx: &mut Transaction,
    letter: Letter,
    user: &str,
    review: ReviewNotice,
) -> Result<()> {
    let (address, _) = tx.db.mailbox(user).await?.unwrap_or_default();
    queue(tx, letter, Some(user), &address, Message { review: Some(review), ..Message::default() }).await
}

/// For the parts of a letter that are put into words as it is queued.
pub async fn locale_of_mail(tx: &mut Transaction, user: &str) -> Result<Locale> {
    let own = tx.db.access_row(Some(user)).await?.and_then(|user| user.language);
    Ok(locale(own.or(tx.db.settings().await?.language).unwrap_or_default()))
}

async fn queue(
    tx: &mut Transaction,
    letter: Letter,
    user: Option<&str>,
    recipient: &str,
    content: Message,
) -> Result<()> {
    if !tx.posts_mail() {
        return Ok(());
    }
    // These two speak for whoever caused them.
    let names_author = matches!(letter, Letter::Invitation | Letter::AccessRequested);
    let actor = tx.author.identity().uuid.clone().filter(|_| names_author);
    let is_asked_for = matches!(letter, Letter::Invitation | Letter::Reset | Letter::Confirmation);
    let language = is_asked_for.then(|| Locale::current().language().code().into());
    let message = Message { recipient: recipient.trim().into(), language, ..content };
    let job = Queued { actor, ..Queued::new(message, letter.code(), user, tx.now) };
    // Someone is sitting in front of their mailbox for these.
    let is_awaited = matches!(letter, Letter::Reset | Letter::Confirmation);
    tx.enqueue(if is_awaited { job.urgent() } else { job }).await
}

pub async fn cancel_invitations_to(tx: &mut Transaction, user: &str) -> Result<()> {
    tx.cancel_jobs::<Message>(JobFilter::About(Letter::Invitation.code(), user)).await
}

pub async fn cancel_invitations_from(tx: &mut Transaction, issuer: &str) -> Result<()> {
    tx.cancel_jobs::<Message>(JobFilter::By(Letter::Invitation.code(), issuer)).await
}

/// Those about one of a user's requests that have not left yet. One from an earlier release names no request.
pub async fn cancel_notices_of(tx: &mut Transaction, user: &str, request: &str) -> Result<()> {
    for job in queued::<Message>(&mut tx.db, JobFilter::By(Letter::AccessRequested.code(), user)).await? {
        if job.payload.asked.is_none_or(|asked| asked.request == request) {
            tx.cancel_jobs::<Message>(JobFilter::Uuid(&job.uuid)).await?;
        }
    }
    Ok(())
}
