//! What each kind of mail says. It is plain text, so a name stays a name.

use keyward_model::{moment, spelling};
use serde::{Deserialize, Serialize};

use crate::core::store::Identity;

/// What a request asks for, in the words that one approver may be told.
#[derive(Serialize, Deserialize)]
pub struct Asked {
    /// Its uuid.
    pub request: String,
    pub what: String,
    pub places: String,
    pub length: String,
    pub reason: String,
}

impl Asked {
    /// Each value stays on its line, so that a reason cannot pass for more of the letter.
    fn lines(&self) -> String {
        let parts =
            [("What", &self.what), ("Where", &self.places), ("For", &self.length), ("Why", &self.reason)];
        parts.map(|(name, text)| format!("{name}: {}\n", text.replace(char::is_control, " "))).concat() + "\n"
    }
}

#[derive(Serialize, Deserialize)]
pub struct ReviewNotice {
    pub uuid: String,
    pub name: String,
    pub due_at: i64,
}

/// Who has gained Super, and through whom.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gain {
    users: String,
    /// `None` where a grant began at its time.
    by: Option<String>,
}

impl Gain {
    /// Replaces any of these names where it stands whole. Returns whether one did.
    pub fn rename<'a>(&mut self, names: impl Iterator<Item = &'a str>, new: &str) -> bool {
        let old = (self.users.clone(), self.by.clone());
        for name in names.filter(|name| !name.is_empty()) {
            self.by = self.by.take().map(|by| if by == name { new.into() } else { by });
            let padded = format!(" {} ", self.users);
            self.users = [' ', ',']
                .iter()
                .fold(padded, |text, end| text.replace(&format!(" {name}{end}"), &format!(" {new}{end}")))
                .trim()
                .into();
        }
        (&self.users, &self.by) != (&old.0, &old.1)
    }

    pub fn new<'a>(users: impl ExactSizeIterator<Item = &'a str>, by: &Identity) -> Self {
        const NAMED: usize = 10;
        let others =
            (users.len() > NAMED).then(|| spelling::count((users.len() - NAMED) as u64, "other", "others"));
        let users = spelling::list(users.take(NAMED).map(str::to_owned).chain(others));
        Self { users, by: by.uuid.as_ref().map(|_| by.name.clone()) }
    }

    fn sentence(&self) -> String {
        let cause = self
            .by
            .as_ref()
            .map_or("temporary access that has begun".into(), |by| format!("a change by {by}"));
        format!("{} gained Super, through {cause}.", self.users)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Letter {
    Invitation,
    Reset,
    Confirmation,
    EmailChanged,
    PasswordChanged,
    FactorAdded,
    FactorRemoved,
    AccessRequested,
    RequestApproved,
    RequestDenied,
    ProviderConnected,
    ProviderJoined,
    SuperGained,
    RecoveryCodesRenewed,
    ReviewStarted,
    ReviewDue,
    ReviewOverdue,
}

impl Letter {
    /// Each with its stored code, and what a finding calls it.
    const ALL: [(Self, &str, &str); 17] = [
        (Self::Invitation, "invitation", "invitation"),
        (Self::Reset, "reset", "password reset"),
        (Self::Confirmation, "confirmation", "confirmation"),
        (Self::EmailChanged, "email_changed", "notice of a new address"),
        (Self::PasswordChanged, "password_changed", "notice of a new password"),
        (Self::FactorAdded, "factor_added", "notice of a new factor"),
        (Self::FactorRemoved, "factor_removed", "notice of a removed factor"),
        (Self::AccessRequested, "access_requested", "request for access"),
        (Self::RequestApproved, "request_approved", "notice of an approval"),
        (Self::RequestDenied, "request_denied", "notice of a denial"),
        (Self::ProviderConnected, "provider_connected", "notice of a new provider"),
        (Self::ProviderJoined, "provider_joined", "notice of a provider that took over"),
        (Self::SuperGained, "super_gained", "notice of a new Super Admin"),
        (Self::RecoveryCodesRenewed, "recovery_codes_renewed", "notice of new recovery codes"),
        (Self::ReviewStarted, "review_started", "notice of a review"),
        (Self::ReviewDue, "review_due", "reminder of a review"),
        (Self::ReviewOverdue, "review_overdue", "notice of an overdue review"),
    ];

    pub fn code(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn label(self) -> &'static str {
        Self::ALL[self as usize].2
    }

    pub fn coded(code: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.1 == code).map(|known| known.0)
    }

    /// Whether it tells of a change to an account's sign-in methods. That is sent whatever the account's status.
    pub fn is_warning(self) -> bool {
        use Letter::*;
        matches!(
            self,
            EmailChanged
                | PasswordChanged
                | FactorAdded
                | FactorRemoved
                | ProviderConnected
                | ProviderJoined
                | RecoveryCodesRenewed
        )
    }
}

