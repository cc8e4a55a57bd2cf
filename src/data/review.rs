//! Access, explained: what the screens and routes for seeing access are given.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Labels, Operation, Place, Section, evidence::Cause};

/// A decision, with its reason in words.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    pub allowed: bool,
    pub reason: String,
}

impl Verdict {
    pub fn no(reason: impl Into<String>) -> Self {
        Self { allowed: false, reason: reason.into() }
    }
}

impl From<crate::Decision> for Verdict {
    fn from(decision: crate::Decision) -> Self {
        Self { allowed: decision.allowed(), reason: decision.to_string() }
    }
}

/// A field that is not plainly editable for someone, or that their profile fills in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldLimit {
    pub key: String,
    pub hidden: bool,
    pub editable: bool,
    /// Left out where the reader may not see it.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "crate::json::own_value")]
    pub default: Option<Value>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SectionAccess {
    pub section: &'static Section,
    /// By [`Operation`].
    pub verdicts: [Verdict; 4],
    pub fields: Vec<FieldLimit>,
    /// By [`Operation`], in an answer about another moment.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Option<Cause>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EffectiveAccess {
    pub user: String,
    pub sections: Vec<SectionAccess>,
    /// Those of their customers, from any source, that the reader shares.
    pub customers: Vec<String>,
    pub is_super_user: bool,
    #[serde(default)]
    pub additions: Vec<crate::sources::Added>,
    #[serde(default)]
    pub expires_at: Option<String>,
    /// The code of their override profile.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<String>,
    pub labels: Labels,
    /// The place that the verdicts are for. Without one, they are for the user's own access.
    #[serde(default)]
    pub place: Option<Place>,
    /// The places that the reader shares, in which the user has more than their own access gives them.
    #[serde(default)]
    pub places: Vec<Place>,
}

/// A customer or a site, as a client names it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Where {
    pub customer: Option<String>,
    pub site: Option<String>,
}

/// What a decision is about.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Resource {
    pub section: &'static Section,
    /// One record. Without it, the section as a whole.
    #[serde(default)]
    pub key: Option<String>,
    /// Narrows the section to one customer's records.
    #[serde(default)]
    pub customer: Option<String>,
    /// Narrows it to one site's.
    #[serde(default)]
    pub site: Option<String>,
    /// Also asks to see this field, or for Create and Update to edit it.
    #[serde(default)]
    pub field: Option<String>,
}

impl From<&'static Section> for Resource {
    fn from(section: &'static Section) -> Self {
        Self { section, key: None, customer: None, site: None, field: None }
    }
}

/// One page of the users who may do something.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WhoCan {
    pub operation: Operation,
    pub users: Vec<Allowed>,
    pub total: u64,
    pub labels: Labels,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Allowed {
    pub user: String,
    pub reason: String,
    /// The whole customers in which they have it, of those that the reader shares. Empty for a Super User, and for
    /// someone who has only sites.
    pub customers: Vec<String>,
    /// The places that the reader shares, in which a team or a grant gives it to them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub places: Vec<Place>,
    /// This and the next are only in an answer about another moment, when the name may have been someone else's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uuid: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
}

/// Something about access that is allowed, and probably not meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Concern {
    SuperUserNotAdmin,
    ProfileGrantsBeyondBase,
    CustomerAdminWithoutLink,
    NothingGranted,
    UnusedAccount,
    UnusedProfile,
    Twins,
    SharedEmail,
    NoSecondFactor,
    UndeliveredMail,
    OverdueReview,
    UnusedToggles,
    EndedToken,
    DisabledCustomer,
    Spill,
    PlainSecrets,
    FailingHook,
}

impl Concern {
    /// The gravest first.
    pub const ALL: [Self; 17] = [
        Self::SuperUserNotAdmin,
        Self::ProfileGrantsBeyondBase,
        Self::CustomerAdminWithoutLink,
        Self::NothingGranted,
        Self::UnusedAccount,
        Self::UnusedProfile,
        Self::Twins,
        Self::SharedEmail,
        Self::NoSecondFactor,
        Self::UndeliveredMail,
        Self::OverdueReview,
        Self::UnusedToggles,
        Self::EndedToken,
        Self::DisabledCustomer,
        Self::Spill,
        Self::PlainSecrets,
        Self::FailingHook,
    ];

    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|concern| concern.name() == name)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub concern: Concern,
    pub total: u64,
    /// One page of them.
    pub cases: Vec<Case>,
}

/// A record that gives cause for concern.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Case {
    pub section: &'static Section,
    pub key: String,
    pub label: String,
    pub detail: String,
    /// For a team that spills, and that could apply only in its own customers: their uuids.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit_to: Option<Vec<String>>,
}

/// The active users who reach a customer or a site, by name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reachers {
    /// The first of them.
    pub users: Vec<Reacher>,
    pub total: u64,
    /// The reader does not see users who have no link.
    pub leaves_out_staff: bool,
    pub labels: Labels,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reacher {
    pub user: String,
    pub is_super_user: bool,
    pub is_linked: bool,
    /// The toggles of their own record.
    pub acl: crate::Acl,
    /// Those that bear on the place, each with only what it lists there.
    pub additions: Vec<crate::sources::Added>,
}
