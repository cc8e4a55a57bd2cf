//! A database built from nothing but the audit log, and the access that follows from it.

use std::collections::BTreeSet;

use keyward_model::{
    audit::{Action, AuditQuery, Entry},
    profile::Profile,
};

use super::{
    checks::{Links, Records, State, stored},
    past::Operations,
};
use crate::prelude::*;

#[derive(Default)]
pub struct Replay {
    pub records: Records,
    pub links: Links,
    /// The uuid of its user and the terms, of each grant whose end has not been logged.
    pub grants: Vec<(String, Record)>,
    /// The uuids of the requests that have had no answer, each with that of its user.
    pub requests: Vec<(String, String)>,
    /// The uuids of the reviews that are open.
    pub reviews: Vec<String>,
    /// The id and the batch of the entries that could be reverted.
    pub changes: Vec<(i64, i64)>,
    seen: i64,
}

impl Replay {
    /// Applies the entries that are new, and returns them.
    pub async fn catch_up(&mut self, state: &State) -> Vec<Entry> {
        let new = state.admin.history(AuditQuery { after: Some(self.seen), ..AuditQuery::default() }).await;
        for entry in &new {
            assert!(entry.id > self.seen);
            self.seen = entry.id;
            self.apply(entry);
        }
        new
    }

    fn apply(&mut self, entry: &Entry) {
        let (uuid, detail) = (entry.uuid.clone().unwrap_or_default(), Record(entry.detail.clone()));
        let text = |name| detail.text(name).unwrap().to_owned();
        let mut set = |name: &str, value| self.records.get_mut(&uuid).unwrap().0.insert(name.into(), value);
        match entry.action {
            action if Action::CHANGES.contains(&action) => self.apply_change(uuid, entry),
            // The players have one app at most.
            Action::FactorAdded | Action::FactorRemoved => {
                drop(set("second_factor", json!(entry.action == Action::FactorAdded)))
            }
            Action::PasswordRemoved => drop(set("password_changed_at", Value::Null)),
            Action::Grant | Action::GrantChanged | Action::GrantEnded => {
                let earlier =
                    self.grants.iter().position(|(_, terms)| terms.get("grant") == detail.get("grant"));
                assert_eq!(
                    earlier.map(|place| self.grants.remove(place)).is_none(),
                    entry.action == Action::Grant,
                    "{entry:?}"
                );
                self.grants.extend((entry.action != Action::GrantEnded).then_some((uuid, detail)));
            }
            Action::AccessRequested => self.requests.push((text("request"), uuid)),
            Action::RequestApproved | Action::RequestDenied | Action::RequestWithdrawn => {
                self.requests.retain(|request| request.0 != text("request"))
            }
            Action::ReviewStarted => self.reviews.push(text("review")),
            Action::ReviewFinished | Action::ReviewDiscarded => {
                self.reviews.retain(|review| *review != text("review"))
            }
            _ => {}
        }
    }

    fn apply_change(&mut self, uuid: String, entry: &Entry) {
        if entry.section == &SETTINGS {
            // Its record is older than the log.
            return;
        }
        self.changes.push((entry.id, entry.batch));
        if let Some(other) = entry.other {
            let ends = entry.after.as_ref().or(entry.before.as_ref()).unwrap();
            let link = [uuid, ends.text(&other.reference_name()).unwrap().to_owned()];
            assert!(
                if entry.after.is_some() { self.links.insert(link) } else { self.links.remove(&link) },
                "{entry:?}"
            );
        } else {
            assert_eq!(self.records.remove(&uuid), entry.before.clone().map(stored), "{entry:?}");
            self.records.extend(entry.after.clone().map(|record| (uuid, stored(record))));
        }
    }

