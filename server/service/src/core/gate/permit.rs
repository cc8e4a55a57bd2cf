//! The right to look. Every permit is some caller's, and none reaches beyond their scope.

use std::sync::Arc;

use keyward_model::{
    Code, FieldAccess, Operation, Ownership, Problem, Record, Region, Result, Rights, Scope, Section, Tab,
    coverage::holds,
    holdings::Addition,
    sections::{self, USERS},
};

use super::{caller::Caller, decisions};
use crate::core::store::Row;

/// The region and the fields that bind a caller in one section. The store reads for it, and never writes.
#[derive(Clone)]
pub struct Permit {
    pub(super) caller: Arc<Caller>,
    pub(super) rights: Rights,
    pub(super) region: Arc<Region>,
}

impl Caller {
    pub fn permit(self: &Arc<Self>, section: &'static Section, operation: Operation) -> Result<Permit> {
        self.check_view_holds()?;
        let rights = self.rights(section);
        if rights.may(operation) {
            return Ok(self.holding(rights, self.region(section, operation)));
        }
        let what = t!(
            "You do not have {operation} on {title}.",
            operation = operation.label(),
            title = t!(section.title)
        );
        let decision = self.access.decide(section, operation);
        Err(Code::Forbidden.because(match self.read_only_because() {
            Some(reason) if self.may_anywhere(section, operation) => reason.to_owned(),
            _ if self.sees_access() => format!("{what} {decision}."),
            _ => what,
        }))
    }

    /// For the labels of records that others refer to, which some may see who cannot read the records.
    pub fn permit_labels(self: &Arc<Self>, target: &'static Section) -> Result<Permit> {
        if !self.access.may_refer_to(target) && !self.may_anywhere(target, Operation::Read) {
            return self.permit(target, Operation::Read);
        }
        let region = match target.ownership {
            Ownership::Itself | Ownership::Platform => self.known_region(target),
            _ => self.region(target, Operation::Read),
        };
        // Files name a customer by its code, which is therefore a second label.
        let code = if target.ownership == Ownership::Itself { "code" } else { "" };
        Ok(self.holding(
            self.rights(target).at_most(FieldAccess::Hidden, &[target.label_field().name, code]),
            region,
        ))
    }

    /// For one's own record, in which anyone may change three fields.
    pub fn permit_own(self: &Arc<Self>) -> Permit {
        self.holding(
            self.rights(&USERS).at_most(FieldAccess::Locked, &["email", "phone", "password", "language"]),
            self.own_region(),
        )
    }

    /// For learning whether a record lies in scope, and nothing about it.
    pub fn permit_existence(self: &Arc<Self>, section: &'static Section) -> Permit {
        self.permit_existence_in(section, self.known_region(section))
    }

    pub(super) fn permit_existence_in(
        self: &Arc<Self>,
        section: &'static Section,
        region: &Arc<Region>,
    ) -> Permit {
        self.holding(self.rights(section).at_most(FieldAccess::Hidden, &[]), region)
    }

    /// The same within their own scope, for what they do by their own access alone.
    pub fn permit_existence_in_scope(self: &Arc<Self>, section: &'static Section) -> Permit {
        self.permit_existence_in(section, self.own_region())
    }

    /// For the records of `other` that lie in the places where a team or a grant lets them create in the section.
    pub fn permit_first_links(
        self: &Arc<Self>,
        section: &Section,
        other: &'static Section,
    ) -> Option<Permit> {
        let region =
            self.has_places().then(|| self.holdings.by_place().added_region(section, Operation::Create));
        Some(self.permit_existence_in(other, &Arc::new(region.filter(|region| *region != Region::NOWHERE)?)))
    }

    /// For a tab's record and for what it lists.
    pub fn permit_tab(self: &Arc<Self>, tab: &Tab) -> Result<(Permit, Permit)> {
        self.require(tab.needs_to_list())?;
        if let Some((section, field)) =
            tab.field().filter(|(section, field)| !self.rights(section).sees(field.name))
        {
            return Err(Code::FieldRule.because(t!(
                "{label} is hidden from you in {title}.",
                label = t!(field.label),
                title = t!(section.title)
            )));
        }
        let listed = self.permit(tab.other, Operation::Read).or_else(|_| self.permit_labels(tab.other))?;
        Ok((self.permit(tab.section, Operation::Read)?, listed))
    }

