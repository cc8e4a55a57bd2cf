//! The decision function. Every permission check in Keyward ends here.

use serde::{Deserialize, Serialize};

use crate::{
    Acl, Decision, Domain, Field, Kind, Operation, Ownership, Scope, Section, Toggle,
    profile::{FieldRule, Grant, Profile},
    sections::{CUSTOMERS, USERS},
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
    pub const UNRESTRICTED: Self = Self {
        active: true,
        acl: Acl::NONE.with(Toggle::Super),
        scope: Scope::EVERY_CUSTOMER,
        profile: None,
    };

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
        } else if section != &USERS || !self.acl.has(Toggle::CustomerAdmin) {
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
        let open = target == &CUSTOMERS || target.ownership == Ownership::Platform;
        (open && !self.is_denied_everything()) || self.may(target, Operation::Read)
    }

    /// The field rule that applies, whatever granted the operation.
    pub fn field(&self, section: &Section, field: &Field) -> FieldAccess {
        let rule = self.field_rule(section, field);
        let from_hidden = |source: &&str| {
            section.field(source).is_some_and(|source| self.field(section, source) == FieldAccess::Hidden)
        };
        let hidden = rule.is_some_and(|rule| rule.access == FieldAccess::Hidden)
            || (self.profile == Some(Profile::Unreadable) && field.name != section.key)
            || (field.secret && section.ownership == Ownership::Platform && !self.reaches_platform())
            || field.derived_from.iter().any(from_hidden);
        let locked = rule.is_some_and(|rule| rule.access == FieldAccess::Locked)
            || field.is_derived()
            || matches!(field.kind, Kind::Reference(target) if !self.may_refer_to(target));
        match (hidden, locked) {
            (true, _) => FieldAccess::Hidden,
            (_, true) => FieldAccess::Locked,
            _ => FieldAccess::Editable,
        }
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

    fn is_denied_everything(&self) -> bool {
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

    /// The same user, were they not disabled.
    pub fn as_active(&self) -> Self {
        Self { active: true, ..self.clone() }
    }
}

/// Ordered from least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldAccess {
    Hidden,
    Locked,
    Editable,
}

/// What a user may do in one section, without reasons or values: all that a page needs to draw itself.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rights {
    pub section: &'static Section,
    operations: [bool; 4],
    /// In the order of the declaration.
    fields: Vec<FieldAccess>,
}

impl Rights {
    pub fn may(&self, operation: Operation) -> bool {
        self.operations[operation as usize]
    }

    pub fn may_write_fields(&self) -> bool {
        self.may(Operation::Create) || self.may(Operation::Update)
    }

    pub fn fields(&self) -> impl Iterator<Item = (&'static Field, FieldAccess)> + '_ {
        self.section.fields.iter().zip(self.fields.iter().copied())
    }

    pub fn visible_fields(&self) -> impl Iterator<Item = &'static Field> + '_ {
        self.fields().filter(|(_, access)| *access != FieldAccess::Hidden).map(|(field, _)| field)
    }

    /// A name that the section does not declare is hidden.
    pub fn field(&self, name: &str) -> FieldAccess {
        self.fields().find(|(field, _)| field.name == name).map_or(FieldAccess::Hidden, |(_, access)| access)
    }

    pub fn sees(&self, name: &str) -> bool {
        self.field(name) != FieldAccess::Hidden
    }

    pub fn edits(&self, name: &str) -> bool {
        self.field(name) == FieldAccess::Editable
    }

    /// Also hides what `other` hides.
    pub fn hiding_like(mut self, other: &Self) -> Self {
        for (mine, theirs) in self.fields.iter_mut().zip(&other.fields) {
            if *theirs == FieldAccess::Hidden {
                *mine = FieldAccess::Hidden;
            }
        }
        self
    }

    pub fn without(mut self, operations: &[Operation]) -> Self {
        for operation in operations {
            self.operations[*operation as usize] = false;
        }
        self
    }

    /// Allows no more than `most` on every field but the named ones.
    pub fn at_most(mut self, most: FieldAccess, except: &[&str]) -> Self {
        for (field, access) in self.section.fields.iter().zip(&mut self.fields) {
            if !except.contains(&field.name) {
                *access = most.min(*access);
            }
        }
        self
    }
}

/// A badge, derived from toggles and links. A user can have several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UserType {
    Operator,
    Admin,
    TenantAdmin,
    SuperUser,
}

impl UserType {
    pub const ALL: [Self; 4] = [Self::Operator, Self::Admin, Self::TenantAdmin, Self::SuperUser];
    /// An Operator has none of these.
    pub const NOT_OPERATOR: Acl = Acl::ADMIN_TOGGLES.with(Toggle::CustomerAdmin);
    /// An Admin has one of these.
    pub const ADMIN: Acl = Acl::NONE.with_read(Domain::Admin).with(Toggle::Super);

    pub fn of(acl: Acl, linked: bool) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(move |user_type| match user_type {
            Self::Operator => !acl.has_any(Self::NOT_OPERATOR),
            Self::Admin => acl.has_any(Self::ADMIN),
            Self::TenantAdmin => acl.has(Toggle::CustomerAdmin),
            Self::SuperUser => !linked,
        })
    }

    pub fn label(self) -> &'static str {
        ["Operator", "Admin", "Tenant Admin", "Super User"][self as usize]
    }

    /// Reads a label in any case, with a space or an underscore.
    pub fn labelled(text: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|user_type| user_type.label().eq_ignore_ascii_case(&text.replace('_', " ")))
    }
}
