//! The first page: what is in the viewer's scope, tile by tile. Each needs Read on its section.

use keyward_model::{
    Access, Decision, Labels, ListQuery, Operation, Region, Result, Section,
    holdings::Holdings,
    i18n::Locale,
    sections::{self, CUSTOMERS, DOWNTIMES, SITES, TEAMS, USERS},
    sources::Added,
    spelling,
    view::{Dashboard, Listing, Tile, Viewer},
};
use serde_json::Value;

use crate::{
    Handle,
    core::{
        records::labels_of_places,
        store::{Condition, Order, Reader, Selection},
    },
    features::scim::permit_directories,
};

const ROWS: u64 = 8;

impl Handle {
    /// `search` narrows the customers.
    pub async fn dashboard(&self, search: &str) -> Result<Dashboard> {
        self.caller.check_view_holds()?;
        let mut db = self.reader().await?;
        let mut tiles = Vec::new();
        let counted = sections::ALL.into_iter().filter(|section| section.on_dashboard);
        for permit in counted
            .filter_map(|section| self.caller.permit(section, Operation::Read).ok())
            .collect::<Vec<_>>()
        {
            let section = permit.section();
            tiles.push(match permit.field("status") {
                Ok((status, _)) => {
                    let mut by_status = db.tally(&permit, status).await?;
                    by_status.sort();
                    Tile { section, total: by_status.iter().map(|(_, count)| count).sum(), by_status }
                }
                Err(_) => Tile {
                    section,
                    total: db.count(&permit, &Selection::default()).await?,
                    by_status: Vec::new(),
                },
            });
        }
        let customers = match self.caller.permit(&CUSTOMERS, Operation::Read) {
            Ok(permit) => {
                let selection = permit.resolve(&ListQuery {
                    search: search.into(),
                    limit: ROWS,
                    ..ListQuery::default()
                })?;
                Some(self.listing_of(&mut db, &permit, selection).await?)
            }
            Err(_) => None,
        };
        let now = self.service.now();
        let has_sections = !self.viewer().readable.is_empty();
        let next_steps = self.next_steps(&mut db).await?;
        Ok(Dashboard {
            manages_access: self.caller.permit_review().is_ok(),
            temporary: self.own_grants(&mut db).await?,
            next_steps,
            has_sections,
            tiles,
            customers,
            downtimes: self.downtimes(&mut db, now).await?,
            now,
        })
    }

    async fn own_grants(&self, db: &mut Reader) -> Result<(Vec<Added>, Labels)> {
        let mut grants = self.caller.sources(true).describe(&self.caller.holdings);
        let sees_access = self.caller.sees_access();
        grants.retain(|added| (added.grant.is_some() && sees_access) || added.activates.is_some());
        // They can still activate a team whose terms are hidden from them.
        for added in grants.iter_mut().filter(|_| !sees_access) {
            (added.acl, added.applies, added.customers, added.sites, added.cancelled) = Default::default();
            let is_shown = self.caller.rights(&TEAMS).sees("longest_minutes");
            added.longest_minutes = added.longest_minutes.map(|longest| if is_shown { longest } else { 60 });
        }
        let places: Vec<_> = grants.iter().flat_map(Added::places).collect();
        let labels = labels_of_places(db, &self.caller, places).await?;
        Ok((grants, labels))
    }

    /// Those that have a start and have not ended. Choosing them reads both times, so both must be visible.
    async fn downtimes(&self, db: &mut Reader, now: i64) -> Result<Option<Listing>> {
        let Ok(permit) = self.caller.permit(&DOWNTIMES, Operation::Read) else { return Ok(None) };
        let (Ok((start, _)), Ok((end, _))) = (permit.field("start"), permit.field("end")) else {
            return Ok(None);
        };
        let open = Condition::AnyOf(vec![Condition::From(end, now), Condition::Is(end, Value::Null)]);
        let mut selection =
            Selection::from(open).and(Condition::Is(start, Value::Null).being(false)).first(ROWS);
        if let Ok((status, _)) = permit.field("status") {
            selection = selection.and(Condition::Is(status, "D".into()).being(false));
        }
        selection.order.push(Order::ascending(start));
        self.listing_of(db, &permit, selection).await.map(Some)
    }
}

impl Handle {
    pub fn viewer(&self) -> Viewer {
        let caller = &self.caller;
        let may_request = caller.settings.takes_requests && caller.read_only_because().is_none();
        Viewer {
            name: caller.subject().map_or("nobody", |user| &user.name).to_owned(),
            platform_name: caller.platform_name().into(),
            brand: caller.settings.brand(|field| caller.rights(&sections::SETTINGS).sees(field)),
            readable: sections::ALL
                .into_iter()
                .filter(|section| caller.may_anywhere(section, Operation::Read))
                .collect(),
            may_review: caller.permit_review().is_ok(),
            may_audit: caller.may_audit(),
            may_connect_directory: permit_directories(caller).is_ok(),
            may_request,
            beyond_requests: if may_request { beyond_requests(&caller.access) } else { Vec::new() },
            requests: 0,
            reviews: 0,
            language: Locale::current().language().code().into(),
            viewed_by: caller.is_viewing().then(|| caller.actor.identity.name.clone()),
            scope: if caller.rights(&USERS).sees("customers") {
                reach_in_words(&caller.holdings)
            } else {
                String::new()
            },
        }
    }
}

fn beyond_requests(user: &Access) -> Vec<(&'static Section, Operation)> {
    use Decision::{DeniedByProfile, NeedsSuperUser, UnreadableProfile};
    let all =
        sections::ALL.into_iter().flat_map(|section| Operation::ALL.map(|operation| (section, operation)));
    all.filter(|(section, operation)| {
        matches!(user.decide(section, *operation), DeniedByProfile | NeedsSuperUser | UnreadableProfile)
    })
    .collect()
}

/// "Every customer", "2 customers", "1 customer and 3 sites".
fn reach_in_words(user: &Holdings) -> String {
    let access = user.by_place();
    let mut reach = if user.has_only_places() { Region::NOWHERE } else { access.own.scope.clone().into() };
    for addition in &access.here {
        reach.add_customers(&addition.customers);
        reach.add_sites(&addition.sites);
    }
    let counts = [(&CUSTOMERS, reach.scope.links().len()), (&SITES, reach.sites.len())];
    let parts = counts
        .into_iter()
        .filter(|(_, count)| *count > 0)
        .map(|(section, count)| section.count(count as u64));
    match spelling::list(parts) {
        _ if reach.scope.is_super_user() => t!("Every customer").into(),
        none if none.is_empty() => t!("No place now").into(),
        some => some,
    }
}
