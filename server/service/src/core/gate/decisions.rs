//! Decisions about one record or one customer, for any user. A permit enforces with these same functions,
//! so what is explained and what is enforced cannot differ.

use std::{borrow::Cow, sync::Arc};

use keyward_model::{
    Access, AccessByPlace, Code, Decision, Field, FieldAccess, Operation, Ownership, Place, Result, Scope,
    Section,
    coverage::{controls, holds, manages, may_for_good},
    holdings::{Addition, Holdings},
    review::Verdict,
    sections::{IDENTITY_PROVIDERS, TEAMS, USERS},
};

use super::sources::Sources;
use crate::core::store::{Row, team_of};

/// Refuses a change to a record that is in scope only because everyone shares it.
pub(super) fn check_changeable(scope: &Scope, row: &Row) -> Result<()> {
    if row.section.ownership == Ownership::Shared && row.owner().is_none() && !scope.is_super_user() {
        let singular = t!(row.section.singular);
        return Err(Code::Forbidden.because(t!(
            "Every customer shares this {singular}, so only a Super User can change it.",
            singular
        )));
    }
    Ok(())
}

/// What a decision is about, once the asker has been found able to know of it.
pub struct Target {
    pub section: &'static Section,
    /// The whole of this customer or site.
    pub place: Option<Place>,
    /// With neither a place nor a record: the places in this scope count too, and not only a user's own access.
    pub anywhere_in: Option<Scope>,
    pub field: Option<&'static Field>,
    /// It has been located, if the users in question may have sites.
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
        Self { section, place: None, anywhere_in: None, field: None, record: None }
    }
}

impl Target {
    /// The verdict, with the sources of whatever in it the user's own record does not give.
    pub fn explain(&self, user: &Holdings, operation: Operation, sources: &Sources) -> Verdict {
        let (mut verdict, local) = self.judge_by_source(user, operation);
        if !verdict.allowed || user.additions.is_empty() {
            return verdict;
        }
        if let Some(addition) = local {
            verdict.reason = t!(
                "{reason}, in its listed places ({source})",
                reason = verdict.reason,
                source = sources.name(&addition)
            );
            return verdict;
        }
        let of_record = self
            .record
            .as_ref()
            .and_then(|(row, _)| row.owner())
            .filter(|_| sources.shows_owner(self.section));
        let customer = self.owned_place().map(|place| place.customer.as_str()).or(of_record);
        if let Some(addition) = user.source_of(self.section, operation) {
            verdict.reason += &format!(" ({})", sources.name(addition));
        }
        if let Some(addition) = customer.and_then(|customer| user.source_of_customer(customer)) {
            verdict.reason = t!(
                "{reason}, in an added customer ({source})",
                reason = verdict.reason,
                source = sources.name(addition)
            );
        }
        verdict
    }

    /// What allows it, if anything does: the reason, and the uuids of the additions that [`Self::explain`] names.
    pub fn basis(&self, user: &Holdings, operation: Operation) -> Option<(String, Vec<String>)> {
        let (verdict, local) = self.judge_by_source(user, operation);
        let of_customer = self.owned_place().and_then(|place| user.source_of_customer(&place.customer));
        let additions = match local.as_deref() {
            Some(local) => [Some(local), None],
            None => [user.source_of(self.section, operation), of_customer],
        };
        verdict.allowed.then(|| {
            (verdict.reason, additions.into_iter().flatten().map(|addition| addition.uuid().into()).collect())
        })
    }

    pub fn judge(&self, holdings: &Holdings, operation: Operation) -> Verdict {
        self.judge_by_source(holdings, operation).0
    }

    /// With the addition that allows it, where that is one that applies only in some places.
    fn judge_by_source(&self, holdings: &Holdings, operation: Operation) -> (Verdict, Option<Arc<Addition>>) {
        if holdings.own.active && holdings.has_expired(holdings.now) {
            return (Verdict::no(t!("The account has expired")), None);
        }
        let row = self.record.as_ref().map(|(row, _)| row);
        let of_record = row.into_iter().flat_map(|row| row.owner().into_iter().chain(row.links()));
        let focused = match self.anywhere_in.as_ref().filter(|_| holdings.has_places()) {
            Some(_) => Cow::Borrowed(holdings),
            None => holdings.focused_on(of_record.chain(self.place.as_ref().map(|place| &*place.customer))),
        };
        let user = focused.by_place();
        let (decision, local) = match self.by_own_access(&user.own, operation) {
            Ok(decision) => (decision, None),
            Err(denial) => match self.by_a_place(&user, operation) {
                Some(addition) => {
                    (user.own.decide_here(addition.acl, self.section, operation), Some(addition))
                }
                None => return (denial, None),
            },
        };
        let objection = (self.of_record(holdings, &user.own.scope, operation))
            .or_else(|| self.of_field(&user, operation))
            .or_else(|| self.of_required_fields(&user, operation));
        (objection.map_or_else(|| decision.into(), Verdict::no), local.cloned())
    }

    /// A section that belongs to no customer is the same in every place.
    fn owned_place(&self) -> Option<&Place> {
        self.place.as_ref().filter(|_| self.section.ownership != Ownership::Platform)
    }

