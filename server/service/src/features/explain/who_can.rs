//! The users who may do an operation: now, or at another moment.

use std::collections::BTreeSet;

use futures_util::TryStreamExt;
use keyward_model::{
    Operation, Place, Problem, Result, Scope, Section,
    holdings::Holdings,
    review::{Allowed, Resource, WhoCan},
    sections::CUSTOMERS,
};

use crate::{
    Handle,
    core::{
        gate::{Loader, Permit, Sources, Target},
        past::{Past, labels_of_places_at},
        store::{Reader, Selection, UserAccessRow},
    },
    features::evidence::{Question, users_in},
};

/// One page of the answer, as users are offered to it by name.
struct Page<'a> {
    target: Target,
    sources: Sources<'a>,
    scope: &'a Scope,
    skip: u64,
    limit: u64,
    found: WhoCan,
}

impl Page<'_> {
    /// Returns the user's row, if they are on the page.
    fn offer(&mut self, user: &UserAccessRow, holdings: &Holdings) -> Option<&mut Allowed> {
        let WhoCan { operation, users, total, .. } = &mut self.found;
        let verdict = self.target.explain(holdings, *operation, &self.sources);
        *total += u64::from(verdict.allowed);
        if !verdict.allowed || *total <= self.skip || users.len() as u64 >= self.limit {
            return None;
        }
        let (customers, places) = whereabouts(holdings, self.target.section, *operation, self.scope);
        users.push(Allowed {
            user: user.name.clone(),
            reason: verdict.reason,
            customers,
            places,
            uuid: None,
            cause: None,
        });
        users.last_mut()
    }
}

impl Handle {
    /// By name.
    pub async fn who_can(
        &self,
        operation: Operation,
        resource: &Resource,
        skip: u64,
        limit: u64,
    ) -> Result<WhoCan> {
        self.who_could(operation, resource, None, skip, limit).await
    }

    /// The same at another moment, if one is given. Each user then has their uuid, and the entry that allowed them.
    pub async fn who_could(
        &self,
        operation: Operation,
        resource: &Resource,
        at: Option<&str>,
        skip: u64,
        limit: u64,
    ) -> Result<WhoCan> {
        let (permit, at) = self.permit_at(at).await?;
        let target = self.target_at(resource, at).await?;
        let target = Target { anywhere_in: Some(permit.scope().clone()), ..target };
        if target.place.as_ref().is_some_and(|place| !permit.scope().includes(Some(&place.customer))) {
            return Err(Problem::not_found(&CUSTOMERS));
        }
        let found = WhoCan { operation, users: Vec::new(), total: 0, labels: Default::default() };
        let mut page =
            Page { target, sources: self.caller.sources(false), scope: permit.scope(), skip, limit, found };
        let mut db = self.snapshot().await?;
        match at {
            Some(at) => Box::pin(self.fill_as_of(&mut db, &permit, at, &mut page)).await?,
            None => {
                let loader = Loader::with_everything(&mut db, self.service.now()).await?;
                let by_name = Selection { order: vec![permit.default_order()], ..Selection::default() };
                let mut users = db.access_rows(&permit, &by_name);
                while let Some(user) = users.try_next().await? {
                    page.offer(&user, &loader.loaded(&user));
                }
            }
        }
        let named = page
            .found
            .users
            .iter()
            .flat_map(|user| user.customers.iter().map(Place::customer).chain(user.places.clone()));
        let named: BTreeSet<_> = named.chain(page.target.place).collect();
        Ok(WhoCan { labels: labels_of_places_at(&mut db, &self.caller, named, at).await?, ..page.found })
    }

    async fn fill_as_of(&self, db: &mut Reader, permit: &Permit, at: i64, page: &mut Page<'_>) -> Result<()> {
        let past = Past::of_everyone(db, at).await?;
        for user in users_in(&past, permit) {
            if let Some(row) = page.offer(user, &past.holdings(user)) {
                row.uuid = Some(user.uuid.clone());
            }
        }
        let (target, operation) = (&page.target, page.found.operation);
        for rows in page.found.users.chunks_mut(500) {
            let questions: Vec<_> = rows
                .iter()
                .filter_map(|row| Some(Question { user: row.uuid.as_deref()?, target, operation }))
                .collect();
            let causes = self.causes(db, at, &questions).await?;
            rows.iter_mut().zip(causes).for_each(|(row, cause)| row.cause = cause);
        }
        Ok(())
    }
}

/// The customers and the places, within the reader's scope, in which a user has an operation.
fn whereabouts(
    user: &Holdings,
    section: &Section,
    operation: Operation,
    reader: &Scope,
) -> (Vec<String>, Vec<Place>) {
    let user = user.by_place();
    let region = user.region(section, operation);
    if region.scope.is_super_user() {
        return Default::default();
    }
    let added = user.added_region(section, operation).within(reader);
    (region.within(reader).scope.links().iter().cloned().collect(), added.places().collect())
}
