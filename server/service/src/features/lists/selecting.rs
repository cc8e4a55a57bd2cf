//! Taking all that match, rather than one page of them.

use futures_util::TryStreamExt;
use keyward_model::{Code, ListQuery, Problem, Result, Section, bulk::MOST_SELECTED, spelling, view::Choice};

use super::Source;
use crate::Handle;

const MOST_TAKEN: u64 = 1000;

fn too_many(limit: u64) -> Problem {
    Code::TooLarge.because(t!(
        "More than the limit of {number} match. Narrow the search.",
        number = spelling::number(limit)
    ))
}

impl Handle {
    /// The uuid of every record that a list's search and filters match.
    pub async fn matching(&self, source: Source, query: &ListQuery) -> Result<Vec<String>> {
        let (mut db, limit) = (self.reader().await?, MOST_SELECTED as u64);
        let (permit, selection) =
            self.select(&mut db, source, &ListQuery { skip: 0, limit: limit + 1, ..query.clone() }).await?;
        let uuids: Vec<_> =
            db.stream(&permit, &selection).map_ok(|row| row.uuid().to_owned()).try_collect().await?;
        if uuids.len() > MOST_SELECTED { Err(too_many(limit)) } else { Ok(uuids) }
    }

    /// All that a picker could offer for the text typed: of a section, or with a key and a tab, of what could be
    /// added to that tab.
    pub async fn every_choice(
        &self,
        section: &'static Section,
        tab: Option<(String, String)>,
        search: &str,
    ) -> Result<Vec<Choice>> {
        self.every_choice_of(section, tab, search, None).await
    }

    /// The same, and with `customer` only that one's.
    pub async fn every_choice_of(
        &self,
        section: &'static Section,
        tab: Option<(String, String)>,
        search: &str,
        customer: Option<&str>,
    ) -> Result<Vec<Choice>> {
        let query = ListQuery { search: search.into(), limit: MOST_TAKEN + 1, ..ListQuery::default() };
        let mut db = self.reader().await?;
        let (permit, selection) = match tab {
            Some((key, tab)) => {
                self.select(&mut db, Source::Tab { section, key, tab, candidates: true }, &query).await?
            }
            None => {
                let (permit, selection) = self.offered(&mut db, section, search, customer).await?;
                (permit, selection.first(query.limit))
            }
        };
        let choices = self.choices_of(&mut db, &permit, selection).await?;
        if choices.len() as u64 > MOST_TAKEN { Err(too_many(MOST_TAKEN)) } else { Ok(choices) }
    }
}
