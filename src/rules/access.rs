//! The decision function. Every permission check in Keyward ends here.

use crate::{
    Acl, Decision, Field, FieldAccess, Kind, Operation, Ownership, Rights, Scope, Section, Toggle, UserType,
    profile::{FieldRule, Grant, Profile},
};

/// Everything that determines what one user may do.
#[derive(Debug, Clone, PartialEq)]
pub struct Access {
    pub active: bool,
    pub acl: Acl,
    pub scope: Scope,
    pub profile: Option<Profile>,
}

impl Access {
    /// The fields of a user from which their access follows.
    pub const FIELDS: [&str; 4] = ["active", "acl", "customers", "uuid_acl_override"];

    /// A Super Admin with no links and no profile.
    pub const UNRESTRICTED: Self =
        Self { active: true, acl: Acl::NONE.with(Toggle::Super), scope: Scope::Everyone, profile: None };

    pub fn decide(&self, section: &Section, operation: Operation) -> Decision {
        if !self.active {
            return Decision::Disabled;
        }
        let grant = match &self.profile {
            Some(Profile::Unreadable) => return Decision::UnreadableProfile,
            Some(Profile::Rules(rules)) => rules.grant(section, operation),
            None => Grant::Inherit,
        };
        let decision = match grant {
            Grant::Allow => Decision::GrantedByProfile,
            Grant::Deny => Decision::DeniedByProfile,
            Grant::Inherit => self.base(section, operation),
        };
        match self.limit(section, operation) {
            Some(limit) if decision.allowed() || limit == Decision::NotOffered => limit,
            _ => decision,
        }
    }

    pub fn may(&self, section: &Section, operation: Operation) -> bool {
        self.decide(section, operation).allowed()
    }

    /// What the toggles say.
    fn base(&self, section: &Section, operation: Operation) -> Decision {
        let toggle = section.area.domain().map_or(Toggle::Super, |domain| Toggle::Base(domain, operation));
        if self.acl.has(Toggle::Super) {
            Decision::GrantedBy(Toggle::Super)
        } else if self.acl.has(toggle) {
            Decision::GrantedBy(toggle)
        } else if !section.for_customer_admins || !self.acl.has(Toggle::CustomerAdmin) {
            Decision::Lacks(toggle)
        } else if self.scope.is_super_user() {
            Decision::CustomerAdminWithoutLink
        } else {
            Decision::GrantedBy(Toggle::CustomerAdmin)
        }
    }

    /// What the nature of a section forbids, whatever granted the operation.
    fn limit(&self, section: &Section, operation: Operation) -> Option<Decision> {
        let adds_or_removes = matches!(operation, Operation::Create | Operation::Delete);
        match section.ownership {
            _ if section.singleton && adds_or_removes => Some(Decision::NotOffered),
            _ if section.needs_super_user && !self.scope.is_super_user() => Some(Decision::NeedsSuperUser),
            Ownership::Itself if adds_or_removes && !self.scope.is_super_user() => {
                Some(Decision::NeedsSuperUser)
            }
            Ownership::Platform if operation != Operation::Read && !self.reaches_platform() => {
                Some(Decision::AffectsEveryCustomer)
            }
            _ => None,
        }
    }

    fn reaches_platform(&self) -> bool {
        self.scope.is_super_user() || self.acl.has(Toggle::Super)
    }

    /// Whether the user may see the labels of a section's records, pick among them and refer to them.
    pub fn may_refer_to(&self, target: &Section) -> bool {
        let open = matches!(target.ownership, Ownership::Itself | Ownership::Platform);
        (open && !self.is_denied_everything()) || self.may(target, Operation::Read)
    }

    /// The field rule that applies, whatever granted the operation.
    pub fn field(&self, section: &Section, field: &Field) -> FieldAccess {
        self.field_if(section, field, |target| self.may_refer_to(target))
    }

    pub(super) fn field_if(
        &self,
        section: &Section,
        field: &Field,
        may_refer_to: impl Fn(&Section) -> bool,
    ) -> FieldAccess {
        let rule = self.field_rule(section, field);
        let from_hidden = |source: &&str| {
            section.field(source).is_some_and(|source| self.field(section, source) == FieldAccess::Hidden)
        };
        let hidden = rule.is_some_and(|rule| rule.access == FieldAccess::Hidden)
            || (self.profile == Some(Profile::Unreadable) && field.name != section.key)
            || (field.secret && section.ownership == Ownership::Platform && !self.reaches_platform())
            || field.derived_from.iter().any(from_hidden)
            || field.reveals.iter().any(|(of, name)| {
                of.field(name).is_some_and(|other| self.field(of, other) == FieldAccess::Hidden)
            })
            || (field.is_derived() && field.name == Section::OWNER && self.hides_parents_customer(section));
        let locked = rule.is_some_and(|rule| rule.access == FieldAccess::Locked)
            || field.is_derived()
            || matches!(field.kind, Kind::Reference(target) if !may_refer_to(target));
        match (hidden, locked) {
            (true, _) => FieldAccess::Hidden,
            (_, true) => FieldAccess::Locked,
            _ => FieldAccess::Editable,
        }
    }

    /// An inherited customer is the parent's, and would give it away.
    fn hides_parents_customer(&self, section: &Section) -> bool {
        let owner = section.parent().and_then(|(_, parent)| Some((parent, parent.field(Section::OWNER)?)));
        owner.is_some_and(|(parent, owner)| self.field(parent, owner) == FieldAccess::Hidden)
    }

    pub fn field_rule(&self, section: &Section, field: &Field) -> Option<&FieldRule> {
        match &self.profile {
            Some(Profile::Rules(rules)) => rules.field(section, field),
            _ => None,
        }
    }

    pub fn rights(&self, section: &'static Section) -> Rights {
        Rights {
            section,
            operations: Operation::ALL.map(|operation| self.may(section, operation)),
            fields: section.fields.iter().map(|field| self.field(section, field)).collect(),
        }
    }

    /// Whether the user may read the audit trail, of the sections that they may read.
    pub fn may_audit(&self) -> bool {
        let is_tenant_admin = self.acl.has(Toggle::CustomerAdmin) && !self.scope.is_super_user();
        !self.is_denied_everything() && (self.acl.has_any(UserType::ADMIN) || is_tenant_admin)
    }

    pub(super) fn is_denied_everything(&self) -> bool {
        !self.active || self.profile == Some(Profile::Unreadable)
    }

    /// The sections in which the profile decides otherwise than the toggles would.
    pub fn overruled(&self) -> Vec<&'static Section> {
        let base = Self { profile: None, ..self.clone() };
        let differs = |section: &&Section| {
            Operation::ALL.iter().any(|op| self.may(section, *op) != base.may(section, *op))
        };
        crate::sections::ALL.into_iter().filter(differs).collect()
    }

    /// Whether they have any operation in any section, or would if they were not disabled.
    pub fn has_an_operation(&self) -> bool {
        let user = self.as_active();
        crate::sections::ALL
            .into_iter()
            .any(|section| Operation::ALL.into_iter().any(|op| user.may(section, op)))
    }

    /// The same user, were they not disabled.
    pub fn as_active(&self) -> Self {
        Self { active: true, ..self.clone() }
    }
}
