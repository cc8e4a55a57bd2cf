//! Joining and leaving a team, which is a change to the user.

use keyward_model::{
    Code, LinkChange, Operation, Result, Section, coverage,
    delegation::{Confirmations, Gap},
    holdings::Addition,
    sections::{MEMBERSHIP, TEAMS, USERS},
};

use crate::core::{
    gate::{Caller, Update, WritePermit},
    records::RecordEvent,
    store::{End, Row, UserAccessRow, team_of},
    transaction::{Transaction, Transition},
};

impl Caller {
    /// Whoever changes a team or its members reaches its customer for good.
    pub fn check_controls_team(&self, team: &Row) -> Result<()> {
        coverage::controls(&self.holdings, team.owner()).map_err(|_| {
            Code::Delegation.because(t!(
                "You reach this team's customer only for a time, which gives no say over its teams."
            ))
        })
    }

    /// Whoever does more to a team than take away holds what it gives, even while it is empty.
    pub fn check_holds_team(&self, team: &Addition) -> Result<()> {
        coverage::holds(&self.holdings, team).map_err(|gap| match gap {
            _ if gap == Gap::Scope || !self.sees_access() => {
                Code::Delegation.because(t!("This team gives access beyond yours."))
            }
            gap => self.refusal(gap),
        })
    }
}

impl Transaction {
    /// Adding takes cover of the user and of all that the team gives.
    pub async fn add_member(&mut self, team: &Row, user: &Row, confirm: Confirmations) -> Result<()> {
        if user.is_in(team) {
            return Ok(());
        }
        let (addition, access_row) = (team_of(team), UserAccessRow::of(user));
        self.caller().check_controls_team(team)?;
        self.caller().check_holds_team(&addition)?;
        let permit = self.permit_adding(&addition)?;
        let before = self.holdings(&access_row).await?;
        let after = before.with(&addition);
        self.allow(&access_row, [Some(before), Some(after)], true, confirm)?;
        self.store_member(&permit, team, user, true).await
    }

    /// Removing is never refused for what the team or the user holds.
    pub async fn remove_member(&mut self, team: &Row, user: &Row) -> Result<()> {
        if !user.is_in(team) {
            return Ok(());
        }
        self.caller().check_controls_team(team)?;
        let (permit, access_row) = (self.author.permit::<Update>(&USERS)?, UserAccessRow::of(user));
        let before = self.holdings(&access_row).await?;
        let after = before.without(team.uuid());
        self.note(Transition::of(&access_row, before, after));
        self.store_member(&permit, team, user, false).await?;
        self.hooks(&TEAMS).after_member_left(self, team, user).await
    }

    /// Links or unlinks a team and a user, from either end. A member beyond the author's scope can only be unlinked.
    pub async fn link_member(&mut self, change: &LinkChange) -> Result<()> {
        let (team, user) = if change.section == &TEAMS {
            (&change.key, &change.other)
        } else {
            (&change.other, &change.key)
        };
        let [team, found] = match (self.in_scope(&TEAMS, team).await, self.in_scope(&USERS, user).await) {
            (Ok(team), Err(problem)) if problem.code == Code::NotFound && !change.linked => {
                let member = self.db.member(&team, user).await?.ok_or(problem)?;
                [team, member]
            }
            (_, Err(problem)) if change.section == &USERS => return Err(problem),
            (team, user) => [team?, user?],
        };
        self.check_begins_inside(&self.caller().permit(&TEAMS, Operation::Update)?, &team).await?;
        match change.linked {
            true => self.add_member(&team, &found, change.confirm).await,
            false => self.remove_member(&team, &found).await,
        }
    }

    /// Takes a user out of those of their teams that lie in the author's scope, and that `is_left` picks. Returns them.
    pub async fn leave_teams(&mut self, user: &Row, is_left: impl Fn(&Row) -> bool) -> Result<Vec<Row>> {
        let (permit, theirs) =
            (self.caller().permit_existence(&TEAMS), user.added.teams.iter().map(|team| &*team.0));
        let mut teams = self.db.find_all(&permit, theirs.collect::<Vec<_>>()).await?;
        teams.retain(|team| is_left(team) && self.caller().check_controls_team(team).is_ok());
        for team in &teams {
            self.remove_member(team, user).await?;
        }
        Ok(teams)
    }

    /// From here on, a user who is unlinked from a customer also leaves that customer's teams.
    pub fn leave_teams_too(&mut self) {
        self.teams_left.get_or_insert_default();
    }

    /// How many teams users have left for that reason, or `None` if no write has asked for it.
    pub fn teams_left(&self) -> Option<usize> {
        self.teams_left.as_ref().map(|teams| teams.len())
    }

    /// For a user who has just been unlinked from customers, if the write asks for it.
    pub async fn leave_former_customers_teams(&mut self, before: &Row, after: &Row) -> Result<()> {
        let rights = self.caller().rights(&TEAMS);
        let may = rights.may(Operation::Update) && rights.sees(Section::OWNER);
        let Some(mut left) = self.teams_left.take_if(|_| may && !after.added.teams.is_empty()) else {
            return Ok(());
        };
        let is_former =
            |owner: &str| before.links().any(|link| link == owner) && after.links().all(|link| link != owner);
        // Someone who loses their last link becomes a Super User, and has left no customer.
        let is_left = |team: &Row| team.owner().is_some_and(is_former) && after.links().next().is_some();
        let outcome = self.leave_teams(after, is_left).await;
        left.extend(outcome.iter().flatten().map(|team| team.uuid().to_owned()));
        self.teams_left = Some(left);
        outcome.map(drop)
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
        let ends = [team, End { owner, ..user.into() }];
        self.log(RecordEvent::Relinked { link: &MEMBERSHIP, ends, before, after }).await.map(drop)
    }
}
