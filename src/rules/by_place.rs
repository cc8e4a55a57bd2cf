//! A user's own access, with what teams and grants give them in particular places.
//!
//! An operation is allowed where their own access allows it, or where one addition has both the toggle and the place.
//! A profile's denials and field rules bind in every place. What it allows holds only in their own access.

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use crate::{
    Access, Acl, Decision, Field, FieldAccess, Operation, Place, Region, Rights, Scope, Section, Siting,
    Toggle, holdings::Addition, sections,
};

#[derive(Debug, Clone, PartialEq)]
pub struct AccessByPlace<'a> {
    /// Their record, with the additions that apply everywhere.
    pub own: Cow<'a, Access>,
    /// The additions that apply only in their own places.
    pub here: Vec<&'a Arc<Addition>>,
}

impl<'a> From<&'a Access> for AccessByPlace<'a> {
    fn from(own: &'a Access) -> Self {
        Self { own: Cow::Borrowed(own), here: Vec::new() }
    }
}

impl Access {
    /// The decision for this user by toggles that hold in one place. They count as a linked user's.
    pub fn decide_here(&self, acl: Acl, section: &Section, operation: Operation) -> Decision {
        match self.decide(section, operation) {
            denial @ (Decision::Disabled | Decision::UnreadableProfile | Decision::DeniedByProfile) => denial,
            _ => {
                let (acl, scope) = (acl.without(Acl::ADMIN_TOGGLES), Scope::Customers(BTreeSet::new()));
                Self { active: true, acl, scope, profile: None }.decide(section, operation)
            }
        }
    }
}

impl<'a> AccessByPlace<'a> {
    /// Where the user has this operation.
    pub fn region(&self, section: &Section, operation: Operation) -> Region {
        let own =
            if self.own.may(section, operation) { self.own.scope.clone().into() } else { Region::NOWHERE };
        self.extend(own, self.allowing(section, operation), section, operation)
    }

    /// The same, leaving out their own access.
    pub fn added_region(&self, section: &Section, operation: Operation) -> Region {
        self.extend(Region::NOWHERE, self.allowing(section, operation), section, operation)
    }

    /// Where one of their additions gives this operation.
    pub fn region_of(&self, addition: &'a Arc<Addition>, section: &Section, operation: Operation) -> Region {
        let allowing = self.own.decide_here(addition.acl, section, operation).allowed().then_some(addition);
        self.extend(Region::NOWHERE, allowing.into_iter(), section, operation)
    }

    fn extend(
        &self,
        mut region: Region,
        additions: impl Iterator<Item = &'a Arc<Addition>>,
        section: &Section,
        operation: Operation,
    ) -> Region {
        for addition in additions {
            region.add_customers(&addition.customers);
            match section.siting {
                _ if !section.siting.offers(operation) => {}
                Siting::ReadFromEverySite => region.add_customers(addition.sites.values()),
                _ => region.add_sites(&addition.sites),
            }
        }
        Region { needs_every_site: operation == Operation::Delete, ..region }
    }

