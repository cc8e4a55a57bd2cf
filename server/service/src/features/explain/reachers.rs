//! Everyone who reaches a customer or a site, and by what.

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Applies, Place, Result, Section,
    review::{Reacher, Reachers},
    sections::{CUSTOMERS, SITES, USERS},
    sources::Added,
};

use crate::{
    Handle,
    core::{
        records::labels_of_places,
        store::{Condition, Reader, Row, Selection},
    },
};

const MOST_LISTED: u64 = 50;

impl Handle {
    /// `None` for a record that is no place, and for a caller who may not review its users.
    pub(crate) async fn reachers(&self, db: &mut Reader, row: &Row) -> Result<Option<Reachers>> {
        let is_place = row.section == &CUSTOMERS
            || (row.section == &SITES && self.caller.rights(&SITES).sees(Section::OWNER));
        let permit = self
            .caller
            .permit_review()
            .ok()
            .filter(|permit| is_place && permit.scope().includes(row.owner()));
        let (Some(permit), Some(customer)) = (permit, row.owner()) else { return Ok(None) };
        let place =
            Place { customer: customer.into(), site: (row.section == &SITES).then(|| row.uuid().into()) };
        let active =
            USERS.field("active").map_or(Condition::NEVER, |field| Condition::Is(field, true.into()));
        let current = USERS.field("expires_at").map_or(Condition::NEVER, |field| {
            Condition::AnyOf(vec![Condition::From(field, db.now() + 1), Condition::Is(field, ().into())])
        });
        let all = Selection::from(Condition::Reaches(place.clone())).and(active).and(current);
        let first = Selection { order: vec![permit.default_order()], ..all.clone() }.first(MOST_LISTED);

        let (mut loader, mut users) = (self.loader(), Vec::new());
        for user in db.access_rows(&permit, &first).try_collect::<Vec<_>>().await? {
            let holdings = loader.holdings(db, &user).await?.restricted_to(&[customer].into());
            let has_it_in_scope = holdings.including_scheduled().scope.includes(Some(customer));
            let mut additions = self.caller.sources(false).describe(&holdings);
            additions.retain_mut(|added| keep_what_bears_on(&place, added, has_it_in_scope));
            users.push(Reacher {
                is_super_user: user.links.is_empty(),
                is_linked: user.links.iter().any(|link| link == customer),
                acl: if has_it_in_scope { user.acl } else { Acl::NONE },
                user: user.name,
                additions,
            });
        }
        let places: Vec<_> = users.iter().flat_map(|user| &user.additions).flat_map(Added::places).collect();
        Ok(Some(Reachers {
            labels: labels_of_places(db, &self.caller, places).await?,
            total: db.count(&permit, &all).await?,
            leaves_out_staff: !permit.scope().is_super_user(),
            users,
        }))
    }
}

/// Leaves only the sites that lie in the place, and returns whether the addition bears on it at all.
fn keep_what_bears_on(place: &Place, added: &mut Added, has_it_in_scope: bool) -> bool {
    added.sites.retain(|site, customer| {
        *customer == place.customer && place.site.as_ref().is_none_or(|own| own == site)
    });
    added.places().next().is_some()
        || (added.applies == Applies::Everywhere && has_it_in_scope && added.acl != Acl::NONE)
}
