//! Why a request was made. It goes into each of its entries.

use keyward_model::{Code, Result};

use super::{PrivilegeNews, Transaction};
use crate::core::{audit::REASON, store::NewEntry};

#[derive(Default)]
pub(super) struct Reason {
    text: Option<String>,
    /// Set once a privilege has been changed with none, where the settings demand one.
    is_missing: bool,
}

impl Transaction {
    /// The first one stays.
    pub fn give_reason(&mut self, text: Option<&str>) {
        self.reason.text = self.reason.text.take().or(text.map(str::to_owned));
    }

    pub fn reason(&self) -> Option<&str> {
        self.reason.text.as_deref()
    }

    /// A grant has a reason of its own, which will do.
    pub(super) fn with_reason(&mut self, entry: NewEntry, news: &PrivilegeNews) -> NewEntry {
        if entry.came_at.is_some() {
            return entry;
        }
        let is_demanded = self.caller().is_in_a_browser() && self.caller().settings.reason_required;
        let (own, text) =
            (entry.detail.get("reason").and_then(|own| own.as_str()), self.reason.text.as_deref());
        self.reason.is_missing |= is_demanded && own.or(text).is_none() && !news.is_empty();
        let text = text.filter(|text| own != Some(text));
        entry.with_some(REASON, text)
    }

    /// Comes at the end of a request, so that the refusal is of the whole and not of one row.
    pub fn check_reason(&self) -> Result<()> {
        match self.reason.is_missing {
            true => {
                Err(Code::ReasonRequired
                    .because(t!("This changes someone's privileges, so it needs a reason.")))
            }
            false => Ok(()),
        }
    }
}