    /// The teams and grants that the log says give a user something at this time.
    fn additions_of(&self, user: &Record, now: &str) -> Vec<&Record> {
        let teams = self
            .links
            .iter()
            .filter(|[_, member]| member == user.uuid())
            .map(|[team, _]| &self.records[team])
            .filter(|team| *team.get("on_demand") != true);
        let holds = |terms: &Record| (terms.text("starts_at")..terms.text("ends_at")).contains(&Some(now));
        let grants = self.grants.iter().filter(|(holder, terms)| holder == user.uuid() && holds(terms));
        teams.chain(grants.map(|(_, terms)| terms)).collect()
    }

    fn own_access<'a>(&self, user: &'a Record, additions: Vec<&'a Record>) -> Access {
        let sources: Vec<_> = [user].into_iter().chain(additions).collect();
        let customers: BTreeSet<_> =
            sources.iter().flat_map(|source| value::strings(source.get("customers"))).collect();
        let rules = |profile| Profile::from_stored(self.records[profile].get("acl_override"));
        Access {
            active: *user.get("active") == true,
            acl: sources.iter().fold(Acl::NONE, |all, source| all.and(source.acl())),
            scope: if *user.get("customers") == json!([]) {
                Scope::Everyone
            } else {
                Scope::from_links(customers)
            },
            profile: user.text("uuid_acl_override").map(rules),
        }
    }

    /// Holds that against what the gate gives each user.
    pub async fn check_access(&self, state: &State, now: &str, context: &str) -> Operations {
        let mut operations = Operations::new();
        assert!(self.grants.iter().all(|(user, _)| self.records.contains_key(user)), "{context}");
        for user in state.of(&USERS) {
            let context = format!("{} after {context}", user.label(&USERS));
            let user = &self.records[user.uuid()];
            let (here, everywhere): (Vec<_>, _) = self
                .additions_of(user, now)
                .into_iter()
                .partition(|terms| terms.text("applies") == Some("here"));
            let replayed = self.own_access(user, everywhere);
            let real = state.admin.effective_access(Some(user.uuid())).await.unwrap();
            assert_eq!(real.is_super_user, replayed.scope.is_super_user(), "{context}");
            assert_eq!(&BTreeSet::from_iter(real.customers), replayed.scope.links(), "{context}");
            for review::SectionAccess { section, verdicts, .. } in real.sections {
                let expected = Operation::ALL.map(|operation| replayed.may(section, operation));
                assert_eq!(
                    verdicts.map(|verdict| verdict.allowed),
                    expected,
                    "{} of {context}",
                    section.path
                );
                for operation in Operation::ALL.into_iter().filter(|operation| expected[*operation as usize])
                {
                    let word = impact::Ability::Operation(section, operation).to_string();
                    operations.entry(user.uuid().into()).or_default().insert(word);
                }
            }
            for site in state.of(&SITES).filter(|_| !here.is_empty() || !real.places.is_empty()) {
                let place = review::Where { customer: None, site: Some(site.uuid().into()) };
                let real = state.admin.effective_access_in(Some(user.uuid()), &place).await.unwrap();
                for real in real.sections.iter().filter(|real| [&OBJECTS, &DOWNTIMES].contains(&real.section))
                {
                    let expected = Operation::ALL
                        .map(|operation| may_in(site, &replayed, &here, real.section, operation));
                    assert_eq!(
                        real.verdicts.each_ref().map(|verdict| verdict.allowed),
                        expected,
                        "{site:?}, {context}"
                    );
                }
            }
        }
        operations
    }
}

/// The players' profiles only hide fields, so they have no part in this.
fn may_in(site: &Record, own: &Access, here: &[&Record], section: &Section, operation: Operation) -> bool {
    let customer = site.text("uuid_customer");
    let gives = |terms: &&Record| {
        // A team has a list of sites, and a grant's entry has each with its customer.
        let has_site = terms.get("sites").to_string().contains(site.uuid());
        let has_customer = value::strings(terms.get("customers")).any(|listed| Some(listed) == customer);
        (has_site || has_customer) && Access { acl: terms.acl(), ..own.clone() }.may(section, operation)
    };
    (own.may(section, operation) && own.scope.includes(customer)) || here.iter().any(gives)
}
