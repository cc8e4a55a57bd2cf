//! Decisions about one record or one customer, for any user. A permit enforces with these same functions,
//! so what is explained and what is enforced cannot differ.

use keyward_model::{
    Access, Code, Field, FieldAccess, Operation, Ownership, Result, Scope, Section,
    coverage::{controls, cover, holds, may_for_good},
    holdings::Holdings,
    review::Verdict,
    sections::{IDENTITY_PROVIDERS, TEAMS, USERS},
};

use super::sources::Sources;
use crate::core::store::{Row, reaches, team_of};

/// Refuses a change to a record that is in scope only because everyone shares it.
pub(super) fn check_changeable(scope: &Scope, row: &Row) -> Result<()> {
    if row.section.ownership == Ownership::Shared && !scope.includes(row.owner()) {
        let singular = row.section.singular;
        return Err(Code::Forbidden
            .because(format!("Every customer shares this {singular}, so only a Super User can change it.")));
    }
    Ok(())
}

/// What a decision is about, once the asker has been found able to know of it.
pub struct Target {
    pub section: &'static Section,
    pub customer: Option<String>,
    pub field: Option<&'static Field>,
    pub record: Option<(Row, Stakes)>,
}

/// What a change to a record needs besides the operation.
#[derive(Default)]
pub struct Stakes {
    /// Whoever updates it covers these: a user themselves, a profile's holders, or for a provider everyone.
    pub users: Vec<Holdings>,
    /// Whether it is a team with members.
    pub has_members: bool,
}

impl From<&'static Section> for Target {
    fn from(section: &'static Section) -> Self {
        Self { section, customer: None, field: None, record: None }
    }
}

impl Target {
    /// The verdict, with the sources of whatever in it the user's own record does not give.
    pub fn explain(&self, user: &Holdings, operation: Operation, sources: &Sources) -> Verdict {
        let mut verdict = self.judge(user, operation);
        if !verdict.allowed || user.additions.is_empty() {
            return verdict;
        }
        let of_record = self
            .record
            .as_ref()
            .and_then(|(row, _)| row.owner())
            .filter(|_| sources.shows_owner(self.section));
        let customer =
            self.customer.as_deref().filter(|_| self.section.ownership != Ownership::Platform).or(of_record);
        if let Some(addition) = user.source_of(self.section, operation) {
            verdict.reason += &format!(" ({})", sources.name(addition));
        }
        if let Some(addition) = customer.and_then(|customer| user.source_of_customer(customer)) {
            verdict.reason += &format!(", in an added customer ({})", sources.name(addition));
        }
        verdict
    }

    pub fn judge(&self, holdings: &Holdings, operation: Operation) -> Verdict {
        if holdings.own.active && holdings.has_expired(holdings.now) {
            return Verdict::no("The account has expired");
        }
        let row = self.record.as_ref().map(|(row, _)| row);
        let of_record = row.into_iter().flat_map(|row| row.owner().into_iter().chain(row.links()));
        let focused = holdings.focused_on(of_record.chain(self.customer.as_deref()));
        let user = &*focused.effective();
        let decision = user.decide(self.section, operation);
        let objection = || {
            self.of_customer(user)
                .or_else(|| self.of_record(holdings, &user.scope, operation))
                .or_else(|| self.of_field(user, operation))
                .or_else(|| self.of_required_fields(user, operation))
        };
        decision.allowed().then(objection).flatten().map_or_else(|| decision.into(), Verdict::no)
    }

    fn of_customer(&self, user: &Access) -> Option<String> {
        let customer = self.customer.as_deref().filter(|_| self.section.ownership != Ownership::Platform)?;
        (!user.scope.includes(Some(customer))).then(|| "The customer lies outside the user's scope".into())
    }

    fn of_record(&self, user: &Holdings, scope: &Scope, operation: Operation) -> Option<String> {
        let (row, stakes) = self.record.as_ref()?;
        if !reaches(scope, row) {
            return Some("The record lies outside the user's scope".into());
        }
        if matches!(operation, Operation::Read | Operation::Create) {
            return None;
        }
        let shared = check_changeable(scope, row).err().map(|problem| problem.detail);
        shared.or_else(|| delegation_objection(user, row, stakes, operation).map(str::to_owned))
    }

    /// Nobody can create a record with a required field that neither they nor their profile can fill.
    fn of_required_fields(&self, user: &Access, operation: Operation) -> Option<String> {
        let is_needed = |field: &Field| match field.name {
            _ if field.is_derived() => false,
            Section::OWNER if user.scope.is_super_user() => field.required,
            Section::OWNER => user.scope.only_customer().is_none(),
            _ => field.required && field.excused_by.is_none(),
        };
        let is_unfilled = |field: &&Field| {
            is_needed(field)
                && user.field(self.section, field) != FieldAccess::Editable
                && user.field_rule(self.section, field).is_none_or(|rule| rule.default.is_none())
        };
        let field =
            self.section.fields.iter().filter(|_| operation == Operation::Create).find(is_unfilled)?;
        Some(format!("A new {} needs its {}, which the user cannot set", self.section.singular, field.label))
    }

    fn of_field(&self, user: &Access, operation: Operation) -> Option<String> {
        match (user.field(self.section, self.field?), operation) {
            (_, Operation::Delete) => None,
            (FieldAccess::Hidden, _) => Some("The field is hidden from the user".into()),
            (FieldAccess::Locked, Operation::Create | Operation::Update) => {
                Some("The field is locked for the user".into())
            }
            _ => None,
        }
    }
}

/// For Update or Delete.
fn delegation_objection(
    user: &Holdings,
    row: &Row,
    stakes: &Stakes,
    operation: Operation,
) -> Option<&'static str> {
    let is_uncovered = || stakes.users.iter().any(|other| cover(user, other).is_err());
    let may_update_users = || user.outline().effective().may(&USERS, Operation::Update);
    let (section, is_update) = (row.section, operation == Operation::Update);
    if section == &USERS {
        is_uncovered().then_some("That user holds access that this one does not")
    } else if section == &TEAMS && controls(user, row.owner()).is_err() {
        Some("The user reaches the team's customer only for a time")
    } else if section == &TEAMS && is_update {
        holds(user, &team_of(row)).err().map(|_| "The team gives access that the user does not hold")
    } else if section == &TEAMS {
        (stakes.has_members && !may_update_users())
            .then_some("Deleting a team with members needs Update on Users")
    } else if section == &IDENTITY_PROVIDERS && !is_update {
        may_for_good(user, section, operation).err().map(|_| "The user has this only for a time")
    } else {
        let is_beyond = is_update && !stakes.users.is_empty() && (is_uncovered() || !may_update_users());
        is_beyond.then_some("It bears on users who hold access that this one does not")
    }
}
