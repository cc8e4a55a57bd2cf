//! The users of a review as one reader gets them.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use keyward_model::{
    Acl, Labels, Result, Scope,
    access_reviews::{EarlierRuling, Item, Ruling},
    sections::{ACL_OVERRIDES, CUSTOMERS, SITES},
};

use super::{
    evidence::{AccessSnapshot, Evidence, Fingerprints},
    progress::{ReviewLine, deciders},
    sql::StoredReview,
    unused::{could_be_unused, unused_toggles},
};
use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::Permit,
        records::labels_of,
        store::{Reader, UserAccessRow},
    },
    features::statuses::statuses_of,
};

impl Handle {
    /// With the labels of the customers in them.
    pub(super) async fn items(
        &self,
        db: &mut Reader,
        permit: &Permit,
        review: &StoredReview,
        lines: Vec<ReviewLine>,
    ) -> Result<(Vec<Item>, Labels)> {
        let (caller, now) = (&self.caller, self.service.now());
        let open = || lines.iter().filter(|line| line.is_open()).filter_map(|line| line.present.as_ref());
        let wanted: BTreeSet<_> =
            open().map(|(user, _)| user.uuid.as_str()).chain(deciders(&lines)).collect();
        let rows = db.find_all(permit, wanted).await?;
        let rows: HashMap<_, _> = rows.iter().map(|row| (row.uuid(), row)).collect();
        let profiles = open().filter_map(|(user, _)| user.profile.as_deref()).collect();
        let profiles = labels_of(db, caller, &ACL_OVERRIDES, profiles).await?;
        let candidate = |line: &ReviewLine| {
            let (user, holdings) = line.present.as_ref().filter(|_| line.is_open())?;
            Some(could_be_unused(rows.get(&*user.uuid)?, holdings))
        };
        let candidates =
            lines.iter().map(|line| (&*line.uuid, candidate(line).unwrap_or(Acl::NONE))).collect();
        let unused = unused_toggles(db, candidates, now).await?;
        let last_seen = db.last_seen(Some(open().map(|(user, _)| user.uuid.as_str()).collect())).await?;
        let statuses = statuses_of(db, permit, open().map(|(user, _)| user.uuid.clone()).collect()).await?;

        let knows_decider = |evidence: &Evidence| match &evidence.decider_links {
            Some(links) => permit.scope().sees_user(&Scope::from_links(links)),
            None => {
                permit.scope().is_super_user()
                    || evidence.uuid_decider.as_deref().is_some_and(|uuid| rows.contains_key(uuid))
            }
        };
        let decided = |evidence: &Evidence| EarlierRuling {
            held: evidence.before.shown_to(caller, evidence.at),
            ruling: Ruling {
                decision: evidence.decision.clone(),
                by: knows_decider(evidence).then(|| evidence.decider.clone()),
                at: timestamp(evidence.at),
                comment: evidence.comment.clone().filter(|_| knows_decider(evidence)),
                after: evidence.after.shown_to(caller, evidence.at),
            },
        };
        let mut fingerprints = Fingerprints::default();
        let item = |(line, unused): (&ReviewLine, Acl)| {
            let present = line.present.as_ref().filter(|_| line.is_open());
            let profile = |user: &UserAccessRow| profiles.get(user.profile.as_ref()?).cloned();
            let (held, ruling) =
                line.evidence.as_ref().map(decided).map(|last| (last.held, last.ruling)).unzip();
            Item {
                uuid: line.uuid.clone(),
                name: line.name.clone(),
                held: held.or(present.map(|(user, holdings)| {
                    AccessSnapshot::of(holdings, profile(user)).shown_to(caller, now)
                })),
                seen: present.map(|(_, holdings)| fingerprints.seen(holdings)).unwrap_or_default(),
                correction: line
                    .present
                    .as_ref()
                    .filter(|_| !line.is_open() && line.obstacle.is_none())
                    .map(|(_, holdings)| fingerprints.seen(holdings)),
                last_seen: present.and_then(|_| last_seen.get(&line.uuid)).copied().map(timestamp),
                status: statuses.get(&line.uuid).copied(),
                unused,
                ruling,
                earlier: line.earlier.iter().map(decided).collect(),
                came_back: line.came_back,
                obstacle: present.and(line.obstacle.clone()),
            }
        };
        let items: Vec<_> = lines.iter().zip(unused).map(item).collect();
        let labels = self.customer_labels(db, review, &lines, &items).await?;
        Ok((items, labels))
    }

    /// A finished review has the names of its time. An open one has today's, and those of its time for customers
    /// that have been deleted.
    async fn customer_labels(
        &self,
        db: &mut Reader,
        review: &StoredReview,
        lines: &[ReviewLine],
        items: &[Item],
    ) -> Result<Labels> {
        let (mut shown, mut sites) = (BTreeSet::new(), BTreeSet::new());
        for item in items {
            for held in item.held.iter().chain(item.earlier.iter().map(|earlier| &earlier.held)) {
                shown.extend(held.customers.iter().map(String::as_str));
                for added in &held.additions {
                    shown.extend(added.customers.iter().chain(added.sites.values()).map(String::as_str));
                    sites.extend(added.sites.keys().map(String::as_str));
                }
            }
        }
        let mut today = labels_of(db, &self.caller, &CUSTOMERS, shown.clone()).await?;
        today.extend(labels_of(db, &self.caller, &SITES, sites).await?);
        if !self.caller.permit_labels(&CUSTOMERS).is_ok_and(|permit| permit.sees_labels()) {
            return Ok(today);
        }
        let (mut met, mut stored) = (HashSet::new(), Vec::new());
        for evidence in lines.iter().flat_map(ReviewLine::decisions) {
            let teams = evidence.teams.iter().filter(|version| met.insert(Arc::as_ptr(version) as usize));
            stored.extend(teams.flat_map(|version| &version.customer_names).chain(&evidence.customer_names));
        }
        let stored = stored.into_iter().filter(|(uuid, _)| shown.contains(uuid.as_str()));
        let stored = stored.map(|(uuid, name)| (uuid.clone(), name.clone()));
        Ok(if review.finished_at.is_some() {
            today.into_iter().chain(stored).collect()
        } else {
            stored.chain(today).collect()
        })
    }
}
