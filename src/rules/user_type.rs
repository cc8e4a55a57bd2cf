//! The badges of a user.

use crate::{Acl, Domain, Toggle};

/// A badge, derived from toggles and links. A user can have several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UserType {
    Operator,
    Admin,
    TenantAdmin,
    SuperUser,
}

impl UserType {
    /// The badge and the filter for holders of Super. Clients know `user_types` as it is, so this is not among them.
    pub const SUPER_ADMIN: &str = message!("Super Admin");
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

    /// In English, since records carry it.
    pub fn label(self) -> &'static str {
        [message!("Operator"), message!("Admin"), message!("Tenant Admin"), message!("Super User")]
            [self as usize]
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Operator => t!("Has nothing in Admin, and manages no users."),
            Self::Admin => t!("Can read Administration."),
            Self::TenantAdmin => {
                t!("Has Customer Admin, and so manages the users and teams of their own customers.")
            }
            Self::SuperUser => t!("Is linked to no customer, and so sees every one."),
        }
    }

    /// Reads a label in any case, with a space or an underscore.
    pub fn labelled(text: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|user_type| user_type.label().eq_ignore_ascii_case(&text.replace('_', " ")))
    }
}
