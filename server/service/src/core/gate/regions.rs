//! Where each of a caller's rights holds. For someone with no places that is their scope, whatever the right. For the
//! others each is worked out when it is first asked for.

use std::sync::{Arc, OnceLock};

use keyward_model::{
    Access, Operation, Ownership, Region, Rights, Scope, Section, coverage::users_scope, holdings::Holdings,
    sections,
};

use super::caller::Caller;
use crate::core::store::Row;

pub(super) struct Regions {
    own: Arc<Region>,
    /// In the order of the sections, and empty for someone with no places.
    by_section: Vec<InSection>,
    customers: OnceLock<Arc<Region>>,
    audited: OnceLock<Option<Arc<Region>>>,
}

#[derive(Default)]
struct InSection {
    rights: OnceLock<Rights>,
    by_operation: [OnceLock<Arc<Region>>; 4],
    known: OnceLock<Arc<Region>>,
}

impl Regions {
    pub fn of(access: &Access, holdings: &Holdings) -> Self {
        let has_places = holdings.has_places() && !holdings.by_place().here.is_empty();
        Self {
            own: Arc::new(access.scope.clone().into()),
            by_section: sections::ALL.iter().filter(|_| has_places).map(|_| InSection::default()).collect(),
            customers: OnceLock::new(),
            audited: OnceLock::new(),
        }
    }

    fn in_section(&self, section: &Section) -> Option<&InSection> {
        self.by_section.iter().zip(sections::ALL).find(|(_, own)| *own == section).map(|(regions, _)| regions)
    }
}

impl Caller {
    /// Whether a team or a grant gives them anything now that applies only in some places.
    pub fn has_places(&self) -> bool {
        !self.regions.by_section.is_empty()
    }

    /// With each operation that they have anywhere, before a view-as or a read-only token has its say.
    pub fn rights_anywhere(&self, section: &'static Section) -> Rights {
        match self.regions.in_section(section) {
            Some(regions) => regions.rights.get_or_init(|| self.holdings.by_place().rights(section)).clone(),
            None => self.access.rights(section),
        }
    }

    pub fn may_anywhere(&self, section: &'static Section, operation: Operation) -> bool {
        match self.has_places() {
            true => self.rights_anywhere(section).may(operation),
            false => self.access.may(section, operation),
        }
    }

    pub(super) fn own_region(&self) -> &Arc<Region> {
        &self.regions.own
    }

    /// Where an operation holds, if they have it at all.
    pub(super) fn region(&self, section: &Section, operation: Operation) -> &Arc<Region> {
        self.regions.in_section(section).map_or(&self.regions.own, |regions| {
            let region = || Arc::new(self.holdings.by_place().region(section, operation));
            regions.by_operation[operation as usize].get_or_init(region)
        })
    }

    /// The records of which they may know that they exist. For someone with places, those on which they have some
    /// operation.
    pub(super) fn known_region(&self, section: &Section) -> &Arc<Region> {
        match (self.regions.in_section(section), section.ownership) {
            (None, _) | (_, Ownership::Platform) => &self.regions.own,
            (_, Ownership::Itself) => self
                .regions
                .customers
                .get_or_init(|| Arc::new(self.holdings.by_place().known_customers().into())),
            (Some(regions), _) => regions.known.get_or_init(|| {
                let each = Operation::ALL.into_iter().map(|operation| self.region(section, operation));
                Arc::new(each.fold(Region::NOWHERE, |all, region| all.or(region)))
            }),
        }
    }

    /// The customers whose audit entries they may read, if they may read any.
    pub(super) fn audited(&self) -> Option<&Arc<Region>> {
        let region = || match self.has_places() {
            true => self.holdings.by_place().audited().map(Arc::new),
            false => self.access.may_audit().then(|| self.regions.own.clone()),
        };
        self.regions.audited.get_or_init(region).as_ref()
    }

    pub fn may_audit(&self) -> bool {
        self.audited().is_some()
    }

    /// The customers in which they may read users. What they are told of other users' access keeps within these.
    pub fn users_scope(&self) -> &Scope {
        match self.may_anywhere(&sections::USERS, Operation::Read) {
            true => &self.region(&sections::USERS, Operation::Read).scope,
            false => &self.access.scope,
        }
    }

    /// The customers in which they may update users, leaving out those that they reach only for a time.
    pub fn managed_scope(&self) -> Scope {
        users_scope(&self.holdings, &self.holdings.permanent_by_place(), Operation::Update)
    }

    /// Whether any of their rights in the section depends on which sites a record lies in.
    pub fn has_sites_in(&self, section: &Section) -> bool {
        self.has_places() && Operation::ALL.into_iter().any(|op| !self.region(section, op).sites.is_empty())
    }

    /// The changes that they may make to other records of its section, and not to this located one.
    pub fn denied_on(&self, row: &Row) -> Vec<Operation> {
        let is_denied = |operation: &Operation| {
            self.has_places()
                && self.may_anywhere(row.section, *operation)
                && !row.lies_in(self.region(row.section, *operation))
        };
        [Operation::Update, Operation::Delete].into_iter().filter(is_denied).collect()
    }
}
