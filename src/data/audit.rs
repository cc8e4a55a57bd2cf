//! The audit trail, as clients read it.

use serde::{Deserialize, Serialize};

use crate::{Labels, Operation, Record, Result, Section, Values, moment};

/// One thing that happened, as much of it as the reader may see now.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub id: i64,
    /// The same for all the entries of one request.
    #[serde(default)]
    pub batch: i64,
    pub at: String,
    /// Their name at the time. `None` for someone beyond the reader's scope.
    pub actor: Option<String>,
    #[serde(default)]
    pub uuid_actor: Option<String>,
    pub action: Action,
    pub section: &'static Section,
    /// The record's uuid, or a user's name at the time.
    pub key: String,
    /// `None` for a failed sign-in under a name that is nobody's.
    #[serde(default)]
    pub uuid: Option<String>,
    /// `None` where there was no record, or it lay beyond the reader's scope.
    pub before: Option<Record>,
    pub after: Option<Record>,
    /// For a link between two records: the section of its other end.
    pub other: Option<&'static Section>,
    /// What the event adds: `from` a sign-in's address, `token` a token's name, `label` and `other_label` the ends of a
    /// link, `secrets_changed` the secret fields that changed, `reverts` the id of the entry that this one undid.
    pub detail: Values,
    /// Whether it has not been reverted, and the reader holds the operation that reverting would need.
    pub revertible: bool,
    /// Who gained or lost a privilege by it, in sentences.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub privileged: Vec<String>,
}

