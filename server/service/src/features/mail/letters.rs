//! What each kind of mail says. It is plain text, from which the HTML part is made.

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
        let parts = [
            (t!("What"), &self.what),
            (t!("Where"), &self.places),
            (t!("For"), &self.length),
            (t!("Why"), &self.reason),
        ];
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
            (users.len() > NAMED).then(|| tn!((users.len() - NAMED) as u64, "{n} other", "{n} others"));
        let users = spelling::list(users.take(NAMED).map(str::to_owned).chain(others));
        Self { users, by: by.uuid.as_ref().map(|_| by.name.clone()) }
    }

    fn sentence(&self) -> String {
        match &self.by {
            Some(by) => t!("{users} gained Super, through a change by {by}.", users = self.users, by),
            None => t!("{users} gained Super, through temporary access that has begun.", users = self.users),
        }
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
    ReviewStopped,
}

impl Letter {
    /// Each with its stored code, and what a finding calls it.
    const ALL: [(Self, &str, &str); 18] = [
        (Self::Invitation, "invitation", message!("invitation")),
        (Self::Reset, "reset", message!("password reset")),
        (Self::Confirmation, "confirmation", message!("confirmation")),
        (Self::EmailChanged, "email_changed", message!("notice of a new address")),
        (Self::PasswordChanged, "password_changed", message!("notice of a new password")),
        (Self::FactorAdded, "factor_added", message!("notice of a new factor")),
        (Self::FactorRemoved, "factor_removed", message!("notice of a removed factor")),
        (Self::AccessRequested, "access_requested", message!("request for access")),
        (Self::RequestApproved, "request_approved", message!("notice of an approval")),
        (Self::RequestDenied, "request_denied", message!("notice of a denial")),
        (Self::ProviderConnected, "provider_connected", message!("notice of a new provider")),
        (Self::ProviderJoined, "provider_joined", message!("notice of a provider that took over")),
        (Self::SuperGained, "super_gained", message!("notice of a new Super Admin")),
        (Self::RecoveryCodesRenewed, "recovery_codes_renewed", message!("notice of new recovery codes")),
        (Self::ReviewStarted, "review_started", message!("notice of a review")),
        (Self::ReviewDue, "review_due", message!("reminder of a review")),
        (Self::ReviewOverdue, "review_overdue", message!("notice of an overdue review")),
        (Self::ReviewStopped, "review_stopped", message!("notice of a review that no longer repeats")),
    ];

    pub fn code(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn label(self) -> &'static str {
        t!(Self::ALL[self as usize].2)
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
    let advice = t!("If that was not you, and you did not ask for it, tell your administrator now.");
    let notice = |what: String| format!("{what}\n\n{advice}\n");
    let with_link = |before: String| format!("{before}\n\n{link}\n");
    let around_link = |before: String, after: &str| format!("{before}\n\n{link}\n\n{after}\n");
    let (name, due) = review
        .map(|review| (&*review.name, spelling::date(&moment::to_the_minute(review.due_at))))
        .unwrap_or_default();
    let of_review = |state: String| {
        with_link(format!("{state} {}", t!("Keep, narrow or disable each of its users here:")))
    };
    match letter {
        Letter::ReviewStarted => (
            t!("A review of access for you on {platform}", platform),
            of_review(t!(
                "The review \"{name}\" on {platform} has started, and is due on {due} UTC.",
                name,
                platform,
                due
            )),
        ),
        Letter::ReviewDue => (
            t!("A review of access is due soon on {platform}", platform),
            of_review(t!(
                "The review \"{name}\" on {platform} is not finished yet, and is due on {due} UTC.",
                name,
                platform,
                due
            )),
        ),
        Letter::ReviewOverdue => (
            t!("A review of access is overdue on {platform}", platform),
            of_review(t!(
                "The review \"{name}\" on {platform} is not finished, and was due on {due} UTC.",
                name,
                platform,
                due
            )),
        ),
        Letter::ReviewStopped => (
            t!("A review of access no longer repeats on {platform}", platform),
            with_link(t!(
                "The review \"{name}\" on {platform} was due to repeat, but whoever started it can no longer review users. Start a new one if it should go on. The last one is here:",
                name,
                platform
            )),
        ),
        Letter::Invitation => (
            t!("Your account on {platform}", platform),
            around_link(
                t!(
                    "You have an account on {platform}, with the name {user}. Set it up here:",
                    platform,
                    user
                ),
                t!("The link works once, for three days."),
            ),
        ),
        Letter::Reset => (
            t!("Reset your password on {platform}", platform),
            around_link(
                t!(
                    "Someone asked to reset the password of {user} on {platform}. If it was you, choose a new one here:",
                    user,
                    platform
                ),
                t!(
                    "The link works once, for an hour, and using it ends your sign-ins and API tokens. If it was not you, nothing has changed."
                ),
            ),
        ),
        Letter::Confirmation => (
            t!("Confirm your address on {platform}", platform),
            around_link(
                t!(
                    "{user} on {platform} gave this as their email address. If that is you, confirm it here:",
                    user,
                    platform
                ),
                t!("The link works for three days."),
            ),
        ),
        Letter::AccessRequested => {
            let who = t!("{user} asks for temporary access on {platform}.", user = other, platform);
            let terms = asked.map(Asked::lines).unwrap_or_default();
            (
                t!("A request for access on {platform}", platform),
                around_link(
                    format!("{who}\n\n{terms}{}", t!("Approve or deny it here:")),
                    t!("Unanswered, it lapses in seven days."),
                ),
            )
        }
        Letter::RequestApproved => (
            t!("Your request on {platform} was approved", platform),
            with_link(t!("The access that {user} asked for has begun. See when it ends here:", user)),
        ),
        Letter::RequestDenied => (
            t!("Your request on {platform} was denied", platform),
            with_link(t!("The access that {user} asked for was not given. The reason is here:", user)),
        ),
        Letter::SuperGained => {
            let advice =
                t!("A Super Admin can do everything. If you did not expect this, see the audit log:");
            (
                t!("A new Super Admin on {platform}", platform),
                with_link(format!("{}\n\n{advice}", gain.map(Gain::sentence).unwrap_or_default())),
            )
        }
        Letter::EmailChanged => (
            t!("Your email address was changed on {platform}", platform),
            notice(t!(
                "Another email address was given to the account {user} on {platform}.",
                user,
                platform
            )),
        ),
        Letter::PasswordChanged => (
            t!("Your password was changed on {platform}", platform),
            notice(t!("A new password was set for the account {user} on {platform}.", user, platform)),
        ),
        Letter::ProviderConnected => (
            t!("A sign-in provider was connected on {platform}", platform),
            notice(t!(
                "An account at an identity provider can now sign in to the account {user} on {platform}.",
                user,
                platform
            )),
        ),
        Letter::ProviderJoined => (
            t!("Your account now signs in through a provider on {platform}", platform),
            notice(t!(
                "An identity provider has replaced the password, second factors, sign-ins and tokens of the account {user} on {platform}.",
                user,
                platform
            )),
        ),
        Letter::FactorAdded => (
            t!("A second factor was added on {platform}", platform),
            notice(t!("A second factor was added to the account {user} on {platform}.", user, platform)),
        ),
        Letter::RecoveryCodesRenewed => (
            t!("New recovery codes were made on {platform}", platform),
            notice(t!(
                "New recovery codes have replaced the old ones of the account {user} on {platform}.",
                user,
                platform
            )),
        ),
        Letter::FactorRemoved => (
            t!("A second factor was removed on {platform}", platform),
            notice(t!("A second factor was removed from the account {user} on {platform}.", user, platform)),
        ),
    }
}
