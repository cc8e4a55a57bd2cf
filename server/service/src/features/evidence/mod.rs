//! Answers for an auditor: who had what at any moment, and what changed.

mod causes;
mod changes;
mod matrix;
mod timeline;

pub use causes::Question;
pub use changes::Changes;
use keyward_model::{Code, Problem, Result, Scope, moment, sections::USERS, value};

use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::Permit,
        past::Past,
        store::{Reader, UserAccessRow},
        text::sort_key,
    },
};

/// Reads the parameter of this name. A bare date stands for this time of that day, in UTC.
async fn moment_in(db: &mut Reader, name: &str, text: &str, time_of_day: &str) -> Result<i64> {
    let at = moment::parameter(name, text, time_of_day)?;
    let earliest = db.log_complete_since().await?;
    if at < earliest {
        let why = t!(
            "The log is complete only from {timestamp}, so no earlier moment can be answered.",
            timestamp = timestamp(earliest)
        );
        return Err(Code::Invalid.at_name(name, why));
    }
    Ok(at.min(moment::LAST))
}

/// Reads `at`.
pub async fn as_of(db: &mut Reader, text: &str) -> Result<i64> {
    moment_in(db, "at", text, moment::END_OF_DAY).await
}

/// Those whom the permit's holder would have seen, by name.
pub fn users_in<'a>(past: &'a Past, permit: &Permit) -> Vec<&'a UserAccessRow> {
    let mut users: Vec<_> = past.users().filter(|user| is_seen(permit, user)).collect();
    users.sort_by_cached_key(|user| (sort_key(&user.name), &user.uuid));
    users
}

pub fn is_seen(permit: &Permit, user: &UserAccessRow) -> bool {
    permit.scope().is_super_user() || permit.scope().sees_user(&Scope::from_links(&user.links))
}

/// The uuid that a key stands for. A name means the user who has it now, and if nobody in scope does, the last who had it.
/// It may lie beyond the permit's scope.
pub async fn uuid_of(db: &mut Reader, permit: &Permit, key: &str) -> Result<String> {
    let known = db.find(permit, key).await?.map(|row| row.uuid().to_owned()).or_else(|| value::uuid(key));
    match known {
        Some(uuid) => Ok(uuid),
        None if key.contains('\0') => Err(Problem::not_found(&USERS)),
        None => db.uuid_once_named(key, i64::MAX).await?.ok_or_else(|| Problem::not_found(&USERS)),
    }
}

impl Handle {
    /// The past comes from the log, so it is for those who may read both users' access and their entries.
    pub(crate) fn permit_past(&self) -> Result<Permit> {
        self.caller.permit_review()?;
        let users = self.caller.permit_audit()?.into_iter().find(|permit| permit.section() == &USERS);
        users.ok_or_else(|| Code::Forbidden.because(t!("This needs the audit log of users.")))
    }
}
