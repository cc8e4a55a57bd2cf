//! Joining and leaving a team, which is a change to the user.

use keyward_model::{
    Code, Result,
    delegation::{Confirmations, Gap},
    holdings::Addition,
    lending,
    sections::MEMBERSHIP,
};

use super::Edit;
use crate::{
    gate::{Caller, Update, WritePermit},
    store::{End, Row, Standing, team_of},
};

impl Caller {
    /// Whoever changes a team or its members reaches its customer for good.
    pub fn check_controls_team(&self, team: &Row) -> Result<()> {
        lending::controls(&self.holdings, team.owner()).map_err(|_| {
            Code::Delegation
                .because("You reach this team's customer only for a time, which gives no say over its teams.")
        })
    }

    /// Whoever changes a team or its members holds what it gives, even while it is empty.
    pub fn check_holds_team(&self, team: &Addition) -> Result<()> {
        lending::holds(&self.holdings, team).map_err(|gap| match gap {
            _ if gap == Gap::Scope || !self.sees_access() => {
                Code::Delegation.because("This team gives access beyond yours.")
            }
            gap => self.refusal(gap),
        })
    }
}

impl Edit {
    pub async fn set_member(
        &mut self,
        team: &Row,
        user: &Row,
        is_member: bool,
        confirm: Confirmations,
    ) -> Result<()> {
        if user.added.teams.iter().any(|(uuid, _)| uuid == team.uuid()) == is_member {
            return Ok(());
        }
        let (addition, standing) = (team_of(team), Standing::of(user));
        self.caller().check_controls_team(team)?;
        self.caller().check_holds_team(&addition)?;
        let permit = self.permit_adding(&addition)?;
        let before = self.holdings(&standing).await?;
        let after = if is_member { before.with(&addition) } else { before.without(team.uuid()) };
        self.allow(&standing, [Some(before), Some(after)], true, confirm)?;
        self.store_member(&permit, team, user, is_member).await
    }

    async fn store_member(
        &mut self,
        permit: &WritePermit<Update>,
        team: &Row,
        user: &Row,
        is_member: bool,
    ) -> Result<()> {
        match is_member {
            true => self.db.insert_link(permit, &MEMBERSHIP, [team, user], None).await?,
            false => self.db.delete_link(permit, &MEMBERSHIP, [team, user]).await?,
        }
        self.log_membership(team.into(), user, is_member).await
    }

    /// For the readers of the team's customer, if the user is one whom they see.
    pub async fn log_membership(&mut self, team: End, user: &Row, is_member: bool) -> Result<()> {
        let owner = team.owner.clone().filter(|owner| user.links().any(|link| link == owner));
        let (before, after) = ((!is_member).then_some(None), is_member.then_some(None));
        self.log_link(&MEMBERSHIP, [team, End { owner, ..user.into() }], before, after).await
    }
}
