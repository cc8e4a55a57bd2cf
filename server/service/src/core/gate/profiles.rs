//! The profiles that are offered to someone who does not manage them.

use std::sync::Arc;

use keyward_model::{
    Access, Acl, Operation, Result,
    coverage::manages,
    profile::Profile,
    sections::{ACL_OVERRIDES, USERS},
};

use super::caller::Caller;
use crate::core::store::{Condition, Reader, Row, Selection};

impl Caller {
    /// Whether they would cover someone who has this profile and no toggle. If not, they can give it to nobody.
    pub fn could_give(&self, profile: &Row) -> bool {
        let scope = self.users_scope().clone();
        let profile = Some(Profile::from_stored(profile.get("acl_override")));
        let holder = Access { acl: Acl::NONE, scope, profile, ..Access::UNRESTRICTED }.into();
        [Operation::Create, Operation::Update].into_iter().any(|operation| {
            self.may_anywhere(&USERS, operation) && manages(&self.holdings, &holder, operation).is_ok()
        })
    }

    /// Those that they could give, and those held by a user whom they can read. `None` if they may read every profile.
    pub async fn offered_profiles(self: &Arc<Self>, db: &mut Reader) -> Result<Option<Condition>> {
        if self.rights(&ACL_OVERRIDES).may(Operation::Read) {
            return Ok(None);
        }
        let all = db.select(&self.permit_labels(&ACL_OVERRIDES)?, &Selection::default()).await?;
        let givable = all.iter().filter(|profile| self.could_give(profile));
        let mut uuids: Vec<_> = givable.map(|profile| profile.uuid().to_owned()).collect();
        if let Some(users) = self.permit(&USERS, Operation::Read).ok().filter(|_| uuids.len() < all.len())
            && let Ok((field, _)) = users.field("uuid_acl_override")
        {
            uuids.extend(db.tally(&users, field).await?.into_iter().map(|(uuid, _)| uuid));
        }
        Ok(Some(Condition::uuids(uuids)))
    }
}
