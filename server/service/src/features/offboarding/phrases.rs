//! The words of a receipt's lines. A line stores a code with its arguments, and is put into words when it is read.

use keyward_model::spelling;
use serde::{Deserialize, Serialize};

use crate::core::clock::timestamp;

/// It is stored as JSON, so its names never change. Times are in milliseconds since 1970.
#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Phrase {
    BrowserSignIn { since: i64 },
    ScriptSignIn { since: i64 },
    LinkIssued { at: i64 },
    TokenOf { account: String },
    GrantHeld { until: i64 },
    GrantGiven { until: i64 },
    GrantOfCustomer { until: i64 },
    TeamLeftBy { user: String },
    TeamLosesCustomer,
    TeamsBeyondScope { count: u64 },
    GrantsBeyondScope { count: u64 },
    MoreAccounts,
}

impl Phrase {
    /// `name` is that of the token, user or team that the line is about, if it has one.
    pub fn words(&self, name: &str) -> String {
        let day = |at: &i64| format!("{:.10}", timestamp(*at));
        let minute = |at: &i64| format!("{:.16} UTC", timestamp(*at).replace('T', " "));
        let unusable = |count: &u64, one, many| {
            format!(
                "{} of other customers, which a disabled user cannot use",
                spelling::count(*count, one, many)
            )
        };
        match self {
            Self::BrowserSignIn { since } => format!("In a browser, since {}", day(since)),
            Self::ScriptSignIn { since } => format!("By a script, since {}", day(since)),
            Self::LinkIssued { at } => format!("Issued on {}", day(at)),
            Self::TokenOf { account } => format!("{name}, of {account}"),
            Self::GrantHeld { until } => format!("Held until {}", minute(until)),
            Self::GrantGiven { until } => format!("Given to {name}, until {}", minute(until)),
            Self::GrantOfCustomer { until } => format!("{name}: The customer, until {}", minute(until)),
            Self::TeamLeftBy { user } => format!("{user}: {name}"),
            Self::TeamLosesCustomer => format!("{name} no longer gives the customer"),
            Self::TeamsBeyondScope { count } => unusable(count, "team", "teams"),
            Self::GrantsBeyondScope { count } => unusable(count, "grant", "grants"),
            Self::MoreAccounts => "More than a receipt lists. The audit log has them all.".into(),
        }
    }
}
