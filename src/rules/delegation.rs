//! Nobody gives what they do not hold.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{
    Access, Acl, Field, FieldAccess, InPlace, Operation, Scope, Section, Toggle, profile::FieldRule, sections,
};

/// The first thing found that a user has and an actor lacks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Gap {
    Scope,
    /// A linked actor would leave the user with no link.
    LastLink,
    Toggle(Toggle),
    Operation(&'static Section, Operation),
    Sees(&'static Section, &'static Field),
    Edits(&'static Section, &'static Field),
    /// The actor would loosen their own profile's rule for this field.
    OwnRule(&'static Section, &'static Field),
    /// The actor would have it to give, were it not temporary.
    Loan,
    /// The actor would put off their own account's end.
    OwnExpiry,
    /// The actor would add to their own record or teams, and so keep what a team or a grant gives them now.
    Entrenchment,
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let held = match self {
            Self::Scope => return f.write_str(t!("This user has access beyond yours.")),
            Self::Loan => {
                return f.write_str(t!(
                    "You hold this only for a time, and temporary access cannot be passed on or made permanent."
                ));
            }
            Self::OwnExpiry => return f.write_str(t!("Nobody can put off the end of their own account.")),
            Self::Entrenchment => {
                return f.write_str(t!(
                    "You cannot add to your own record or teams, even what you hold already. Ask another administrator."
                ));
            }
            Self::LastLink => {
                return f.write_str(t!(
                    "A user with no linked customer sees every customer, and only a Super User can allow that. \
                     Keep at least one link."
                ));
            }
            Self::OwnRule(section, field) => {
                let (field, section) = (t!(field.label), t!(section.title));
                return f.write_str(&t!(
                    "Your profile restricts {field} in {section}, and nobody can loosen their own field rules.",
                    field,
                    section
                ));
            }
            Self::Toggle(toggle) => toggle.to_string(),
            Self::Operation(section, operation) => {
                t!("{operations} on {sections}", operations = operation.label(), sections = t!(section.title))
            }
            Self::Sees(section, field) => {
                let (field, section) = (t!(field.label), t!(section.title));
                return f.write_str(&t!(
                    "{field} in {section} is hidden from you, so you cannot let someone else see it, \
                     or manage a user who does.",
                    field,
                    section
                ));
            }
            Self::Edits(section, field) => {
                let (field, section) = (t!(field.label), t!(section.title));
                return f.write_str(&t!(
                    "You cannot edit {field} in {section}, so you cannot let someone else edit it, \
                     or manage a user who can.",
                    field,
                    section
                ));
            }
        };
        f.write_str(&t!("You lack {held}, so you cannot give it or manage a user who has it.", held))
    }
}

/// An actor covers a user who holds nothing that the actor does not. The user is taken as active,
/// since whoever may change them may enable them.
pub fn cover(actor: &Access, user: &Access) -> Result<(), Gap> {
    // First, so that a refusal says nothing else of a user who reaches beyond the actor's customers.
    if !actor.scope.contains(&user.scope) {
        return Err(Gap::Scope);
    }
    cover_rights(actor, &user.as_active(), user.acl)
}

/// Someone's rights throughout their own scope, or in one place.
pub(super) trait Holder {
    fn matches(&self, toggle: Toggle) -> bool;
    fn may(&self, section: &Section, operation: Operation) -> bool;
    fn field(&self, section: &Section, field: &Field) -> FieldAccess;
}

impl Holder for Access {
    fn matches(&self, toggle: Toggle) -> bool {
        self.acl.matches(toggle)
    }

    fn may(&self, section: &Section, operation: Operation) -> bool {
        self.may(section, operation)
    }

    fn field(&self, section: &Section, field: &Field) -> FieldAccess {
        self.field(section, field)
    }
}

impl Holder for InPlace<'_> {
    fn matches(&self, toggle: Toggle) -> bool {
        self.matches(toggle)
    }

    fn may(&self, section: &Section, operation: Operation) -> bool {
        self.may(section, operation)
    }

    fn field(&self, section: &Section, field: &Field) -> FieldAccess {
        self.user.field(section, field)
    }
}

/// Cover but for scope, of a user who has these toggles.
pub(super) fn cover_rights(actor: &impl Holder, user: &impl Holder, toggles: Acl) -> Result<(), Gap> {
    cover_operations(actor, user, toggles)?;
    sections::ALL.into_iter().try_for_each(|section| cover_fields(actor, user, section))
}

pub(super) fn cover_operations(actor: &impl Holder, user: &impl Holder, toggles: Acl) -> Result<(), Gap> {
    if let Some(toggle) = toggles.toggles().find(|toggle| !actor.matches(*toggle)) {
        return Err(Gap::Toggle(toggle));
    }
    for section in sections::ALL {
        let lacking =
            |operation: &Operation| user.may(section, *operation) && !actor.may(section, *operation);
        if let Some(operation) = Operation::ALL.into_iter().find(lacking) {
            return Err(Gap::Operation(section, operation));
        }
    }
    Ok(())
}

