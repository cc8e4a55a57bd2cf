//! The right to look. Every permit is some caller's, and none reaches beyond their scope.

use std::sync::Arc;

use keyward_model::{
    Code, FieldAccess, Operation, Ownership, Problem, Record, Result, Rights, Scope, Section, Tab,
    sections::{self, USERS},
};

use super::{caller::Caller, decisions};
use crate::core::store::{Row, reaches};

/// The scope and the fields that bind a caller in one section. The store reads for it, and never writes.
#[derive(Clone)]
pub struct Permit {
    pub(super) caller: Arc<Caller>,
    pub(super) rights: Rights,
}

impl Caller {
    pub fn permit(self: &Arc<Self>, section: &'static Section, operation: Operation) -> Result<Permit> {
        self.check_view_holds()?;
        let rights = self.rights(section);
        if rights.may(operation) {
            return Ok(self.holding(rights));
        }
        let what = format!("You do not have {} on {}.", operation.label(), section.title);
        let decision = self.access.decide(section, operation);
        Err(Code::Forbidden.because(match self.read_only_because() {
            Some(reason) if decision.allowed() => reason.to_owned(),
            _ if self.sees_access() => format!("{what} {decision}."),
            _ => what,
        }))
    }

    /// For the labels of records that others refer to, which some may see who cannot read the records.
    pub fn permit_labels(self: &Arc<Self>, target: &'static Section) -> Result<Permit> {
        if !self.access.may_refer_to(target) {
            return self.permit(target, Operation::Read);
        }
        // Files name a customer by its code, which is therefore a second label.
        let code = if target.ownership == Ownership::Itself { "code" } else { "" };
        Ok(self.holding(self.rights(target).at_most(FieldAccess::Hidden, &[target.label_field().name, code])))
    }

    /// For one's own record, in which anyone may change three fields.
    pub fn permit_own(self: &Arc<Self>) -> Permit {
        self.holding(self.rights(&USERS).at_most(FieldAccess::Locked, &["email", "phone", "password"]))
    }

    /// For learning whether a record lies in scope, and nothing about it.
    pub fn permit_existence(self: &Arc<Self>, section: &'static Section) -> Permit {
        self.holding(self.rights(section).at_most(FieldAccess::Hidden, &[]))
    }

    /// For a tab's record and for what it lists.
    pub fn permit_tab(self: &Arc<Self>, tab: &Tab) -> Result<(Permit, Permit)> {
        self.require(tab.needs_to_list())?;
        if let Some((section, field)) =
            tab.field().filter(|(section, field)| !self.rights(section).sees(field.name))
        {
            return Err(
                Code::FieldRule.because(format!("{} is hidden from you in {}.", field.label, section.title))
            );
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
        if !self.access.may_audit() {
            return Err(Code::Forbidden.because("The audit log needs Admin → Read, or Customer Admin."));
        }
        Ok(sections::ALL
            .into_iter()
            .filter_map(|section| self.permit(section, Operation::Read).ok())
            .collect())
    }

    fn holding(self: &Arc<Self>, rights: Rights) -> Permit {
        Permit { caller: self.clone(), rights }
    }
}

impl Permit {
    pub fn section(&self) -> &'static Section {
        self.rights.section
    }

    pub fn scope(&self) -> &Scope {
        &self.caller.access.scope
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

    /// Whether the record lies in scope.
    pub fn reaches(&self, row: &Row) -> bool {
        reaches(self.scope(), row)
    }

    pub fn check_changeable(&self, row: &Row) -> Result<()> {
        decisions::check_changeable(self.scope(), row)
    }

    /// What a write answers with: the record, or its key alone for someone who could not read it.
    pub fn answer(&self, row: Row) -> Record {
        if self.rights.may(Operation::Read) && self.reaches(&row) {
            return self.redact(row);
        }
        Record([(self.section().key.to_owned(), row.key().into())].into_iter().collect())
    }

    pub fn not_found(&self) -> Problem {
        Problem::not_found(self.section())
    }
}
