//! The platform's own staff have no link and no toggle, and get their customers from teams. A list must not say that
//! they have every customer.

use std::collections::BTreeMap;

use keyward_model::{Place, Record, Result, sections::USERS, spelling, value};

use crate::{
    Handle,
    core::{
        gate::Permit,
        records::labels_of_places,
        store::{Reader, UserAccessRow},
    },
};

const MOST_NAMED: usize = 5;

impl Handle {
    /// As [`keyward_model::view::Listing::places`].
    pub(super) async fn places_of_staff(
        &self,
        db: &mut Reader,
        permit: &Permit,
        records: &[Record],
    ) -> Result<BTreeMap<String, String>> {
        if permit.section() != &USERS || !permit.scope().is_super_user() || !self.caller.sees_access() {
            return Ok(BTreeMap::new());
        }
        let unlinked = records.iter().filter(|user| value::strings(user.get("customers")).next().is_none());
        let users = db
            .find_each(permit, Vec::from_iter(unlinked.map(Record::uuid)), |row| UserAccessRow::of(&row))
            .await?;
        let (mut loader, mut staff) = (self.loader(), Vec::<(_, Vec<Place>, _)>::new());
        for user in users {
            let holdings = loader.holdings(db, &user).await?;
            if holdings.has_only_places() {
                let places = holdings.scheduled_by_place().places();
                staff.push((user.uuid, places.iter().take(MOST_NAMED).cloned().collect(), places.len()));
            }
        }
        let named: Vec<_> = staff.iter().flat_map(|(_, places, _)| places.clone()).collect();
        let labels = labels_of_places(db, &self.caller, named).await?;
        let in_words = |(uuid, places, count): (String, Vec<Place>, usize)| {
            let mut names: Vec<_> = places.iter().map(|place| place.name(&labels)).collect();
            names.sort();
            names.extend(
                (count > places.len()).then(|| tn!((count - places.len()) as u64, "{n} more", "{n} more")),
            );
            (uuid, spelling::list(names))
        };
        Ok(staff.into_iter().map(in_words).collect())
    }
}