/// The subject and the text. `link` is empty in a notice, and `other` is whoever asks for access.
pub fn words(
    letter: Letter,
    platform: &str,
    [user, other]: [&str; 2],
    link: &str,
    (asked, gain, review): (Option<&Asked>, Option<&Gain>, Option<&ReviewNotice>),
) -> (String, String) {
    let notice = |subject: &str, what: &str| {
        let advice = "If that was not you, and you did not ask for it, tell your administrator now.";
        (
            format!("{subject} on {platform}"),
            format!("{what} the account {user} on {platform}.\n\n{advice}\n"),
        )
    };
    let of_review = |subject: &str, state: &str| {
        let (name, due) = review
            .map(|review| (&*review.name, moment::to_the_minute(review.due_at).replace('T', " ")))
            .unwrap_or_default();
        let advice = "Keep, narrow or disable each of its users here";
        (
            format!("{subject} on {platform}"),
            format!("The review \"{name}\" on {platform} {state} {due} UTC. {advice}:\n\n{link}\n"),
        )
    };
    match letter {
        Letter::ReviewStarted => of_review("A review of access for you", "has started, and is due on"),
        Letter::ReviewDue => {
            of_review("A review of access is due soon", "is not finished yet, and is due on")
        }
        Letter::ReviewOverdue => {
            of_review("A review of access is overdue", "is not finished, and was due on")
        }
        Letter::Invitation => (
            format!("Your account on {platform}"),
            format!(
                "You have an account on {platform}, with the name {user}. Set it up here:\n\n{link}\n\nThe link works once, for three days.\n"
            ),
        ),
        Letter::Reset => (
            format!("Reset your password on {platform}"),
            format!(
                "Someone asked to reset the password of {user} on {platform}. If it was you, choose a new one here:\n\n{link}\n\nThe link works once, for an hour, and using it ends your sign-ins and API tokens. If it was not you, nothing has changed.\n"
            ),
        ),
        Letter::Confirmation => (
            format!("Confirm your address on {platform}"),
            format!(
                "{user} on {platform} gave this as their email address. If that is you, confirm it here:\n\n{link}\n\nThe link works for three days.\n"
            ),
        ),
        Letter::AccessRequested => (
            format!("A request for access on {platform}"),
            format!(
                "{other} asks for temporary access on {platform}.\n\n{}Approve or deny it here:\n\n{link}\n\nUnanswered, it lapses in seven days.\n",
                asked.map(Asked::lines).unwrap_or_default()
            ),
        ),
        Letter::RequestApproved => (
            format!("Your request on {platform} was approved"),
            format!("The access that {user} asked for has begun. See when it ends here:\n\n{link}\n"),
        ),
        Letter::RequestDenied => (
            format!("Your request on {platform} was denied"),
            format!("The access that {user} asked for was not given. The reason is here:\n\n{link}\n"),
        ),
        Letter::SuperGained => (
            format!("A new Super Admin on {platform}"),
            format!(
                "{}\n\nA Super Admin can do everything. If you did not expect this, see the audit log:\n\n{link}\n",
                gain.map(Gain::sentence).unwrap_or_default()
            ),
        ),
        Letter::EmailChanged => {
            notice("Your email address was changed", "Another email address was given to")
        }
        Letter::PasswordChanged => notice("Your password was changed", "A new password was set for"),
        Letter::ProviderConnected => notice(
            "A sign-in provider was connected",
            "An account at an identity provider can now sign in to",
        ),
        Letter::ProviderJoined => notice(
            "Your account now signs in through a provider",
            "An identity provider has replaced the password, second factors, sign-ins and tokens of",
        ),
        Letter::FactorAdded => notice("A second factor was added", "A second factor was added to"),
        Letter::RecoveryCodesRenewed => {
            notice("New recovery codes were made", "New recovery codes have replaced the old ones of")
        }
        Letter::FactorRemoved => notice("A second factor was removed", "A second factor was removed from"),
    }
}
