//! The users whose passwords, sign-ins and tokens a caller may manage.

use std::sync::Arc;

use keyward_model::{Code, Operation, Result, sections::USERS};

use super::{caller::Caller, loader::Loader, permit::Permit};
use crate::core::store::{Reader, Row, UserAccessRow};

/// The user with that name or uuid, if the caller may update and covers them; with no key, the caller.
pub async fn managed(
    caller: &Arc<Caller>,
    db: &mut Reader,
    key: Option<&str>,
    now: i64,
) -> Result<UserAccessRow> {
    let Some(key) = key else { return Ok(UserAccessRow::of(&caller.own_row(db).await?)) };
    let permit = caller.permit(&USERS, Operation::Update)?;
    let user = UserAccessRow::of(&db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?);
    if caller.actor.is(&user.uuid) {
        return Ok(user);
    }
    caller.check_covers(&Loader::at(now).holdings(db, &user).await?).map(|()| user)
}

impl Caller {
    pub async fn own_row(self: &Arc<Self>, db: &mut Reader) -> Result<Row> {
        db.own_record(&self.permit_own()).await?.ok_or_else(Caller::unknown)
    }

    pub fn permit_passwords(self: &Arc<Self>) -> Result<Permit> {
        let permit = self.permit(&USERS, Operation::Update)?;
        match permit.rights().edits("password") {
            true => Ok(permit),
            false => Err(Code::FieldRule.at_name("password", t!("You may not change this."))),
        }
    }

    /// Whether they are shown the tokens of the service accounts that they cover.
    pub fn may_list_service_tokens(self: &Arc<Self>) -> bool {
        self.check_manages_service_tokens().is_ok()
    }

    fn check_manages_service_tokens(self: &Arc<Self>) -> Result<()> {
        if self.is_viewing() {
            return Err(Code::Forbidden.because(t!("Tokens are not shown while viewing as someone.")));
        }
        self.permit(&USERS, Operation::Update)?.field("kind")?;
        self.check_sees_access()
    }
}

/// The account with this name or uuid, if the caller may see and manage its tokens.
pub async fn service_account(
    caller: &Arc<Caller>,
    db: &mut Reader,
    key: &str,
    now: i64,
) -> Result<UserAccessRow> {
    caller.check_manages_service_tokens()?;
    let account = managed(caller, db, Some(key), now).await?;
    match account.is_service {
        true => Ok(account),
        false => Err(Code::Forbidden.because(t!(
            "This is not a service account. People make their own tokens, on their account page."
        ))),
    }
}

/// The name of the user with this uuid, if the caller could read them.
pub async fn name_of(db: &mut Reader, caller: &Arc<Caller>, uuid: Option<&str>) -> Result<Option<String>> {
    let Some((permit, uuid)) = caller.permit(&USERS, Operation::Read).ok().zip(uuid) else { return Ok(None) };
    Ok(db.find_by_uuid(&permit, uuid).await?.map(|user| user.key().to_owned()))
}

pub async fn may_set_password(db: &mut Reader, issuer: Option<&str>, user: &str, now: i64) -> Result<bool> {
    let other = issuer.filter(|issuer| *issuer != user);
    let Some(issuer) = Loader::at(now).issuer(db, other).await? else { return Ok(false) };
    match managed(&issuer, db, Some(user), now).await {
        Err(problem) if problem.code.status() >= 500 => Err(problem),
        outcome => Ok(outcome.is_ok() && issuer.permit_passwords().is_ok()),
    }
}