fn cover_fields(actor: &impl Holder, user: &impl Holder, section: &'static Section) -> Result<(), Gap> {
    if !Operation::ALL.into_iter().any(|operation| user.may(section, operation)) {
        return Ok(());
    }
    let writes = user.may(section, Operation::Create) || user.may(section, Operation::Update);
    for field in section.fields {
        match (actor.field(section, field), user.field(section, field)) {
            (FieldAccess::Hidden, FieldAccess::Locked | FieldAccess::Editable) => {
                return Err(Gap::Sees(section, field));
            }
            (FieldAccess::Locked, FieldAccess::Editable) if writes => return Err(Gap::Edits(section, field)),
            _ => {}
        }
    }
    Ok(())
}

/// A change to one user: `before` is `None` for a new one, and `after` for a deleted one.
#[derive(Debug, Clone, Copy)]
pub struct UserChange<'a> {
    pub before: Option<&'a Access>,
    pub after: Option<&'a Access>,
    /// Whether the change does anything other than switch `active` and alter links.
    pub touches_more: bool,
}

impl UserChange<'_> {
    /// Whether the actor, as they were before the change, may make it. They need the operation too.
    pub fn check(&self, actor: &Access) -> Result<(), Gap> {
        if self.is_offboarding(&actor.scope) {
            return Ok(());
        }
        if let Some(before) = self.before {
            cover(actor, before)?;
        }
        match self.after {
            Some(after) if after.scope.is_super_user() && !actor.scope.is_super_user() => Err(Gap::LastLink),
            Some(after) => cover(actor, after),
            None => Ok(()),
        }
    }

    /// What a change must also pass when the user is the actor. Cover looks at the sections that a user can
    /// reach; one's own field rules bind in all the others too, ready for the day when one can.
    pub fn check_own(&self) -> Result<(), Gap> {
        let (Some(before), Some(after)) = (self.before, self.after) else { return Ok(()) };
        for section in sections::ALL {
            for field in section.fields {
                let Some(old) = before.field_rule(section, field) else { continue };
                // The default of a locked or hidden field is its only possible value, and so part of the rule.
                let is_kept = |new: &FieldRule| new.access <= old.access && new.default == old.default;
                if old.access != FieldAccess::Editable
                    && !after.field_rule(section, field).is_some_and(is_kept)
                {
                    return Err(Gap::OwnRule(section, field));
                }
            }
        }
        Ok(())
    }

    /// Taking access away from someone who is no admin must not be blocked by what they hold.
    pub(super) fn is_offboarding(&self, actor: &Scope) -> bool {
        let (Some(before), Some(after)) = (self.before, self.after) else { return false };
        let (old, new) = (before.scope.links(), after.scope.links());
        let links_kept_or_cut = old == new
            || (!new.is_empty()
                && new.is_subset(old)
                && old.difference(new).all(|customer| actor.includes(Some(customer))));
        let status_kept_or_cut =
            before.active == after.active || (before.active && actor.contains(&before.scope));
        !self.touches_more
            && (before.acl, &before.profile) == (after.acl, &after.profile)
            && before != after
            && !before.acl.has_any(Acl::ADMIN_TOGGLES)
            && links_kept_or_cut
            && status_kept_or_cut
    }

    /// The widenings in this change that never happen as a side effect.
    pub fn confirmations(&self) -> Confirmations {
        let becomes = |is: fn(&Access) -> bool| self.after.is_some_and(is) && !self.before.is_some_and(is);
        Confirmations {
            super_user: becomes(|user| user.scope.is_super_user()),
            super_admin: becomes(|user| user.acl.has(Toggle::Super)),
        }
    }
}

/// Widenings that a change needs confirmed, or that its author has confirmed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Confirmations {
    /// The user is left with no link, and so sees every customer.
    pub super_user: bool,
    /// The Super toggle is turned on.
    pub super_admin: bool,
}

impl Confirmations {
    pub const NONE: Self = Self { super_user: false, super_admin: false };
    pub const ALL: Self = Self { super_user: true, super_admin: true };

    pub fn with(self, more: Self) -> Self {
        Self {
            super_user: self.super_user || more.super_user,
            super_admin: self.super_admin || more.super_admin,
        }
    }

    pub fn without(self, given: Self) -> Self {
        Self {
            super_user: self.super_user && !given.super_user,
            super_admin: self.super_admin && !given.super_admin,
        }
    }
}

/// Whether this user, given a password, can administer everything. One such always remains.
pub fn is_unrestricted(user: &Access) -> bool {
    user.active && user.acl.has(Toggle::Super) && user.scope.is_super_user() && user.profile.is_none()
}
