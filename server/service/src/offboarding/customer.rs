//! Offboarding a customer. Nobody but Super Users is left with access to it, and its records stay.

use futures_util::TryStreamExt;
use keyward_model::{
    Change, Problem, Result, Section, Write,
    offboarding::ItemKind,
    sections::{IDENTITY_PROVIDERS, TEAMS, USERS},
};
use serde_json::Value;

use super::{
    person::until,
    receipt::{Line, Lines},
};
use crate::{
    edit::Edit,
    store::{Condition, Order, Row, Selection, UserAccessRow},
};

/// A user's links, or the customers that a team gives, but for this one.
fn without(row: &Row, customer: &str) -> Value {
    row.links().filter(|link| *link != customer).collect()
}

impl Edit {
    pub(super) async fn offboard_customer(&mut self, customer: Row, reason: Option<&str>) -> Result<()> {
        let (uuid, mut lines) = (customer.uuid(), Lines::default());
        self.check_covers_all_given(uuid).await?;
        self.stop_providers(uuid, &mut lines.ended).await?;
        self.release_users(uuid, reason, &mut lines.ended).await?;
        for team in self.all(&TEAMS, Condition::UserOf(uuid.into())).await? {
            self.set(&team, "customers", without(&team, uuid)).await?;
            let line = Line::naming(&team, ItemKind::Team, "name");
            lines.ended.push(Line { label: format!("{} no longer gives the customer", line.label), ..line });
        }
        for grant in self.db.grants_giving(uuid).await? {
            let holder = self.db.access_row(Some(&grant.user)).await?;
            let label = |user: &UserAccessRow| format!("{}: The customer, {}", user.name, until(&grant));
            lines.ended.extend(holder.map(|user| Line::about(&user, ItemKind::Grant, label(&user))));
            self.cut_grant(grant, Some(uuid)).await?;
        }
        self.set(&customer, "status", "D".into()).await?;
        lines.ended.push(Line::naming(&customer, ItemKind::Customer, "company_name"));
        let own_teams = self.all(&TEAMS, owned_by(&TEAMS, uuid)).await?;
        lines.remaining.extend(own_teams.iter().map(|team| Line::naming(team, ItemKind::Team, "name")));
        // Its people are meant to lose their way in.
        self.lockouts = Default::default();
        self.log_offboarding(&customer, reason, lines).await
    }

    async fn check_covers_all_given(&mut self, customer: &str) -> Result<()> {
        let (caller, given) = (self.caller().clone(), Condition::Given(customer.into()).into());
        let affected: Vec<_> =
            self.db.access_rows(&caller.permit_existence(&USERS), &given).try_collect().await?;
        for user in affected.iter().filter(|user| !caller.actor.is(&user.uuid)) {
            let holdings = self.holdings(user).await?;
            self.covered.covers(&caller.holdings, &holdings).map_err(|gap| {
                let problem = caller.refusal(gap);
                let who = if caller.permit_review().is_ok() { &user.name } else { "one of its users" };
                Problem {
                    detail: format!("You cannot offboard this customer because of {who}. {problem}"),
                    ..problem
                }
            })?;
        }
        Ok(())
    }

    async fn stop_providers(&mut self, customer: &str, ended: &mut Vec<Line>) -> Result<()> {
        for provider in self.all(&IDENTITY_PROVIDERS, owned_by(&IDENTITY_PROVIDERS, customer)).await? {
            self.set(&provider, "active", false.into()).await.map_err(|problem| {
                match problem.code.status() {
                    403 => Problem {
                        detail: format!(
                            "This customer has an identity provider, and stopping it takes Super. {problem}"
                        ),
                        ..problem
                    },
                    _ => problem,
                }
            })?;
            ended.extend(
                (*provider.get("active") == true)
                    .then(|| Line::naming(&provider, ItemKind::Provider, "label")),
            );
        }
        Ok(())
    }

    /// Those with no other link keep this one, or they would see every customer. Its directories are among them.
    async fn release_users(
        &mut self,
        customer: &str,
        reason: Option<&str>,
        ended: &mut Vec<Line>,
    ) -> Result<()> {
        for user in self.all(&USERS, Condition::UserOf(customer.into())).await? {
            if user.links().count() == 1 {
                self.offboard_person(user, reason).await?;
                continue;
            }
            let access_row = UserAccessRow::of(&user);
            for team in self.leave_teams(&user, |team| team.owner() == Some(customer)).await? {
                let line = Line::naming(&team, ItemKind::Team, "name");
                ended.push(Line { label: format!("{}: {}", access_row.name, line.label), ..line });
            }
            self.set(&user, "customers", without(&user, customer)).await?;
            ended.push(Line::about(&access_row, ItemKind::Link, &access_row.name));
        }
        Ok(())
    }

    /// By label. The author is a Super User, so none is out of scope.
    async fn all(&mut self, section: &'static Section, condition: Condition) -> Result<Vec<Row>> {
        let permit = self.caller().permit_existence(section);
        self.db
            .select(
                &permit,
                &Selection { order: vec![Order::ascending(section.label_field())], ..condition.into() },
            )
            .await
    }

    async fn set(&mut self, row: &Row, name: &str, value: Value) -> Result<()> {
        let write = Write::Update {
            section: row.section,
            key: row.uuid().into(),
            change: Change::from([(name, value)]),
        };
        self.apply(write.into()).await.map(drop)
    }
}

fn owned_by(section: &Section, customer: &str) -> Condition {
    section.field(Section::OWNER).map_or(Condition::NEVER, |owner| Condition::Is(owner, customer.into()))
}
