//! What the service gives each screen. Every value in these has passed the gate, because a page's
//! data reaches the browser whole, shown or not.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    Acl, Labels, Operation, Problem, Record, Rights, Section, UserStatus, Values,
    brand::Brand,
    delegation::Confirmations,
    impact::{Sentence, Shift},
    offboarding::Receipt,
    service_accounts::WidenedToken,
    sources::Added,
    spelling,
};

/// What a stranger is told.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Welcome {
    pub platform_name: String,
    #[serde(default)]
    pub brand: Brand,
    pub notice: Option<String>,
    /// There is no user yet.
    pub needs_setup: bool,
    #[serde(default)]
    pub providers: Vec<crate::sign_in_methods::ProviderChoice>,
    #[serde(default)]
    pub takes_passkeys: bool,
    #[serde(default)]
    pub sends_mail: bool,
}

/// The signed-in user, for the frame around every page.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Viewer {
    pub name: String,
    pub platform_name: String,
    #[serde(default)]
    pub brand: Brand,
    pub readable: Vec<&'static Section>,
    /// "Every customer", "2 customers". Empty if their links are hidden from them.
    pub scope: String,
    /// Whether effective access, who-can and findings are open to them.
    pub may_review: bool,
    pub may_audit: bool,
    /// The real user, while they are viewing as this one.
    pub viewed_by: Option<String>,
    #[serde(default)]
    pub may_connect_directory: bool,
    /// Whether they can ask for access.
    #[serde(default)]
    pub may_request: bool,
    /// What no request could give them, since their profile or their links deny it whatever the toggles.
    #[serde(default)]
    pub beyond_requests: Vec<(&'static Section, Operation)>,
    /// How many requests await an answer that they could give.
    #[serde(default)]
    pub requests: u64,
    /// How many reviews in their scope are not finished.
    #[serde(default)]
    pub reviews: u64,
    /// The code of the language in which the server now answers them.
    #[serde(default)]
    pub language: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    pub rights: Rights,
    pub records: Vec<Record>,
    pub total: u64,
    pub labels: Labels,
    /// The tabs in which the viewer may link many of these records at once.
    #[serde(default)]
    pub linkable: Vec<String>,
    /// By uuid, the changes that the viewer may make to other records of the section and not to that one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub denied: BTreeMap<String, Vec<Operation>>,
    /// By uuid, for the Super Users who hold nothing of their own: the places that their teams and grants give, in words.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub places: BTreeMap<String, String>,
    /// By uuid, of the users who are invited or have expired.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub statuses: BTreeMap<String, UserStatus>,
    /// Whether the viewer can have invitations mailed to these records, which are users.
    #[serde(default)]
    pub may_invite: bool,
    /// The names of the columns to show beside the label.
    #[serde(default)]
    pub columns: Vec<String>,
    /// The names of all that the viewer could choose as columns.
    #[serde(default)]
    pub possible_columns: Vec<String>,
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
    /// Why this record is read-only for someone who may change others of its section.
    pub out_of_reach: Option<String>,
    /// The viewer does not cover this user, and may still disable them.
    pub may_only_disable: bool,
    /// The viewer does not hold what this team gives, and may still take some of that away.
    #[serde(default)]
    pub may_only_narrow: bool,
    #[serde(default)]
    pub may_offboard: bool,
    pub pages: RecordPages,
    pub user: Option<UserForm>,
    /// Of a user who is invited or has expired.
    #[serde(default)]
    pub status: Option<UserStatus>,
}

impl Form {
    pub fn is_new(&self) -> bool {
        self.record.version().is_none()
    }

    pub fn head(&self) -> RecordHead {
        let (section, record) = (self.rights.section, &self.record);
        RecordHead {
            section,
            key: record.key(section).into(),
            uuid: record.uuid().into(),
            label: record.label(section).into(),
            pages: self.pages,
            may_offboard: self.may_offboard,
        }
    }
}

/// The pages about a record that the viewer may open, besides its connections.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecordPages {
    pub history: bool,
    /// A user's effective access.
    pub access: bool,
    /// A covered user's sign-ins and tokens.
    pub sign_ins: bool,
    pub view_as: bool,
}

/// The head of a page about one record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RecordHead {
    pub section: &'static Section,
    pub key: String,
    #[serde(default)]
    pub uuid: String,
    pub label: String,
    pub pages: RecordPages,
    #[serde(default)]
    pub may_offboard: bool,
}

