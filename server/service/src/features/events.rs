//! The table of events. A new action does not compile until it has a kind here.

use keyward_model::audit::Action;

use super::view_as::{VIEW_ENDED, VIEW_STARTED};
use crate::{
    core::{
        audit::EventKind,
        records::events as records,
        transaction::{SIGNED_OUT, TOKEN_REVOKED},
    },
    features::{
        access_reviews::events as reviews, erasure::ERASED, grants::events as grants,
        mail::events::LINK_MAILED, offboarding::events::OFFBOARDED, privileges::PRIVILEGES_CHANGED,
        requests::events as requests, scim::events::DIRECTORY_FAILING, sealing::CHECKPOINT_TAKEN,
        sign_in::events as sign_in, sso::events as sso, tokens::events::TOKEN_CREATED,
    },
};

pub fn event_kind(action: Action) -> &'static EventKind {
    match action {
        Action::Create => &records::CREATED,
        Action::Update => &records::UPDATED,
        Action::Delete => &records::DELETED,
        Action::Link => &records::LINKED,
        Action::Unlink => &records::UNLINKED,
        Action::SignIn => &sign_in::SIGNED_IN,
        Action::SignInFailed => &sign_in::SIGN_IN_FAILED,
        Action::SignOut => &SIGNED_OUT,
        Action::PasswordLink => &sign_in::PASSWORD_LINK_ISSUED,
        Action::PasswordRemoved => &sign_in::PASSWORD_REMOVED,
        Action::FactorAdded => &sign_in::FACTOR_ADDED,
        Action::FactorRemoved => &sign_in::FACTOR_REMOVED,
        Action::RecoveryCodeUsed => &sign_in::RECOVERY_CODE_USED,
        Action::LinkMailed => &LINK_MAILED,
        Action::TokenCreated => &TOKEN_CREATED,
        Action::TokenRevoked => &TOKEN_REVOKED,
        Action::ViewAs => &VIEW_STARTED,
        Action::ViewAsEnded => &VIEW_ENDED,
        Action::ProviderConnected => &sso::PROVIDER_CONNECTED,
        Action::ProviderDisconnected => &sso::PROVIDER_DISCONNECTED,
        Action::Grant => &grants::GRANT_GIVEN,
        Action::GrantChanged => &grants::GRANT_CHANGED,
        Action::GrantEnded => &grants::GRANT_ENDED,
        Action::AccessRequested => &requests::ACCESS_REQUESTED,
        Action::RequestApproved => &requests::REQUEST_APPROVED,
        Action::RequestDenied => &requests::REQUEST_DENIED,
        Action::RequestWithdrawn => &requests::REQUEST_WITHDRAWN,
        Action::ReviewStarted => &reviews::REVIEW_STARTED,
        Action::Reviewed => &reviews::REVIEWED,
        Action::ReviewFinished => &reviews::REVIEW_FINISHED,
        Action::ReviewDiscarded => &reviews::REVIEW_DISCARDED,
        Action::Offboarded => &OFFBOARDED,
        Action::PrivilegesChanged => &PRIVILEGES_CHANGED,
        Action::DirectoryFailing => &DIRECTORY_FAILING,
        Action::RepeatStopped => &reviews::REPEAT_STOPPED,
        Action::Erased => &ERASED,
        Action::Checkpoint => &CHECKPOINT_TAKEN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::audit::Revert;

    #[test]
    fn each_action_has_its_own_kind_and_only_changes_are_undone() {
        for (action, ..) in Action::ALL {
            assert_eq!(event_kind(action).action, action);
            assert_eq!(event_kind(action).revert == Revert::Undone, Action::CHANGES.contains(&action));
        }
    }
}
