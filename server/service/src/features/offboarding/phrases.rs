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
        let day = |at: &i64| spelling::date(&format!("{:.10}", timestamp(*at)));
        let minute = |at: &i64| spelling::date(&format!("{:.16}", timestamp(*at))) + " UTC";
        match self {
            Self::BrowserSignIn { since } => t!("In a browser, since {day}", day = day(since)),
            Self::ScriptSignIn { since } => t!("By a script, since {day}", day = day(since)),
            Self::LinkIssued { at } => t!("Issued on {day}", day = day(at)),
            Self::TokenOf { account } => t!("{name}, of {account}", name, account),
            Self::GrantHeld { until } => t!("Held until {minute}", minute = minute(until)),
            Self::GrantGiven { until } => t!("Given to {name}, until {minute}", name, minute = minute(until)),
            Self::GrantOfCustomer { until } => {
                t!("{name}: The customer, until {minute}", name, minute = minute(until))
            }
            Self::TeamLeftBy { user } => format!("{user}: {name}"),
            Self::TeamLosesCustomer => t!("{name} no longer gives the customer", name),
            Self::TeamsBeyondScope { count } => tn!(
                *count,
                "{n} team of other customers, which a disabled user cannot use",
                "{n} teams of other customers, which a disabled user cannot use"
            ),
            Self::GrantsBeyondScope { count } => tn!(
                *count,
                "{n} grant of other customers, which a disabled user cannot use",
                "{n} grants of other customers, which a disabled user cannot use"
            ),
            Self::MoreAccounts => t!("More than a receipt lists. The audit log has them all.").into(),
        }
    }
}
