//! What the log says of reviews. Only someone who could open a review learns which one an entry is about.

use keyward_model::{Scope, Values, audit::Action, sections::USERS, value};
use serde_json::json;

use super::sql::StoredReview;
use crate::core::{
    audit::{Event, EventKind, Revert, Sight},
    store::{NewEntry, UserAccessRow},
};

pub const REVIEW_STARTED: EventKind = step(Action::ReviewStarted);
pub const REVIEWED: EventKind = step(Action::Reviewed);
pub const REVIEW_FINISHED: EventKind = step(Action::ReviewFinished);
pub const REVIEW_DISCARDED: EventKind = step(Action::ReviewDiscarded);
pub const REPEAT_STOPPED: EventKind = step(Action::RepeatStopped);

const fn step(action: Action) -> EventKind {
    EventKind::new(action, &["decision", "review", "review_name"], Revert::Nothing).redacted_by(redact)
}

fn redact(sight: Sight, detail: &mut Values) {
    let scope = Scope::from_links(detail.get("review_customers").into_iter().flat_map(value::strings));
    if !sight.sees_access() {
        detail.clear();
    } else if !sight.permit.scope().contains(&scope) {
        detail.retain(|name, _| name == "decision");
    }
}

pub enum ReviewEvent<'a> {
    Started(&'a StoredReview),
    /// With the code of the decision.
    Decided(&'a StoredReview, &'a UserAccessRow, &'a str),
    Finished(&'a StoredReview),
    Discarded(&'a StoredReview),
    RepeatStopped(&'a StoredReview),
}

impl Event for ReviewEvent<'_> {
    fn entry(self) -> NewEntry {
        let whole = |kind: EventKind, review: &StoredReview| NewEntry {
            customers: review.scope.links().clone(),
            ..kind.in_section(&USERS)
        };
        let (entry, review) = match self {
            Self::Started(review) => (whole(REVIEW_STARTED, review), review),
            Self::Decided(review, user, decision) => {
                (REVIEWED.about(user).with("decision", decision), review)
            }
            Self::Finished(review) => (whole(REVIEW_FINISHED, review), review),
            Self::RepeatStopped(review) => (whole(REPEAT_STOPPED, review), review),
            Self::Discarded(review) => (whole(REVIEW_DISCARDED, review), review),
        };
        entry
            .with("review", &*review.uuid)
            .with("review_name", &*review.name)
            .with("review_customers", json!(review.scope.links()))
    }
}
