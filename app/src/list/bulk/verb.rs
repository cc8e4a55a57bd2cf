//! What is done to some records, in words.

use keyward_model::Tab;

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Change,
    Enable,
    Disable,
    Delete,
    Invite,
    Offboard,
    Add,
    Remove,
    Link,
    Unlink,
}

impl Verb {
    pub fn linking(tab: &Tab, linked: bool) -> Self {
        match (tab.is_membership(), linked) {
            (true, true) => Self::Add,
            (true, false) => Self::Remove,
            (false, true) => Self::Link,
            (false, false) => Self::Unlink,
        }
    }

    /// "Delete 3 sites".
    pub fn to_do(self, label: &str) -> String {
        match self {
            Self::Change => t!("Change {label}", label),
            Self::Enable => t!("Enable {label}", label),
            Self::Disable => t!("Disable {label}", label),
            Self::Delete => t!("Delete {label}", label),
            Self::Invite => t!("Invite {label}", label),
            Self::Offboard => t!("Offboard {label}", label),
            Self::Add => t!("Add {label}", label),
            Self::Remove => t!("Remove {label}", label),
            Self::Link => t!("Link {label}", label),
            Self::Unlink => t!("Unlink {label}", label),
        }
    }

    /// "Deleted 3 sites."
    pub fn done(self, label: &str) -> String {
        match self {
            Self::Change => t!("Changed {label}.", label),
            Self::Enable => t!("Enabled {label}.", label),
            Self::Disable => t!("Disabled {label}.", label),
            Self::Delete => t!("Deleted {label}.", label),
            Self::Invite => t!("Invited {label}.", label),
            Self::Offboard => t!("Offboarded {label}.", label),
            Self::Add => t!("Added {label}.", label),
            Self::Remove => t!("Removed {label}.", label),
            Self::Link => t!("Linked {label}.", label),
            Self::Unlink => t!("Unlinked {label}.", label),
        }
    }
}
