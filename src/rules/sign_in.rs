//! Who needs a second factor, and whom a customer's identity provider may vouch for.

use crate::{
    Access, Acl, Area, Operation, Scope, Section, Toggle, UserType,
    holdings::{Addition, Holdings},
    profile::{Grant, Profile, Rules},
    sections,
};

/// The setting `second_factor_required`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FactorPolicy {
    Nobody,
    Admins,
    Everyone,
}

impl FactorPolicy {
    /// A word that this version does not know asks for the most.
    pub fn named(name: &str) -> Self {
        match name {
            "nobody" => Self::Nobody,
            "admins" => Self::Admins,
            _ => Self::Everyone,
        }
    }

    pub fn binds(self, user: &Access) -> bool {
        match self {
            Self::Nobody => false,
            Self::Admins => user.acl.has_any(UserType::NOT_OPERATOR) || user.administered().next().is_some(),
            Self::Everyone => true,
        }
    }
}

impl Holdings {
    /// What the rules of signing in are to be asked about. A place counts as its whole customer, and its toggles as
    /// the user's own, even where they could only activate it. It has only enough of their customers to tell whether there is exactly one.
    pub fn for_sign_in(&self) -> Access {
        self.flattened(|addition| addition.is_team() || addition.holds_at(self.now))
    }

    /// The same, with what they are scheduled to have.
    pub fn for_later_sign_in(&self) -> Access {
        self.flattened(|_| true)
    }

    fn flattened(&self, counts: impl Fn(&Addition) -> bool) -> Access {
        let mut access = Access { active: self.is_active(), ..self.own.clone() };
        for addition in self.additions.iter().filter(|addition| addition.gives_anything() && counts(addition))
        {
            access.acl = access.acl.and(addition.acl);
            if let Scope::Customers(customers) = &mut access.scope {
                customers.extend(addition.customers.iter().take(2).chain(addition.sites.values()).cloned());
            }
        }
        access
    }
}

impl Access {
    /// Whether the user reaches exactly this customer, and nothing in Admin but what Customer Admin gives.
    pub fn is_confined_to(&self, customer: &str) -> bool {
        self.scope.only_customer() == Some(customer)
            && !self.acl.has_any(Acl::ADMIN_TOGGLES)
            && self.administered().all(|section| section.for_customer_admins)
    }

    /// The customer that the user is confined to, if there is one.
    pub fn confinement(&self) -> Option<&str> {
        self.scope.only_customer().filter(|customer| self.is_confined_to(customer))
    }

    /// The sections beyond Main and Tracking in which anything is allowed, from whatever source.
    fn administered(&self) -> impl Iterator<Item = &'static Section> + '_ {
        // A change to a profile asks this of each holder, and most have nothing that could allow any of it.
        let allows = |rules: &Rules| rules.sections().iter().any(|rule| rule.grants.contains(&Grant::Allow));
        let could = self.acl.has_any(Acl::ADMIN_TOGGLES.with(Toggle::CustomerAdmin))
            || matches!(&self.profile, Some(Profile::Rules(rules)) if allows(rules));
        let beyond = sections::ALL
            .into_iter()
            .filter(move |section| could && matches!(section.area, Area::Admin | Area::SuperAdmin));
        beyond.filter(|section| Operation::ALL.into_iter().any(|operation| self.may(section, operation)))
    }
}
