//! Who has what, and where.

use std::collections::{BTreeSet, HashMap};

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Place, Result, Scope,
    evidence::{Matrix, MatrixRow},
    holdings::{Addition, Holdings},
    sections::ACL_OVERRIDES,
};
use tokio::task::coop::consume_budget;

use super::{as_of, users_in};
use crate::{
    Handle,
    core::{
        gate::{Loader, Sources},
        past::{Past, labels_at, labels_of_places_at},
        store::{Condition, Reader, Selection, UserAccessRow},
    },
};

impl Handle {
    /// A row for each active user and each place of theirs that the caller shares: now, or at that moment.
    pub async fn access_matrix(&self, at: Option<&str>, skip: u64, limit: u64) -> Result<Matrix> {
        let permit = if at.is_some() { self.permit_past()? } else { self.caller.permit_review()? };
        let mut db = self.snapshot().await?;
        let at = match at {
            Some(text) => Some(as_of(&mut db, text).await?),
            None => None,
        };
        let past = Past::of_everyone(&mut db, at.unwrap_or(self.service.now())).await?;
        let (sources, mut matrix) = (self.caller.sources(false), Matrix::default());
        for user in users_in(&past, &permit) {
            consume_budget().await;
            let holdings = past.holdings(user);
            for place in places_of(&holdings, permit.scope()) {
                if matrix.total >= skip && (matrix.rows.len() as u64) < limit {
                    matrix.rows.push(row_of(user, &holdings, place, &sources));
                }
                matrix.total += 1;
            }
        }
        let places: BTreeSet<_> = matrix.rows.iter().filter_map(|row| row.place.clone()).collect();
        matrix.labels = labels_of_places_at(&mut db, &self.caller, places, at).await?;
        let held = matrix.rows.iter().filter_map(|row| row.profile.as_deref()).collect();
        let codes = labels_at(&mut db, &self.caller, &ACL_OVERRIDES, held, at).await?;
        for row in &mut matrix.rows {
            row.profile = row.profile.take().and_then(|uuid| codes.get(&uuid).cloned());
        }
        Ok(matrix)
    }

    /// The toggles that these users have now from every source that applies everywhere, by uuid.
    pub(crate) async fn effective_toggles(
        &self,
        db: &mut Reader,
        uuids: Vec<String>,
    ) -> Result<HashMap<String, Acl>> {
        let (permit, mut loader) = (self.caller.permit_review()?, Loader::at(self.service.now()));
        let users: Vec<_> =
            db.access_rows(&permit, &Selection::from(Condition::uuids(uuids))).try_collect().await?;
        let mut toggles = HashMap::new();
        for user in users {
            let holdings = loader.holdings(db, &user).await?;
            toggles.insert(
                user.uuid,
                if holdings.is_active() { holdings.outline().effective().acl } else { Acl::NONE },
            );
        }
        Ok(toggles)
    }
}

/// Their own scope, and the places that a team or a grant lists. `None` is every customer.
fn places_of(user: &Holdings, reader: &Scope) -> BTreeSet<Option<Place>> {
    if !user.is_active() {
        return BTreeSet::new();
    }
    let access = user.by_place();
    let places = access.own.scope.links().iter().map(Place::customer).chain(access.places());
    let shared = places.filter(|place| reader.includes(Some(&place.customer))).map(Some);
    // Staff who hold nothing of their own have no link, and reach only their places.
    let is_everywhere =
        access.own.scope.is_super_user() && (access.here.is_empty() || access.own.has_an_operation());
    shared.chain(is_everywhere.then_some(None)).collect()
}

/// Its profile is a uuid as yet.
fn row_of(user: &UserAccessRow, holdings: &Holdings, place: Option<Place>, sources: &Sources) -> MatrixRow {
    let lists = |addition: &Addition| {
        place.as_ref().is_some_and(|place| {
            addition.customers.contains(&place.customer)
                || place.site.as_ref().is_some_and(|site| addition.sites.contains_key(site))
        })
    };
    let current = || holdings.additions.iter().filter(|addition| addition.holds_at(holdings.now));
    let is_linked = place.as_ref().is_none_or(|place| holdings.own.scope.includes(Some(&place.customer)));
    let is_in_scope = is_linked || current().any(|addition| !addition.is_here() && lists(addition));
    let gives = |addition: &Addition| {
        lists(addition) || (is_in_scope && !addition.is_here() && addition.acl != Acl::NONE)
    };
    let (own, added): (_, Vec<_>) = (
        if is_in_scope { user.acl } else { Acl::NONE },
        current().filter(|addition| gives(addition)).collect(),
    );
    let of_record = (own != Acl::NONE || (is_linked && (place.is_none() || !user.links.is_empty())))
        .then(|| t!("Own record").to_owned());
    MatrixRow {
        user: user.name.clone(),
        uuid: user.uuid.clone(),
        acl: added.iter().fold(own, |all, addition| all.and(addition.acl)),
        sources: of_record.into_iter().chain(added.iter().map(|addition| sources.name(addition))).collect(),
        profile: user.profile.clone(),
        place,
    }
}
