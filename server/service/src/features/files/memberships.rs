//! A row's `teams`, which makes its user join and leave teams as the dialog would.

use std::collections::BTreeSet;

use keyward_model::{
    LinkChange, Problem, Result,
    sections::{TEAMS, USERS},
};

use super::{columns::MEMBERSHIPS, import::Importer, table::FileLine};
use crate::core::{records::labels_of, store::Row, text::trim};

/// The uuids of the teams that a user is in and is to be in. Those that the importer cannot see are in neither.
#[derive(Default)]
pub struct Memberships {
    pub before: BTreeSet<String>,
    pub after: BTreeSet<String>,
}

impl Importer<'_> {
    /// Among namesakes, a team of `customer` goes first.
    pub async fn memberships(
        &mut self,
        line: &FileLine,
        user: Option<&Row>,
        customer: Option<&str>,
    ) -> Result<Memberships> {
        let Some(cell) = self.cell(line, &MEMBERSHIPS, user.is_some()) else {
            return Ok(Memberships::default());
        };
        let mut after = BTreeSet::new();
        for name in cell.split('|').map(trim).filter(|name| !name.is_empty()) {
            let (references, db) = (&mut self.references, &mut self.tx.db);
            after.insert(match references.find(db, &MEMBERSHIPS, name, customer, None).await {
                Err(problem) if problem.code.status() < 500 => {
                    references.find(db, &MEMBERSHIPS, name, None, None).await?
                }
                found => found?,
            });
        }
        let theirs: Vec<_> =
            user.iter().flat_map(|user| &user.added.teams).map(|team| team.0.as_str()).collect();
        let (caller, all) =
            (self.tx.caller().clone(), after.iter().map(String::as_str).chain(theirs.clone()).collect());
        let labels = labels_of(&mut self.tx.db, &caller, &TEAMS, all).await?;
        let before =
            theirs.into_iter().filter(|team| labels.contains_key(*team)).map(str::to_owned).collect();
        self.references.names.extend(labels);
        Ok(Memberships { before, after })
    }

    /// Returns the user as they are afterwards.
    pub async fn set_membership(&mut self, user: Row, teams: Vec<&String>, is_member: bool) -> Result<Row> {
        for team in &teams {
            let change = LinkChange::new(&USERS, user.uuid(), TEAMS.path, team, is_member);
            self.tx
                .link(LinkChange { confirm: self.options.confirm, ..change })
                .await
                .map_err(in_its_column)?;
        }
        if teams.is_empty() { Ok(user) } else { self.tx.in_scope(&USERS, user.uuid()).await }
    }
}

fn in_its_column(problem: Problem) -> Problem {
    if problem.code.status() >= 500 { problem } else { problem.code.at(&MEMBERSHIPS, problem.detail) }
}
