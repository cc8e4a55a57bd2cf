//! What a user holds from every source: their own record, their teams, and temporary grants.
//!
//! Additions only add. None of them makes or unmakes a Super User, and the profile overrules them all.

use std::{borrow::Cow, collections::BTreeSet, sync::Arc};

pub use super::addition::{Addition, Source};
use crate::{Access, AccessByPlace, Acl, Operation, Scope, Section, sections};

#[derive(Debug, Clone, PartialEq)]
pub struct Holdings {
    /// What their own record says.
    pub own: Access,
    pub expires_at: Option<i64>,
    /// Their teams, and their grants that have not ended.
    pub additions: Vec<Arc<Addition>>,
    pub now: i64,
}

impl From<Access> for Holdings {
    fn from(own: Access) -> Self {
        Self { own, expires_at: None, additions: Vec::new(), now: 0 }
    }
}

impl Holdings {
    /// Their own access, as it is enforced. It leaves out what applies only in some places.
    pub fn effective(&self) -> Cow<'_, Access> {
        self.by_place().own
    }

    pub fn at(&self, moment: i64) -> Cow<'_, Access> {
        self.by_place_at(moment).own
    }

    /// What they can give to others: their record and their standing teams. Temporary access cannot be passed on.
    pub fn permanent(&self) -> Cow<'_, Access> {
        self.permanent_by_place().own
    }

    /// All that they have, are scheduled to have or could activate, which whoever changes them must cover.
    pub fn including_scheduled(&self) -> Cow<'_, Access> {
        self.scheduled_by_place().own
    }

    /// As [`Self::effective`], with their places. So are the next three.
    pub fn by_place(&self) -> AccessByPlace<'_> {
        self.by_place_at(self.now)
    }

    pub fn by_place_at(&self, moment: i64) -> AccessByPlace<'_> {
        self.counting(moment, |addition| addition.holds_at(moment))
    }

    pub fn permanent_by_place(&self) -> AccessByPlace<'_> {
        self.counting(self.now, Addition::is_standing)
    }

    pub fn scheduled_by_place(&self) -> AccessByPlace<'_> {
        self.counting(self.now, |_| true)
    }

    fn counting(&self, moment: i64, counts: impl Fn(&Addition) -> bool) -> AccessByPlace<'_> {
        let mut access = AccessByPlace::from(&self.own);
        if self.has_expired(moment) {
            access.own.to_mut().active = false;
        }
        for addition in self.additions.iter().filter(|addition| counts(addition)) {
            if addition.is_here() {
                access.here.push(addition);
                continue;
            }
            let Access { acl, scope, .. } = access.own.to_mut();
            *acl = acl.and(addition.acl);
            if let Scope::Customers(customers) = scope {
                customers.extend(addition.customers.iter().cloned());
            }
        }
        access.here.sort_by_key(|addition| addition.uuid());
        access
    }

    /// Whether any of their teams or grants applies only in some places, now or later.
    pub fn has_places(&self) -> bool {
        self.additions.iter().any(|addition| addition.is_here())
    }

    /// Whether they have places, and no operation besides. So it is for a contractor, and for the platform's own staff.
    pub fn has_only_places(&self) -> bool {
        self.has_places() && !self.outline().including_scheduled().has_an_operation()
    }

    /// The same user, as if their teams and grants gave no customers but these. It costs as much as there are of these,
    /// however many a team gives.
    pub fn restricted_to(&self, customers: &BTreeSet<&str>) -> Self {
        let restrict = |addition: &Arc<Addition>| {
            let kept = customers.iter().filter(|uuid| addition.customers.contains(**uuid));
            let (source, sites, activates) =
                (addition.source.clone(), addition.sites.clone(), addition.activates.clone());
            let customers = kept.map(|uuid| (*uuid).to_owned()).collect();
            Arc::new(Addition { source, customers, sites, activates, ..**addition })
        };
        Self { own: self.own.clone(), additions: self.additions.iter().map(restrict).collect(), ..*self }
    }

    /// For going through many users. Every decision about a section, a field or one of these customers is the same
    /// for the result, and so is whether they have exactly one customer. Their other customers may be missing.
    pub fn focused_on<'a>(&'a self, customers: impl IntoIterator<Item = &'a str>) -> Cow<'a, Self> {
        const ENOUGH: usize = 2;
        if self.additions.iter().all(|addition| addition.customers.len() <= ENOUGH) {
            return Cow::Borrowed(self);
        }
        let first = self.additions.iter().flat_map(|addition| addition.customers.iter().take(ENOUGH));
        Cow::Owned(self.restricted_to(&first.map(String::as_str).chain(customers).collect()))
    }

    /// The same, for questions about no customer in particular.
    pub fn outline(&self) -> Cow<'_, Self> {
        self.focused_on([])
    }

    /// Whether they are neither disabled nor expired.
    pub fn is_active(&self) -> bool {
        self.own.active && !self.has_expired(self.now)
    }

    pub fn has_expired(&self, moment: i64) -> bool {
        self.expires_at.is_some_and(|end| end <= moment)
    }

    /// The same user with this addition, in the place of any earlier version of it. An activation of it keeps only what
    /// it still gives.
    pub fn with(&self, addition: &Arc<Addition>) -> Self {
        let mut holdings = self.without(addition.uuid());
        let activations =
            self.additions.iter().filter(|grant| grant.activates.as_deref() == Some(addition.uuid()));
        holdings.additions.extend(activations.filter_map(|grant| grant.narrowed_to(addition)).map(Arc::new));
        holdings.additions.push(addition.clone());
        holdings
    }

    pub fn addition(&self, uuid: &str) -> Option<&Arc<Addition>> {
        self.additions.iter().find(|addition| addition.uuid() == uuid)
    }

    /// An activation goes with its team.
    pub fn without(&self, uuid: &str) -> Self {
        let mut holdings = self.clone();
        holdings
            .additions
            .retain(|addition| addition.uuid() != uuid && addition.activates.as_deref() != Some(uuid));
        holdings
    }

    /// The later moments at which [`Self::effective`] changes with no write.
    pub fn turning_points(&self) -> impl Iterator<Item = i64> {
        let of_grants = self.additions.iter().filter_map(|addition| addition.period()).flatten();
        of_grants.chain(self.expires_at).filter(|moment| *moment > self.now)
    }

    /// Whether what was loaded then is still so at this moment, if nothing has been written.
    pub fn is_current(&self, moment: i64) -> bool {
        self.turning_points().all(|turn| moment < turn)
    }

    /// The addition that allows an operation which their own record does not.
    pub fn source_of(&self, section: &Section, operation: Operation) -> Option<&Addition> {
        let allows = |addition: &Addition| self.with_toggles(addition.acl).may(section, operation);
        self.longest(allows).filter(|_| !self.own.may(section, operation))
    }

    /// The addition that gives a customer to which they are not linked.
    pub fn source_of_customer(&self, customer: &str) -> Option<&Addition> {
        self.longest(|addition| addition.customers.contains(customer))
            .filter(|_| !self.own.scope.includes(Some(customer)))
    }

    fn longest(&self, gives: impl Fn(&Addition) -> bool) -> Option<&Addition> {
        let effective =
            self.additions.iter().map(|addition| &**addition).filter(|addition| addition.holds_at(self.now));
        effective
            .filter(|addition| !addition.is_here() && gives(addition))
            .max_by_key(|addition| addition.period().map_or(i64::MAX, |[_, end]| end))
    }

    /// The customers beyond its own in which an addition that applies everywhere gives them toggles that their own record
    /// does not. `None` if there are none, or if it names no customer and so is meant for all of theirs.
    pub fn spill_of(&self, addition: &Addition) -> Option<Scope> {
        let adds = addition.acl.toggles().any(|toggle| !self.own.acl.matches(toggle));
        if addition.is_here() || !adds || addition.meant_for().next().is_none() {
            return None;
        }
        let Scope::Customers(links) = &self.own.scope else { return Some(Scope::Everyone) };
        let others =
            self.additions.iter().filter(|other| !other.is_here() && other.uuid() != addition.uuid());
        let is_meant = |uuid: &String| addition.customers.contains(uuid) || addition.owner() == Some(uuid);
        let beyond =
            links.iter().chain(others.flat_map(|other| &other.customers)).filter(|uuid| !is_meant(uuid));
        Some(beyond.cloned().collect())
            .filter(|beyond: &BTreeSet<_>| !beyond.is_empty())
            .map(Scope::Customers)
    }

    /// The sections in which the profile cancels something that these toggles would give.
    pub fn cancelled(&self, acl: Acl) -> Vec<&'static Section> {
        let holder = Access { active: true, acl, ..self.own.clone() };
        let plain = Access { profile: None, ..holder.clone() };
        let is_cancelled = |section: &&Section| {
            Operation::ALL.iter().any(|op| plain.may(section, *op) && !holder.may(section, *op))
        };
        sections::ALL.into_iter().filter(is_cancelled).collect()
    }

    fn with_toggles(&self, acl: Acl) -> Access {
        Access { acl: self.own.acl.and(acl), ..self.own.clone() }
    }
}
