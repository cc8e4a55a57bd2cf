//! Write toggles that the audit log shows no use of.

use keyward_model::{Acl, Operation, Result, Toggle, holdings::Holdings, moment};

use super::usage::used_toggles;
use crate::core::{
    clock::DAY,
    store::{Reader, Row},
};

pub const UNUSED_DAYS: i64 = 90;

/// The write toggles that a user has for good, if their account is old enough to tell.
pub fn could_be_unused(user: &Row, holdings: &Holdings) -> Acl {
    let is_old = user
        .text("created_at")
        .and_then(moment::instant)
        .is_some_and(|at| at <= holdings.now - UNUSED_DAYS * DAY);
    let is_write =
        |toggle: &Toggle| matches!(toggle, Toggle::Base(_, operation) if *operation != Operation::Read);
    holdings.outline().permanent().acl.toggles().filter(|toggle| is_old && is_write(toggle)).collect()
}

/// Takes users' uuids, each with what [`could_be_unused`], and leaves the toggles that are.
pub async fn unused_toggles(db: &mut Reader, users: Vec<(&str, Acl)>, now: i64) -> Result<Vec<Acl>> {
    let asked = users.iter().filter(|(_, acl)| *acl != Acl::NONE).map(|(uuid, _)| *uuid).collect();
    let used = used_toggles(db, asked, now - UNUSED_DAYS * DAY).await?;
    Ok(users
        .into_iter()
        .map(|(uuid, acl)| acl.without(used.get(uuid).copied().unwrap_or_default()))
        .collect())
}
