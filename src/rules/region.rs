//! Which records a right reaches. [`Region::clauses`] is the one statement of that: the store turns each clause into
//! SQL, and [`Region::contains`] checks each in memory.

use std::collections::BTreeSet;

use crate::{Ownership, Place, Scope, Section, Sites, Siting};

/// The customers and sites in which someone has one operation in one section.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region {
    pub scope: Scope,
    /// Whether it has the records that every customer shares. Only a user's own access does.
    pub has_shared: bool,
    pub sites: Sites,
    /// Whether a record that lies in several sites needs them all, as it does to be deleted.
    pub needs_every_site: bool,
}

/// One way for a record to lie in a region.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clause<'a> {
    Always,
    /// It belongs to one of these customers.
    OfCustomers(&'a BTreeSet<String>),
    OfNoCustomer,
    /// Each of its [`Location::parts`] has one of these sites, and it has a part.
    InSites(&'a Sites),
    /// The same, and it lies in no other site.
    OnlyInSites(&'a Sites),
}

/// Where a record lies.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Location<'a> {
    /// Its owner, or a user's links.
    pub customers: Vec<&'a str>,
    /// The sites that it lies in. A downtime or a dispatcher has a part for each of its links, and other records have one.
    pub parts: &'a [BTreeSet<String>],
}

impl From<Scope> for Region {
    fn from(scope: Scope) -> Self {
        Self { scope, has_shared: true, ..Self::NOWHERE }
    }
}

impl Region {
    pub const NOWHERE: Self = Self {
        scope: Scope::Customers(BTreeSet::new()),
        has_shared: false,
        sites: Sites::new(),
        needs_every_site: false,
    };
    pub const EVERYWHERE: Self =
        Self { scope: Scope::Everyone, has_shared: true, sites: Sites::new(), needs_every_site: false };

    /// A record of the section lies in the region if any of these holds.
    pub fn clauses(&self, section: &Section) -> impl Iterator<Item = Clause<'_>> {
        let (Scope::Customers(customers), false) = (&self.scope, section.ownership == Ownership::Platform)
        else {
            return [Some(Clause::Always), None, None].into_iter().flatten();
        };
        let is_shared = self.has_shared && section.ownership == Ownership::Shared;
        let in_sites = match section.siting {
            _ if self.sites.is_empty() => None,
            Siting::Outside | Siting::ReadFromEverySite => None,
            Siting::WithParent | Siting::ByAnyLink(_) if self.needs_every_site => {
                Some(Clause::OnlyInSites(&self.sites))
            }
            _ => Some(Clause::InSites(&self.sites)),
        };
        let of_customers = (!customers.is_empty()).then_some(Clause::OfCustomers(customers));
        [of_customers, is_shared.then_some(Clause::OfNoCustomer), in_sites].into_iter().flatten()
    }

    pub fn contains(&self, section: &Section, location: &Location) -> bool {
        let each_part = |is_in: &dyn Fn(&BTreeSet<String>) -> bool| {
            !location.parts.is_empty() && location.parts.iter().all(is_in)
        };
        // An earlier version of a record may have been another customer's.
        let is_among = |sites: &Sites, site: &String| {
            sites.get(site).is_some_and(|customer| location.customers.contains(&customer.as_str()))
        };
        self.clauses(section).any(|clause| match clause {
            Clause::Always => true,
            Clause::OfCustomers(customers) => location.customers.iter().any(|uuid| customers.contains(*uuid)),
            Clause::OfNoCustomer => location.customers.is_empty(),
            Clause::InSites(sites) => each_part(&|part| part.iter().any(|site| is_among(sites, site))),
            Clause::OnlyInSites(sites) => {
                each_part(&|part| !part.is_empty() && part.iter().all(|site| is_among(sites, site)))
            }
        })
    }

    /// Its customers, then its sites. One that has every customer lists none.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        let sites = self.sites.iter().map(|(site, customer)| Place::site(site, customer));
        self.scope.links().iter().map(Place::customer).chain(sites)
    }

    /// Whether it has the customer, or any of that customer's sites.
    pub fn touches(&self, customer: Option<&str>) -> bool {
        self.scope.includes(customer) || self.sites.values().any(|owner| Some(owner.as_str()) == customer)
    }

    /// The customer in which all of it lies, if there is one.
    pub fn only_customer(&self) -> Option<&str> {
        let mut customers = self.scope.links().iter().chain(self.sites.values());
        let first = customers.next().filter(|_| !self.scope.is_super_user())?;
        customers.all(|other| other == first).then_some(first)
    }

    pub fn add_customers<'a>(&mut self, more: impl IntoIterator<Item = &'a String>) {
        if let Scope::Customers(customers) = &mut self.scope {
            customers.extend(more.into_iter().cloned());
        }
        self.drop_needless_sites();
    }

    pub fn add_sites(&mut self, more: &Sites) {
        self.sites.extend(more.clone());
        self.drop_needless_sites();
    }

    /// What lies in either.
    pub fn or(mut self, other: &Self) -> Self {
        if other.scope.is_super_user() {
            self.scope = Scope::Everyone;
        }
        self.add_customers(other.scope.links());
        self.add_sites(&other.sites);
        Self { has_shared: self.has_shared || other.has_shared, needs_every_site: false, ..self }
    }

    /// The part of it that lies in a scope.
    pub fn within(&self, scope: &Scope) -> Self {
        let mut part = self.clone();
        part.sites.retain(|_, customer| scope.includes(Some(customer)));
        if let Scope::Customers(links) = scope {
            let shared = links.iter().filter(|link| self.scope.includes(Some(link)));
            part.scope = Scope::Customers(shared.cloned().collect());
        }
        part
    }

    fn drop_needless_sites(&mut self) {
        self.sites.retain(|_, customer| !self.scope.includes(Some(customer)));
    }
}
