//! What a client can ask to have changed.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    Section, Values,
    delegation::Confirmations,
    sections::{CUSTOMERS, USERS},
};

/// Every way of changing a record. Forms, REST, bulk and CSV all come down to these.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Write {
    Create {
        section: &'static Section,
        change: Change,
    },
    Update {
        section: &'static Section,
        key: String,
        change: Change,
    },
    Delete {
        section: &'static Section,
        key: String,
    },
    Link(LinkChange),
    /// The write, and a user whom it unlinks from a customer also leaves that customer's teams.
    LeavingTeams(Box<Write>),
    /// Creates or updates a user, who leaves these teams before that and joins those after it. It answers as the
    /// write alone would.
    WithTeams {
        write: Box<Write>,
        join: BTreeSet<String>,
        leave: BTreeSet<String>,
    },
    /// Undoes the change in an audit entry, as a new and fully checked write.
    Revert {
        id: i64,
        #[serde(default)]
        confirm: Confirmations,
    },
    /// Undoes all the changes of one request, or none.
    RevertBatch {
        batch: i64,
        #[serde(default)]
        confirm: Confirmations,
    },
    /// The same, but leaves alone each record that has changed since or is in use. The answer has the ids of the
    /// entries that were `skipped`.
    RevertUnchanged {
        batch: i64,
        #[serde(default)]
        confirm: Confirmations,
    },
    /// Deletes the sample records that nobody has changed or come to rely on.
    RemoveSamples,
    /// Ends all the access of a user, or all access to a customer.
    Offboard {
        section: &'static Section,
        key: String,
        #[serde(default)]
        reason: Option<String>,
    },
    /// Gives a user temporary access. The values are those of [`crate::grants::GRANT`].
    Grant {
        user: String,
        change: Change,
    },
    EndGrant {
        user: String,
        grant: String,
    },
    /// Gives a member what their on-demand team gives, for a time. The values are those of [`crate::grants::ACTIVATION`].
    Activate {
        team: String,
        change: Change,
    },
    /// Makes the grant that a request asks for. The values are those of [`crate::grants::APPROVAL`].
    Approve {
        request: String,
        change: Change,
    },
    /// Decides in a review about users, each a uuid with the [`crate::access_reviews::Item::seen`] that was shown.
    Decide {
        review: String,
        users: Vec<(String, String)>,
        decision: crate::access_reviews::Decision,
    },
}

impl Write {
    /// Whether [`Self::leaving_teams`] could make a difference to it.
    pub fn may_unlink_user(&self) -> bool {
        match self {
            Self::Update { section, change, .. } => {
                *section == &USERS && change.values.contains_key("customers")
            }
            Self::WithTeams { write, .. } => write.may_unlink_user(),
            Self::Link(link) => !link.linked && links_users_to_customers(link.section, &link.tab),
            _ => false,
        }
    }

    pub fn leaving_teams(self) -> Self {
        Self::LeavingTeams(Box::new(self))
    }

    pub fn confirmed(mut self, given: Confirmations) -> Self {
        match &mut self {
            Self::Create { change, .. }
            | Self::Update { change, .. }
            | Self::Grant { change, .. }
            | Self::Activate { change, .. }
            | Self::Approve { change, .. } => change.confirm = given,
            Self::Link(link) => link.confirm = given,
            Self::LeavingTeams(inner) | Self::WithTeams { write: inner, .. } => {
                **inner = (**inner).clone().confirmed(given)
            }
            Self::Revert { confirm, .. }
            | Self::RevertBatch { confirm, .. }
            | Self::RevertUnchanged { confirm, .. } => *confirm = given,
            Self::Delete { .. }
            | Self::Offboard { .. }
            | Self::RemoveSamples
            | Self::EndGrant { .. }
            | Self::Decide { .. } => {}
        }
        self
    }
}

/// A request to link or unlink two records, seen from either end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LinkChange {
    pub section: &'static Section,
    pub key: String,
    pub tab: String,
    pub other: String,
    /// Whether the two are to be linked afterwards.
    pub linked: bool,
    #[serde(default)]
    pub link_type: Option<String>,
    #[serde(default)]
    pub confirm: Confirmations,
}

/// The values of a create or an update. An update leaves the fields that it does not carry alone.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Change {
    /// With `version`, the update is refused unless that is still the record's version.
    #[serde(deserialize_with = "crate::json::strict_object")]
    pub values: Values,
    #[serde(default)]
    pub confirm: Confirmations,
}

impl Change {
    pub fn confirmed(self, confirm: Confirmations) -> Self {
        Self { confirm, ..self }
    }
}

impl From<Values> for Change {
    fn from(values: Values) -> Self {
        Self { values, confirm: Confirmations::NONE }
    }
}

impl<const N: usize> From<[(&str, Value); N]> for Change {
    fn from(values: [(&str, Value); N]) -> Self {
        values.into_iter().map(|(name, value)| (name.to_owned(), value)).collect::<Values>().into()
    }
}

/// Whether this tab of this section holds the links between users and customers, from either end.
pub(crate) fn links_users_to_customers(section: &Section, tab: &str) -> bool {
    (section == &USERS && tab == CUSTOMERS.path) || (section == &CUSTOMERS && tab == USERS.path)
}

impl LinkChange {
    pub fn new(section: &'static Section, key: &str, tab: &str, other: &str, linked: bool) -> Self {
        let (key, tab, other) = (key.to_owned(), tab.to_owned(), other.to_owned());
        Self { section, key, tab, other, linked, link_type: None, confirm: Confirmations::NONE }
    }
}
