//! A team's members who lie beyond the reader's scope. Whoever can take them out of it is told their uuid and their
//! name, and nothing else.

use keyward_model::{
    ListQuery, Operation, Result, Tab,
    sections::{TEAMS, USERS},
};

use super::Source;
use crate::{
    Handle,
    core::{
        gate::words,
        records::tab_of,
        store::{Reader, Row, UserAccessRow},
        text::fold,
    },
};

impl Handle {
    /// By name. A search goes by their names alone, and any filter leaves them out.
    pub(super) async fn members_beyond(
        &self,
        db: &mut Reader,
        tab: &Tab,
        team: &Row,
        query: &ListQuery,
    ) -> Result<Vec<UserAccessRow>> {
        let (caller, scope) = (&self.caller, self.caller.users_scope());
        let is_listed = (tab.section, tab.other) == (&TEAMS, &USERS)
            && !scope.is_super_user()
            && query.filters.is_empty()
            && tab.may_change(|section| caller.rights_anywhere(section))
            && !caller.denied_on(team).contains(&Operation::Update)
            && caller.check_controls_team(team).is_ok()
            && !caller.is_viewing();
        if !is_listed {
            return Ok(Vec::new());
        }
        let (mut members, words) = (db.access_rows_in(team, Some(scope)).await?, words(&query.search));
        members.retain(|member| words.iter().all(|word| fold(&member.name).contains(word)));
        Ok(members)
    }

    /// The same, for a list that may be of anything.
    pub(super) async fn listed_beyond(
        &self,
        db: &mut Reader,
        source: &Source,
        query: &ListQuery,
    ) -> Result<Vec<UserAccessRow>> {
        let Source::Tab { section, key, tab, candidates: false } = source else { return Ok(Vec::new()) };
        if *section != &TEAMS {
            return Ok(Vec::new());
        }
        match db.find(&self.caller.permit_existence(section), key).await? {
            Some(team) => self.members_beyond(db, &tab_of(section, tab)?, &team, query).await,
            None => Ok(Vec::new()),
        }
    }
}
