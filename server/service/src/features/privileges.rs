//! What follows when someone gains or loses a privilege: a warning by mail, and an entry when time alone does it.

use keyward_model::{Privileges, Result, Toggle, audit::Action, event_hooks::PRIVILEGED_GAINED, spelling};
use keyward_store::Claim;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{
    Service,
    core::{
        audit::{Event, EventKind, PRIVILEGES, Revert},
        jobs::{Job, JobFailure, JobFilter, Queued},
        store::{NewEntry, UserAccessRow},
        transaction::{PrivilegeChange, PrivilegeNews, Transaction},
    },
    features::mail::{Gain, locale_of_mail, post_gain},
};

pub const PRIVILEGES_CHANGED: EventKind =
    EventKind::new(Action::PrivilegesChanged, &["gained", "lost"], Revert::Nothing)
        .redacted_by(|sight, detail| detail.retain(|_, _| sight.sees_access()));

/// A grant begins or ends, or an account expires. The job's topic is the moment.
#[derive(Serialize, Deserialize)]
pub struct PrivilegeTurn {
    at: i64,
    change: PrivilegeChange,
}

struct Turned<'a>(&'a UserAccessRow, i64, &'a PrivilegeChange);

impl Event for Turned<'_> {
    fn entry(self) -> NewEntry {
        let Self(user, at, change) = self;
        let listed = |words: &[String]| (!words.is_empty()).then(|| labels(words));
        let entry = NewEntry { came_at: Some(at), ..PRIVILEGES_CHANGED.about(user) };
        entry
            .with_some("gained", listed(&change.gained))
            .with_some("lost", listed(&change.lost))
            .with(PRIVILEGES, json!([change]))
    }
}

pub fn labels(words: &[String]) -> String {
    spelling::list(words.iter().map(|word| Privileges::label(word)))
}

impl Job for PrivilegeTurn {
    type Needs = Service;
    const KIND: &'static str = "privilege_turn";
    const TRIED_FOR: Option<i64> = None;

    async fn run(job: &Queued<Self>, service: &Service) -> Result<(), JobFailure> {
        let mut tx = service.begin(Claim::sign_ins()).await?;
        if let Some(user) = tx.db.access_row(job.user.as_deref()).await?
            && tx.take_job::<Self>(&job.uuid).await?
        {
            let change = PrivilegeChange { user: user.name.clone(), ..job.payload.change.clone() };
            tx.log(Turned(&user, job.payload.at, &change)).await?;
            warn_of_super(&mut tx, &[change]).await?;
        }
        Ok(tx.commit().await?)
    }
}

pub async fn follow_privileges(tx: &mut Transaction, news: PrivilegeNews) -> Result<()> {
    for (at, change) in &news.called_off {
        tx.cancel_jobs::<PrivilegeTurn>(JobFilter::About(&at.to_string(), &change.uuid)).await?;
    }
    for (at, change) in news.coming {
        let user = change.uuid.clone();
        let job = Queued::new(PrivilegeTurn { at, change }, &at.to_string(), Some(&user), tx.now);
        tx.enqueue(Queued { due_at: Some(at), ..job }).await?;
    }
    warn_of_super(tx, &news.changes).await
}

/// Tells the other Super Admins, unless a hook does.
async fn warn_of_super(tx: &mut Transaction, changes: &[PrivilegeChange]) -> Result<()> {
    let gainers: Vec<_> =
        changes.iter().filter(|change| change.gained.contains(&Toggle::Super.word())).collect();
    if gainers.is_empty()
        || !tx.posts_mail()
        || tx.db.active_event_hooks().await?.iter().any(|hook| hook.wants(PRIVILEGED_GAINED))
    {
        return Ok(());
    }

    for admin in tx.db.super_admins().await? {
        if gainers.iter().all(|change| change.uuid != admin) {
            let names = gainers.iter().map(|change| change.user.as_str());
            let gain = locale_of_mail(tx, &admin).await?.during(|| Gain::new(names, tx.author.identity()));
            post_gain(tx, &admin, gain).await?;
        }
    }
    Ok(())
}
