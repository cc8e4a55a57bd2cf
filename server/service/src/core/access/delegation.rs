//! The checks on anything that changes what a user holds, by whatever source: delegation and confirmation.

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Code, Problem, Result,
    coverage::HoldingsChange,
    delegation::{Confirmations, Gap},
    holdings::{Addition, Holdings},
    sections::USERS,
};
use tokio::task::coop::consume_budget;

use crate::core::{
    gate::{Loader, Update, WritePermit},
    store::{Condition, Identity, UserAccessRow},
    transaction::{Transaction, Transition},
};

impl Transaction {
    pub async fn holdings(&mut self, user: &UserAccessRow) -> Result<Holdings> {
        self.loader.holdings(&mut self.db, user).await
    }

    /// Lets the author take a user from the first side to the second, or refuses. A user who does not exist is
    /// `None`.
    pub fn allow(
        &mut self,
        user: &UserAccessRow,
        sides: [Option<Holdings>; 2],
        touches_more: bool,
        confirm: Confirmations,
    ) -> Result<()> {
        self.check_delegation(user, &sides, touches_more)?;
        self.admit(user, sides, confirm)
    }

    /// The first half of [`Self::allow`], which checks delegation.
    pub fn check_delegation(
        &mut self,
        user: &UserAccessRow,
        [before, after]: &[Option<Holdings>; 2],
        touches_more: bool,
    ) -> Result<()> {
        let (caller, change) = (
            self.author.caller(),
            HoldingsChange { before: before.as_ref(), after: after.as_ref(), touches_more },
        );
        let verdict = match before {
            _ if caller.actor.is(&user.uuid) => change.check_own(&caller.holdings),
            Some(maker) if caller.is_hand_of(&user.uuid) => {
                self.covered.check(&caller.holdings, &change).and_then(|()| change.check_own(maker))
            }
            _ => self.covered.check(&caller.holdings, &change),
        };
        verdict.map_err(|gap| caller.refusal(gap))
    }

    /// The second half: confirmations, and what follows for tokens and the impact.
    pub fn admit(
        &mut self,
        user: &UserAccessRow,
        [before, after]: [Option<Holdings>; 2],
        confirm: Confirmations,
    ) -> Result<()> {
        let change = HoldingsChange { before: before.as_ref(), after: after.as_ref(), touches_more: true };
        check_confirmed(change.confirmations().without(confirm))?;
        if user.is_service && change.widens() {
            self.widened.insert(user.uuid.clone());
        }
        self.note(Transition { user: Identity::of(user), before, after });
        Ok(())
    }

    /// The same for each holder of a profile or member of a team. `refusal` is said before the reason.
    pub async fn allow_for_each(
        &mut self,
        (users, refusal): (&Condition, &str),
        change: impl Fn(&Holdings) -> Holdings,
        confirm: Confirmations,
    ) -> Result<()> {
        let refuse = |problem: Problem| problem.code.because(format!("{refusal} {}", problem.detail));
        let permit = self.author.permit::<Update>(&USERS).map_err(refuse)?;
        if self.db.has_user_beyond(users, permit.scope()).await? {
            return Err(refuse(self.caller().refusal(Gap::Scope)));
        }
        let loader = Loader::with_everything(&mut self.db, self.now).await?;
        let users: Vec<_> = self.db.access_rows(&permit, &users.clone().into()).try_collect().await?;
        for user in users {
            consume_budget().await;
            let before = loader.loaded(&user);
            let after = change(&before);
            let sides = [Some(before), Some(after)];
            let is_own = self.caller().is_hand_of(&user.uuid);
            self.check_delegation(&user, &sides, true)
                .map_err(|problem| if is_own { problem } else { refuse(problem) })?;
            self.admit(&user, sides, confirm)?;
        }
        Ok(())
    }

    /// For giving or taking an addition, which obeys the rules of the fields that it adds to.
    pub fn permit_adding(&self, addition: &Addition) -> Result<WritePermit<Update>> {
        let permit = self.author.permit::<Update>(&USERS)?;
        let touched = [
            ("acl", addition.acl != Acl::NONE),
            ("customers", addition.customers_touched().next().is_some()),
        ];
        match touched.into_iter().find(|(name, is_touched)| *is_touched && !permit.rights().edits(name)) {
            Some((name, _)) => Err(Code::FieldRule.at_name(name, t!("You may not change this for users."))),
            None => Ok(permit),
        }
    }
}

fn check_confirmed(missing: Confirmations) -> Result<()> {
    let reasons = [
        (
            missing.super_user,
            t!("With no linked customer, this user will see every customer. Confirm with super_user."),
        ),
        (missing.super_admin, t!("With Super, this user can do everything. Confirm with super_admin.")),
    ];
    let unconfirmed = reasons.into_iter().filter(|(missing, _)| *missing);
    Problem::gather(unconfirmed.map(|(_, reason)| Code::ConfirmationRequired.because(reason)).collect())
}