    fn by_own_access(&self, user: &Access, operation: Operation) -> Result<Decision, Verdict> {
        let decision = user.decide(self.section, operation);
        let is_beyond = |row: &Row| !user.scope.is_super_user() && !row.lies_in(&user.scope.clone().into());
        if !decision.allowed() {
            Err(decision.into())
        } else if self.owned_place().is_some_and(|place| !user.scope.includes(Some(&place.customer))) {
            Err(Verdict::no(t!("The customer lies outside the user's scope")))
        } else if self.record.as_ref().is_some_and(|(row, _)| is_beyond(row)) {
            Err(Verdict::no(t!("The record lies outside the user's scope")))
        } else {
            Ok(decision)
        }
    }

    /// An addition that allows it in the place in question. A record that lies in several may need others too.
    fn by_a_place<'a>(&self, user: &AccessByPlace<'a>, operation: Operation) -> Option<&'a Arc<Addition>> {
        let region_of = |addition| user.region_of(addition, self.section, operation);
        let mut allowing = user.allowing(self.section, operation).peekable();
        allowing.peek()?;
        match (&self.record, &self.place, &self.anywhere_in) {
            (Some((row, _)), ..) if !row.lies_in(&user.added_region(self.section, operation)) => None,
            (Some((row, _)), ..) => allowing.find(|addition| {
                let (region, sites) = (region_of(addition), row.location().parts.iter().flatten());
                row.lies_in(&region) || sites.into_iter().any(|site| region.sites.contains_key(site))
            }),
            (_, Some(place), _) => {
                // A site's reader has its customer's calendars, but not the customer.
                let lists = |addition: &Addition| match &place.site {
                    _ if addition.customers.contains(&place.customer) => true,
                    Some(site) => addition.sites.contains_key(site) && self.section.siting.offers(operation),
                    None => false,
                };
                allowing.find(|addition| lists(addition))
            }
            (.., Some(scope)) => allowing.find(|addition| {
                let part = region_of(addition).within(scope);
                !part.scope.links().is_empty() || !part.sites.is_empty()
            }),
            _ => None,
        }
    }

    fn of_record(&self, user: &Holdings, scope: &Scope, operation: Operation) -> Option<String> {
        let (row, stakes) = self.record.as_ref()?;
        if matches!(operation, Operation::Read | Operation::Create) {
            return None;
        }
        let shared = check_changeable(scope, row).err().map(|problem| problem.detail);
        shared.or_else(|| delegation_objection(user, row, stakes, operation).map(str::to_owned))
    }

    /// Nobody can create a record with a required field that neither they nor their profile can fill.
    fn of_required_fields(&self, user: &AccessByPlace, operation: Operation) -> Option<String> {
        let region = (operation == Operation::Create).then(|| user.region(self.section, operation))?;
        let is_needed = |field: &Field| match field.name {
            _ if field.is_derived() => false,
            Section::OWNER if region.scope.is_super_user() => field.required,
            Section::OWNER => region.only_customer().is_none(),
            _ => field.required && field.excused_by.is_none(),
        };
        let is_unfilled = |field: &&Field| {
            is_needed(field)
                && user.field(self.section, field) != FieldAccess::Editable
                && user.own.field_rule(self.section, field).is_none_or(|rule| rule.default.is_none())
        };
        let field = self.section.fields.iter().find(is_unfilled)?;
        Some(t!(
            "A new {noun} needs its {label}, which the user cannot set",
            noun = t!(self.section.singular),
            label = t!(field.label)
        ))
    }

    fn of_field(&self, user: &AccessByPlace, operation: Operation) -> Option<String> {
        match (user.field(self.section, self.field?), operation) {
            (_, Operation::Delete) => None,
            (_, Operation::Read) if self.field?.kind.is_write_only() => {
                Some(t!("The field is never shown to anyone").into())
            }
            (FieldAccess::Hidden, _) => Some(t!("The field is hidden from the user").into()),
            (FieldAccess::Locked, Operation::Create | Operation::Update) => {
                Some(t!("The field is locked for the user").into())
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
    let is_uncovered = || stakes.users.iter().any(|other| manages(user, other, operation).is_err());
    let may_update_users = || user.outline().by_place().may_anywhere(&USERS, Operation::Update);
    let (section, is_update) = (row.section, operation == Operation::Update);
    if section == &USERS {
        is_uncovered().then_some(t!("That user holds access that this one does not"))
    } else if section == &TEAMS && controls(user, row.owner()).is_err() {
        Some(t!("The user reaches the team's customer only for a time"))
    } else if section == &TEAMS && is_update {
        holds(user, &team_of(row)).err().map(|_| t!("The team gives access that the user does not hold"))
    } else if section == &TEAMS {
        (stakes.has_members && !may_update_users())
            .then_some(t!("Deleting a team with members needs Update on Users"))
    } else if section == &IDENTITY_PROVIDERS && !is_update {
        may_for_good(user, section, operation).err().map(|_| t!("The user has this only for a time"))
    } else {
        let is_beyond = is_update && !stakes.users.is_empty() && (is_uncovered() || !may_update_users());
        is_beyond.then_some(t!("It bears on users who hold access that this one does not"))
    }
}