    pub fn require(self: &Arc<Self>, needs: Vec<(&'static Section, Operation)>) -> Result<()> {
        needs.into_iter().try_for_each(|(section, operation)| self.permit(section, operation).map(drop))
    }

    /// For a file, whose rows each need Create or Update in their turn.
    pub fn permit_import(self: &Arc<Self>, section: &'static Section) -> Result<Permit> {
        self.permit(section, Operation::Update).or_else(|_| self.permit(section, Operation::Create))
    }

    /// For explaining other users' access.
    pub fn permit_review(self: &Arc<Self>) -> Result<Permit> {
        let permit = self.permit(&USERS, Operation::Read)?;
        self.check_sees_access().map(|()| permit)
    }

    /// For the audit log: a permit for each section whose entries the caller may read.
    pub fn permit_audit(self: &Arc<Self>) -> Result<Vec<Permit>> {
        let Some(audited) = self.audited() else {
            return Err(Code::Forbidden.because(t!("The audit log needs Admin → Read, or Customer Admin.")));
        };
        let within_audited = |permit: Permit| {
            if Arc::ptr_eq(&permit.region, audited) {
                return Some(permit);
            }
            let has_shared = permit.region.has_shared && audited.has_shared;
            let region = Arc::new(Region { has_shared, ..permit.region.within(&audited.scope) });
            (has_shared || permit.section().ownership != Ownership::Platform)
                .then_some(Permit { region, ..permit })
        };
        let readable =
            sections::ALL.into_iter().filter_map(|section| self.permit(section, Operation::Read).ok());
        Ok(readable.filter_map(within_audited).collect())
    }

    fn holding(self: &Arc<Self>, rights: Rights, region: &Arc<Region>) -> Permit {
        Permit { caller: self.clone(), rights, region: region.clone() }
    }
}

impl Permit {
    /// As [`Caller::sees_access`].
    pub fn caller_sees_access(&self) -> bool {
        self.caller.sees_access()
    }

    pub fn section(&self) -> &'static Section {
        self.rights.section
    }

    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The whole customers that it reaches.
    pub fn scope(&self) -> &Scope {
        &self.region.scope
    }

    /// The customers whose audit entries its caller may read in any section.
    pub fn audited_scope(&self) -> &Scope {
        self.caller.audited().map_or(self.scope(), |audited| &audited.scope)
    }

    /// For what lies in the same region in another section. It neither shows nor admits any field.
    pub fn existence_of(&self, section: &'static Section) -> Self {
        self.caller.permit_existence_in(section, &self.region)
    }

    /// The same, but a record that lies in several sites needs only one of them.
    pub fn in_any_site(self) -> Self {
        Self { region: Arc::new(Region { needs_every_site: false, ..(*self.region).clone() }), ..self }
    }

    /// Whether its caller holds this for good, and has Update on users in each of its places.
    pub fn caller_could_give(&self, addition: &Addition) -> bool {
        let (caller, scope) = (&self.caller, self.caller.managed_scope());
        caller.may_anywhere(&USERS, Operation::Update)
            && addition.customers_touched().all(|customer| scope.includes(Some(customer)))
            && holds(&caller.holdings, addition).is_ok()
    }

    /// Whether the names or codes by which records go are visible.
    pub fn sees_labels(&self) -> bool {
        self.rights().sees(self.section().label_field().name)
    }

    pub fn rights(&self) -> &Rights {
        &self.rights
    }

    /// The uuid of the user whose access it applies.
    pub fn subject(&self) -> Option<&str> {
        self.caller.subject()?.uuid.as_deref()
    }

    /// Whether the record lies in its region. One that has not been located lies in no site.
    pub fn reaches(&self, row: &Row) -> bool {
        row.lies_in(&self.region)
    }

    pub fn check_changeable(&self, row: &Row) -> Result<()> {
        decisions::check_changeable(self.scope(), row)
    }

    /// What a write answers with: the record, or its key alone for someone who could not read it.
    pub fn answer(&self, row: Row) -> Record {
        let region = self.caller.region(self.section(), Operation::Read);
        if self.rights.may(Operation::Read) && row.lies_in(region) {
            return Self { region: region.clone(), ..self.clone() }.redact(row);
        }
        Record([(self.section().key.to_owned(), row.key().into())].into_iter().collect())
    }

    /// For a record that the caller knows of, and that lies outside the region.
    pub fn outside(&self) -> Problem {
        let singular = t!(self.section().singular);
        Code::Forbidden.because(match self.region.needs_every_site && !self.region.sites.is_empty() {
            true => {
                t!(
                    "You may delete this {singular} only if you may do so in every site where it lies.",
                    singular
                )
            }
            false => t!("This {singular} lies outside the places where you may make this change.", singular),
        })
    }

    pub fn not_found(&self) -> Problem {
        Problem::not_found(self.section())
    }
}
