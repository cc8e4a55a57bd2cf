//! The one shape in which every refusal and failure reaches a client.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};

use crate::{Field, Section};

pub type Result<T, E = Problem> = std::result::Result<T, E>;

/// Stable: programs branch on these.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    BadRequest,
    Unauthenticated,
    SecondFactorRequired,
    Forbidden,
    /// The browser signed in too long ago for this.
    ProofRequired,
    FieldRule,
    Delegation,
    NotFound,
    MethodNotAllowed,
    Timeout,
    Duplicate,
    InUse,
    Ambiguous,
    StaleVersion,
    LastAdmin,
    ConfirmationRequired,
    /// In a browser, a change of privileges came without the reason that the settings demand.
    ReasonRequired,
    TooLarge,
    Invalid,
    Throttled,
    Internal,
    Unavailable,
    /// Another transaction was in the way, so the server retries. Once it gives up, a client gets `unavailable`.
    #[serde(rename = "unavailable", skip_deserializing)]
    Contended,
}

impl Code {
    /// Whether the same request may well succeed a little later.
    pub fn is_passing(self) -> bool {
        matches!(self, Self::Unavailable | Self::Contended | Self::Internal | Self::Throttled)
    }

    /// The HTTP status.
    pub fn status(self) -> u16 {
        match self {
            Self::BadRequest => 400,
            Self::Unauthenticated | Self::SecondFactorRequired => 401,
            Self::Forbidden | Self::ProofRequired | Self::FieldRule | Self::Delegation => 403,
            Self::NotFound => 404,
            Self::MethodNotAllowed => 405,
            Self::Timeout => 408,
            Self::Duplicate
            | Self::InUse
            | Self::Ambiguous
            | Self::StaleVersion
            | Self::LastAdmin
            | Self::ConfirmationRequired
            | Self::ReasonRequired => 409,
            Self::TooLarge => 413,
            Self::Invalid => 422,
            Self::Throttled => 429,
            Self::Internal => 500,
            Self::Unavailable | Self::Contended => 503,
        }
    }

    /// Whether a revert that is refused with this was refused for what has happened to its record since.
    pub fn is_about_later_changes(self) -> bool {
        matches!(self, Self::StaleVersion | Self::InUse | Self::Duplicate)
    }

    pub fn because(self, detail: impl Into<String>) -> Problem {
        Problem { code: self, detail: detail.into(), fields: BTreeMap::new(), retry_after: None }
    }

    /// A problem that a form shows beside one of its fields.
    pub fn at(self, field: &Field, message: impl Into<String>) -> Problem {
        self.at_name(field.name, message)
    }

    pub fn at_name(self, name: &str, message: impl Into<String>) -> Problem {
        let message = message.into();
        let mut problem = self.because(format!("{name}: {message}"));
        problem.fields.insert(name.to_owned(), message);
        problem
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    pub code: Code,
    pub detail: String,
    /// Messages by the name of the field that they concern.
    pub fields: BTreeMap<String, String>,
    /// Seconds until a retry is worthwhile. Travels as a header.
    #[serde(skip)]
    pub retry_after: Option<u32>,
}

impl Problem {
    /// The same words for a record that does not exist and for one out of scope.
    pub fn not_found(section: &Section) -> Self {
        Code::NotFound.because(t!("There is no such {noun}.", noun = t!(section.singular)))
    }

    /// The detail, with each field called by its label.
    pub fn in_labels(&self, section: &Section) -> String {
        self.in_labels_of(section.fields)
    }

    pub fn in_labels_of(&self, fields: &[Field]) -> String {
        let fields = fields.iter().filter(|field| self.fields.contains_key(field.name));
        fields.fold(self.detail.clone(), |detail, field| {
            detail.replace(&format!("{}: ", field.name), &format!("{}: ", t!(field.label)))
        })
    }

    /// Makes one problem of several, so that a form can show them all at once. A refusal outranks a
    /// bad value.
    pub fn gather(problems: Vec<Self>) -> Result<()> {
        let Some(code) = problems.iter().map(|problem| problem.code).min_by_key(|code| code.status()) else {
            return Ok(());
        };
        let details: Vec<&str> = problems.iter().map(|problem| problem.detail.as_str()).collect();
        let mut gathered = code.because(details.join(" "));
        gathered.fields = problems.into_iter().flat_map(|problem| problem.fields).collect();
        Err(gathered)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.detail)
    }
}

impl std::error::Error for Problem {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_reads_contention_as_unavailable() {
        let sent = serde_json::to_string(&Code::Contended).unwrap();
        assert_eq!(serde_json::from_str::<Code>(&sent).unwrap(), Code::Unavailable);
    }
}