    /// The additions that give this operation in any of their places.
    pub fn allowing(
        &self,
        section: &Section,
        operation: Operation,
    ) -> impl Iterator<Item = &'a Arc<Addition>> {
        self.here.iter().copied().filter(move |addition| {
            (!addition.customers.is_empty()
                || (!addition.sites.is_empty() && section.siting.offers(operation)))
                && self.own.decide_here(addition.acl, section, operation).allowed()
        })
    }

    pub fn may_anywhere(&self, section: &Section, operation: Operation) -> bool {
        self.own.may(section, operation) || self.allowing(section, operation).next().is_some()
    }

    /// As [`Access::may_refer_to`].
    pub fn may_refer_to(&self, target: &Section) -> bool {
        self.own.may_refer_to(target) || self.may_anywhere(target, Operation::Read)
    }

    pub fn field(&self, section: &Section, field: &Field) -> FieldAccess {
        self.own.field_if(section, field, |target| self.may_refer_to(target))
    }

    /// With each operation that they have anywhere.
    pub fn rights(&self, section: &'static Section) -> Rights {
        Rights {
            section,
            operations: Operation::ALL.map(|operation| self.may_anywhere(section, operation)),
            fields: section.fields.iter().map(|field| self.field(section, field)).collect(),
        }
    }

    /// The customers whose names they see: those of their own scope, and of all their places.
    pub fn known_customers(&self) -> Scope {
        let mut known = Region::from(self.own.scope.clone());
        self.here.iter().for_each(|addition| known.add_customers(addition.customers_touched()));
        known.scope
    }

    /// The customers whose audit entries they may read, in the sections and places that they may read.
    pub fn audited(&self) -> Option<Region> {
        let mut region = if self.own.may_audit() { self.own.scope.clone().into() } else { Region::NOWHERE };
        let admins = self.here.iter().filter(|addition| addition.acl.has(Toggle::CustomerAdmin));
        for addition in admins.filter(|_| !self.own.is_denied_everything()) {
            region.add_customers(&addition.customers);
        }
        (region != Region::NOWHERE).then_some(region)
    }

    /// Those that their additions list.
    pub fn places(&self) -> BTreeSet<Place> {
        self.here.iter().flat_map(|addition| addition.places()).collect()
    }

    /// Those of them in which they have more than something wider gives them.
    pub fn places_that_add(&self) -> Vec<Place> {
        let mut known = HashMap::new();
        let adds = |place: &Place| {
            let there = self.in_place(place);
            let adds_in =
                |section: &&Section| Operation::ALL.into_iter().any(|op| there.is_added(section, op));
            *known.entry(there.key()).or_insert_with(|| sections::ALL.iter().any(adds_in))
        };
        self.places().into_iter().filter(adds).collect()
    }

    pub fn in_place(&self, place: &Place) -> InPlace<'_> {
        let toggles_of = |lists: &dyn Fn(&Addition) -> bool| {
            self.here.iter().filter(|addition| lists(addition)).map(|addition| addition.acl).reduce(Acl::and)
        };
        InPlace {
            user: self,
            is_own: self.own.scope.includes(Some(&place.customer)),
            is_site: place.site.is_some(),
            in_customer: toggles_of(&|addition| addition.customers.contains(&place.customer)),
            in_site: place
                .site
                .as_ref()
                .and_then(|site| toggles_of(&|addition| addition.sites.contains_key(site))),
        }
    }

    /// The same user, were they not disabled.
    pub fn as_active(&self) -> Self {
        let own = if self.own.active { self.own.clone() } else { Cow::Owned(self.own.as_active()) };
        Self { own, here: self.here.clone() }
    }
}

/// What a user has throughout one place.
#[derive(Debug, Clone, Copy)]
pub struct InPlace<'a> {
    pub(super) user: &'a AccessByPlace<'a>,
    /// Whether the place lies in their own scope.
    pub(super) is_own: bool,
    pub(super) is_site: bool,
    /// The toggles of the additions that list its customer, if any does.
    pub(super) in_customer: Option<Acl>,
    pub(super) in_site: Option<Acl>,
}

impl InPlace<'_> {
    pub fn may(&self, section: &Section, operation: Operation) -> bool {
        self.may_in_own(section, operation)
            || self.may_by(self.in_customer, section, operation)
            || (section.siting.offers(operation) && self.may_by(self.in_site, section, operation))
    }

    /// Whether they have the operation because this very place is listed, and from nothing wider.
    pub fn is_added(&self, section: &Section, operation: Operation) -> bool {
        let wider = Self { in_site: None, in_customer: self.in_customer.filter(|_| self.is_site), ..*self };
        self.may(section, operation) && !wider.may(section, operation)
    }

    /// Whether they have this toggle to give here.
    pub fn matches(&self, toggle: Toggle) -> bool {
        (self.is_own && self.user.own.acl.matches(toggle))
            || self.in_customer.into_iter().chain(self.in_site).any(|acl| acl.has(toggle))
    }

    pub fn is_reached(&self) -> bool {
        self.is_own || self.in_customer.is_some() || self.in_site.is_some()
    }

    /// Two places with the same key give the user the same.
    pub(super) fn key(&self) -> (bool, bool, Option<Acl>, Option<Acl>) {
        (self.is_own, self.is_site, self.in_customer, self.in_site)
    }

    fn may_in_own(&self, section: &Section, operation: Operation) -> bool {
        self.is_own && self.user.own.may(section, operation)
    }

    fn may_by(&self, acl: Option<Acl>, section: &Section, operation: Operation) -> bool {
        acl.is_some_and(|acl| self.user.own.decide_here(acl, section, operation).allowed())
    }
}
