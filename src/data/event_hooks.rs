//! The types of events that a hook can ask for, and what its page is told.

use serde::{Deserialize, Serialize};

use crate::{Section, audit::Action, sections, spelling};

pub const PRIVILEGED_GAINED: &str = "access.privileged_gained";
pub const PRIVILEGED_LOST: &str = "access.privileged_lost";
pub const REQUEST_WAITING: &str = "request.waiting";
pub const DIRECTORY_FAILING: &str = "directory.failing";
pub const CHECKPOINT: &str = "audit.checkpoint";

/// The type of an audit entry's own event, such as `users.create`.
pub fn type_of(section: &Section, action: Action) -> String {
    if action == Action::Checkpoint {
        CHECKPOINT.into()
    } else {
        format!("{}.{}", section.path, action.name())
    }
}

/// A pattern is a type, or the start of one and a `*`.
pub fn matches(pattern: &str, event_type: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == event_type, |start| event_type.starts_with(start))
}

/// A pattern that can match nothing is a slip, and would otherwise go unnoticed.
pub fn check_pattern(pattern: &str) -> Result<(), String> {
    let of_section = |section: &'static Section| {
        let actions = Action::ALL.into_iter().map(|known| known.0);
        let own =
            actions.filter(move |action| section == &sections::USERS || Action::CHANGES.contains(action));
        own.map(move |action| type_of(section, action))
    };
    let derived = [PRIVILEGED_GAINED, PRIVILEGED_LOST, REQUEST_WAITING, DIRECTORY_FAILING].map(str::to_owned);
    let types: Vec<_> = derived.into_iter().chain(sections::ALL.into_iter().flat_map(of_section)).collect();
    match types.iter().any(|known| matches(pattern, known)) {
        true => Ok(()),
        false => Err(spelling::unknown(t!("event type"), pattern, types.iter().map(String::as_str))),
    }
}

/// One attempt to send an event.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delivery {
    pub at: String,
    /// The event's id, which is the same in every attempt.
    pub event: String,
    #[serde(rename = "type")]
    pub event_type: String,
    /// `None` if the receiver took it.
    pub error: Option<String>,
}
