//! What the service gives each screen. Every value in these has passed the gate, because a page's
//! data reaches the browser whole, shown or not.

use serde::{Deserialize, Serialize};

use crate::{
    Acl, Labels, Problem, Record, Rights, Section, Values, delegation::Confirmations, impact::Sentence,
};

/// What a stranger is told.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Welcome {
    pub platform_name: String,
    pub notice: Option<String>,
    /// There is no user yet.
    pub needs_setup: bool,
}

/// The signed-in user, for the frame around every page.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Viewer {
    pub name: String,
    pub platform_name: String,
    pub readable: Vec<&'static Section>,
    /// "Every customer", "2 customers". Empty if their links are hidden from them.
    pub scope: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    pub rights: Rights,
    pub records: Vec<Record>,
    pub total: u64,
    pub labels: Labels,
}

/// Which record a form is for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    New,
    /// A new record, filled in from the one with this key.
    CopyOf(String),
    Existing(String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Form {
    /// For this very record: Update and Delete are off where it is out of the viewer's reach.
    pub rights: Rights,
    /// The stored record, or the values that a new one starts with.
    pub record: Record,
    pub labels: Labels,
    /// False for a user whom the viewer does not cover, or a shared record that is not theirs to change.
    pub covered: bool,
    /// Why this record is read-only for someone who may change others of its section.
    pub out_of_reach: Option<String>,
    /// The viewer does not cover this user, and may still disable them.
    pub may_only_disable: bool,
    pub user: Option<UserForm>,
}

impl Form {
    pub fn is_new(&self) -> bool {
        self.record.version().is_none()
    }
}

/// What the user dialog needs besides the record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct UserForm {
    /// The toggles that the viewer has to give.
    pub givable: Acl,
    pub profiles: Vec<ProfileChoice>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProfileChoice {
    pub uuid: String,
    pub code: String,
    /// Its rules without those for fields, whose defaults may be hidden values. For the dialog's hints.
    pub operations: serde_json::Value,
}

/// One line of a picker.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Choice {
    pub key: String,
    pub label: String,
    /// What tells it from others with the same label.
    pub detail: String,
}

/// One tab of a record's Connections View.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Connections {
    pub rights: Rights,
    pub record: Record,
    pub labels: Labels,
    pub tabs: Vec<TabCount>,
    /// `None` if the viewer may list no tab.
    pub open: Option<OpenTab>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TabCount {
    pub name: String,
    pub count: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct OpenTab {
    pub name: String,
    pub listing: Listing,
    pub may_change: bool,
    /// The `type` of each link that has one, by the uuid of the other end.
    pub link_types: Labels,
}

/// What a change would do, found by making it and taking it back.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Preview {
    /// Widenings first.
    pub groups: Vec<PreviewGroup>,
    pub needs: Confirmations,
    /// Why saving would be refused.
    pub refusal: Option<Problem>,
    /// The viewer may not see the fields that the impact follows from.
    pub withheld: bool,
}

/// Users on whom a change has the same effect.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PreviewGroup {
    /// The first few.
    pub users: Vec<String>,
    pub count: u64,
    pub sentences: Vec<Sentence>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Dashboard {
    /// Whether the viewer may read anything at all.
    pub has_sections: bool,
    pub tiles: Vec<Tile>,
    pub customers: Option<Listing>,
    /// Those under way, then those to come.
    pub downtimes: Option<Listing>,
    /// Milliseconds since 1970.
    pub now: i64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tile {
    pub section: &'static Section,
    pub total: u64,
    /// Empty where the section has no status, or it is hidden.
    pub by_status: Vec<(String, u64)>,
}

/// One's own record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub rights: Rights,
    pub record: Record,
    pub labels: Labels,
    pub editable: bool,
}

/// A change to one's own record.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AccountChange {
    #[serde(deserialize_with = "crate::json::strict_object")]
    pub values: Values,
    #[serde(default)]
    pub current_password: Option<String>,
}

/// The first Super Admin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Setup {
    pub token: String,
    pub name: String,
    pub email: String,
    pub password: String,
    pub sample_data: bool,
}
