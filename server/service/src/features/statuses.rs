//! The statuses of users that `active` does not tell.

use std::collections::BTreeMap;

use futures_util::TryStreamExt;
use keyward_model::{Result, UserStatus, sections::USERS};

use crate::core::{
    gate::Permit,
    store::{Condition, Reader, Selection},
};

/// By uuid, of those among these users who are invited or have expired.
pub async fn statuses_of(
    db: &mut Reader,
    permit: &Permit,
    uuids: Vec<String>,
) -> Result<BTreeMap<String, UserStatus>> {
    if permit.section() != &USERS || uuids.is_empty() {
        return Ok(BTreeMap::new());
    }
    let Ok(either) = [UserStatus::Invited, UserStatus::Expired]
        .iter()
        .map(|status| permit.by_status(status.name()))
        .collect()
    else {
        return Ok(BTreeMap::new());
    };
    let (among, now) = (Selection::from(Condition::uuids(uuids)).and(Condition::AnyOf(either)), db.now());
    let status = |is_active| if is_active { UserStatus::Invited } else { UserStatus::Expired };
    db.access_rows(permit, &among)
        .map_ok(|user| (user.uuid.clone(), status(user.is_active(now))))
        .try_collect()
        .await
}