impl Entry {
    /// The name of what it is about, and for a link that of its other end.
    pub fn subject(&self, labels: &Labels) -> (String, Option<String>) {
        // An end goes by its name at the time. Entries of earlier releases have only its uuid.
        let end = |name: &str, uuid: &str| {
            let logged = self.detail.get(name).and_then(|label| label.as_str());
            logged.or(labels.get(uuid).map(String::as_str)).unwrap_or(uuid).to_owned()
        };
        match (self.after.as_ref().or(self.before.as_ref()), self.other) {
            (Some(link), Some(other)) => (
                end("label", &self.key),
                Some(end("other_label", link.text(&other.reference_name()).unwrap_or_default())),
            ),
            (Some(record), None) => (record.path(self.section, labels), None),
            (None, _) => (self.key.clone(), None),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AuditQuery {
    pub section: Option<&'static Section>,
    /// Entries about this record, and about links to it. A name means the user who has it now; if nobody
    /// in scope does, it means those who had it at the time.
    pub key: Option<String>,
    /// A user's uuid or name, read in the same way.
    pub actor: Option<String>,
    pub action: Option<Action>,
    /// Keeps to [`Action::CHANGES`].
    pub changes_only: bool,
    /// With `changes_only`, also what happens to temporary access, and offboardings.
    pub with_grants: bool,
    pub batch: Option<i64>,
    /// A date, which is a whole day in UTC, or a date and time. Both ends count.
    pub since: Option<String>,
    pub until: Option<String>,
    /// Entries about the records and users of the customer with this uuid.
    pub customer: Option<String>,
    /// Each word is part of the record's label.
    pub search: String,
    /// Only entries older than the one with this id.
    pub before: Option<i64>,
    /// Only entries newer than the one with this id, oldest first, and none that an earlier one could still come before.
    pub after: Option<i64>,
    pub skip: u64,
    pub limit: u64,
    pub count: bool,
}

impl AuditQuery {
    /// `since` and `until`, in milliseconds since 1970.
    pub fn period(&self) -> Result<[Option<i64>; 2]> {
        let read = |name, text: &Option<String>, time_of_day| {
            text.as_ref().map(|text| moment::parameter(name, text, time_of_day)).transpose()
        };
        Ok([
            read("since", &self.since, moment::START_OF_DAY)?,
            read("until", &self.until, moment::END_OF_DAY)?,
        ])
    }
}

/// Newest first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct AuditPage {
    pub entries: Vec<Entry>,
    pub total: Option<u64>,
    pub labels: Labels,
    /// In a page of batches, which has only the last few entries of each.
    #[serde(default)]
    pub batches: Vec<Batch>,
    /// In a page of batches, whether older ones follow.
    #[serde(default)]
    pub has_more: bool,
    /// The sections whose entries the reader may see.
    #[serde(default)]
    pub sections: Vec<&'static Section>,
}

/// What the log's page shows besides its entries.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Custody {
    /// The head of the hash chain, for those who may see it.
    pub checkpoint: Option<String>,
    /// The uuid of the user whose history it is, if the reader could erase them.
    pub erasable: Option<String>,
}

/// What one request did, of what the reader may see and has asked for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Batch {
    pub id: i64,
    /// How many entries it has of each kind, changes first.
    pub tallies: Vec<(Action, &'static Section, u64)>,
    /// Whether it has not been reverted, and the reader holds the operations that reverting would need.
    pub revertible: bool,
    /// How many changes it has in all, where the query leaves some out. A revert undoes every one.
    #[serde(default)]
    pub all_changes: Option<u64>,
}

impl Batch {
    pub fn size(&self) -> u64 {
        self.tallies.iter().map(|tally| tally.2).sum()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Create,
    Update,
    Delete,
    Link,
    Unlink,
    SignIn,
    SignInFailed,
    SignOut,
    TokenCreated,
    TokenRevoked,
    PasswordLink,
    ViewAs,
    ViewAsEnded,
    FactorAdded,
    FactorRemoved,
    ProviderConnected,
    ProviderDisconnected,
    Grant,
    GrantEnded,
    AccessRequested,
    RequestDenied,
    Reviewed,
    Offboarded,
    PasswordRemoved,
    RecoveryCodeUsed,
    LinkMailed,
    RequestApproved,
    RequestWithdrawn,
    ReviewStarted,
    ReviewFinished,
    ReviewDiscarded,
    GrantChanged,
    PrivilegesChanged,
    DirectoryFailing,
    Erased,
    Checkpoint,
    RepeatStopped,
}

impl Action {
    /// Each with its stored name and its label.
    pub const ALL: [(Self, &str, &str); 37] = [
        (Self::Create, "create", message!("Created")),
        (Self::Update, "update", message!("Changed")),
        (Self::Delete, "delete", message!("Deleted")),
        (Self::Link, "link", message!("Linked")),
        (Self::Unlink, "unlink", message!("Unlinked")),
        (Self::SignIn, "sign_in", message!("Signed in")),
        (Self::SignInFailed, "sign_in_failed", message!("Failed sign-in")),
        (Self::SignOut, "sign_out", message!("Sign-in ended")),
        (Self::TokenCreated, "token_created", message!("Token created")),
        (Self::TokenRevoked, "token_revoked", message!("Token revoked")),
        (Self::PasswordLink, "password_link", message!("Password link issued")),
        (Self::ViewAs, "view_as", message!("Viewed as")),
        (Self::ViewAsEnded, "view_as_ended", message!("Stopped viewing as")),
        (Self::FactorAdded, "factor_added", message!("Second factor added")),
        (Self::FactorRemoved, "factor_removed", message!("Second factor removed")),
        (Self::ProviderConnected, "provider_connected", message!("Provider connected")),
        (Self::ProviderDisconnected, "provider_disconnected", message!("Provider disconnected")),
        (Self::Grant, "grant", message!("Temporary access given")),
        (Self::GrantEnded, "grant_ended", message!("Temporary access ended")),
        (Self::AccessRequested, "access_requested", message!("Access requested")),
        (Self::RequestDenied, "request_denied", message!("Request denied")),
        (Self::Reviewed, "reviewed", message!("Reviewed")),
        (Self::Offboarded, "offboarded", message!("Offboarded")),
        (Self::PasswordRemoved, "password_removed", message!("Password removed")),
        (Self::RecoveryCodeUsed, "recovery_code_used", message!("Recovery code used")),
        (Self::LinkMailed, "link_mailed", message!("Link mailed")),
        (Self::RequestApproved, "request_approved", message!("Request approved")),
        (Self::RequestWithdrawn, "request_withdrawn", message!("Request withdrawn")),
        (Self::ReviewStarted, "review_started", message!("Review started")),
        (Self::ReviewFinished, "review_finished", message!("Review finished")),
        (Self::ReviewDiscarded, "review_discarded", message!("Review discarded")),
        (Self::GrantChanged, "grant_changed", message!("Temporary access changed")),
        (Self::PrivilegesChanged, "privileges_changed", message!("Privileges changed with time")),
        (Self::DirectoryFailing, "directory_failing", message!("Directory refused")),
        (Self::Erased, "erased", message!("Erased")),
        (Self::Checkpoint, "checkpoint", message!("Checkpoint taken")),
        (Self::RepeatStopped, "repeat_stopped", message!("Review no longer repeats")),
    ];

    /// What can happen to a record, and so can be reverted.
    pub const CHANGES: [Self; 5] = [Self::Create, Self::Update, Self::Delete, Self::Link, Self::Unlink];

    /// The operation that undoes a change of this kind.
    pub fn reverted_by(self) -> Operation {
        match self {
            Self::Create => Operation::Delete,
            Self::Delete => Operation::Create,
            _ => Operation::Update,
        }
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn label(self) -> &'static str {
        t!(Self::ALL[self as usize].2)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.1 == name).map(|known| known.0)
    }
}