/// What the dialog of a user or a team needs besides the record.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct UserForm {
    /// The toggles that the viewer has to give.
    pub givable: Acl,
    pub profiles: Vec<ProfileChoice>,
    #[serde(default)]
    pub presets: Vec<crate::PresetChoice>,
    /// Whether the viewer can have an invitation mailed.
    #[serde(default)]
    pub may_invite: bool,
    #[serde(default)]
    pub additions: Vec<Added>,
    /// Whether the viewer can give this user temporary access.
    #[serde(default)]
    pub may_grant: bool,
    /// It is the viewer's own record, whose password is changed on their account page.
    #[serde(default)]
    pub is_own: bool,
    /// The labels of the providers that the user is connected to, if the viewer could end that.
    #[serde(default)]
    pub providers: Vec<String>,
    /// Whether the viewer can let an identity provider fill the team.
    #[serde(default)]
    pub may_name_provider: bool,
    /// Whether the viewer can put the user into teams and take them out.
    #[serde(default)]
    pub may_change_teams: bool,
    /// For a duplicate: the original's teams and grants.
    #[serde(default)]
    pub of_original: Vec<Added>,
    /// The reasons and the givers of the grants among `additions`.
    #[serde(default)]
    pub grants: Vec<crate::grants::Grant>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProfileChoice {
    pub uuid: String,
    pub code: String,
    /// For the dialog's hints: its rules for operations. Null unless the viewer may read profiles, or it is
    /// the one that the user holds, whose effective access says as much.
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
    pub head: RecordHead,
    pub tabs: Vec<TabCount>,
    /// `None` if the viewer may list no tab.
    pub open: Option<OpenTab>,
    /// For a customer or a site, if the viewer may review its users.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reachers: Option<crate::review::Reachers>,
    /// For a user: their teams and grants.
    #[serde(default)]
    pub additions: Vec<Added>,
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
    /// The first of a team's members who lie beyond the viewer's scope, by uuid and name alone.
    #[serde(default)]
    pub beyond: Vec<Choice>,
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
    /// In a change to one user: the sections in which their profile will overrule their toggles.
    #[serde(default)]
    pub overruled: Vec<&'static Section>,
    /// How many more users are affected, in groups that there is no room to describe.
    #[serde(default)]
    pub undescribed: u64,
    /// In a change to one user that makes no difference yet: from when it does.
    #[serde(default)]
    pub from: Option<String>,
    #[serde(default)]
    pub tokens: Vec<WidenedToken>,
    /// Customers whose link goes, and which a team or a grant still gives.
    #[serde(default)]
    pub still_reached: Vec<String>,
    /// What else there is to know, in whole sentences.
    #[serde(default)]
    pub notes: Vec<String>,
    /// How many teams a [`crate::Write::LeavingTeams`] takes someone out of.
    #[serde(default)]
    pub leaves_teams: u64,
    /// Those who could sign in, and will have no way to.
    #[serde(default)]
    pub locked_out: Option<PreviewGroup>,
    /// The label of a provider that loses its customer, and with that its limit.
    #[serde(default)]
    pub unlimited_provider: Option<String>,
    /// For an offboarding.
    #[serde(default)]
    pub receipt: Option<Receipt>,
}

impl Preview {
    /// Whether it tells of anything that a person should see before saving.
    pub fn has_news(&self) -> bool {
        !self.groups.is_empty()
            || !self.tokens.is_empty()
            || !self.notes.is_empty()
            || self.locked_out.is_some()
    }
}

/// Users on whom a change has the same effect.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PreviewGroup {
    /// The first few.
    pub users: Vec<String>,
    pub count: u64,
    pub sentences: Vec<Sentence>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shifts: Vec<Shift>,
    /// When this begins, if that is after the change's first effect on them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
}

impl PreviewGroup {
    /// With nothing said of them yet.
    pub fn of(users: &[String]) -> Self {
        const NAMED: usize = 8;
        let count = users.len() as u64;
        Self {
            users: users.iter().take(NAMED).cloned().collect(),
            count,
            sentences: Vec::new(),
            shifts: Vec::new(),
            from: None,
        }
    }

    /// "ann, bob and 3 more".
    pub fn names(&self) -> String {
        spelling::first_of(&self.users, self.count)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Dashboard {
    /// Whether the viewer may read anything at all.
    pub has_sections: bool,
    /// Whether they are given a [`crate::summary::AccessSummary`].
    #[serde(default)]
    pub manages_access: bool,
    pub tiles: Vec<Tile>,
    pub customers: Option<Listing>,
    /// Those under way, then those to come.
    pub downtimes: Option<Listing>,
    /// Milliseconds since 1970.
    pub now: i64,
    #[serde(default)]
    pub next_steps: Option<NextSteps>,
    /// The viewer's own grants and on-demand teams, with the labels of their places.
    #[serde(default)]
    pub temporary: (Vec<crate::sources::Added>, Labels),
}

/// What a new platform has still to do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NextSteps {
    pub add_customer: bool,
    pub add_user: bool,
    pub remove_samples: bool,
    #[serde(default)]
    pub require_factors: bool,
    #[serde(default)]
    pub send_mail: bool,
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
    /// False while someone else is viewing as this user.
    pub editable: bool,
    /// Whether they may be shown their effective access.
    pub sees_access: bool,
    /// Whether their address is not confirmed, and a link to confirm it can be mailed.
    #[serde(default)]
    pub may_confirm: bool,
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

/// A sign-in or an API token. Never its secret.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignIn {
    pub uuid: String,
    pub is_api_token: bool,
    /// A token's name, or where a sign-in came from.
    pub name: String,
    pub read_only: bool,
    /// The one that this request came with.
    pub is_current: bool,
    pub created_at: String,
    pub used_at: String,
    pub expires_at: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewToken {
    pub name: String,
    pub days: u32,
    pub read_only: bool,
}

/// A one-time link with which a user sets their password.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PasswordLink {
    pub user: String,
    pub url: String,
    pub expires_at: String,
}
