//! What a step does, once it has been chosen.

use keyward_model::access_reviews::{Campaign, Decision, NewReview};
use keyward_service::{Handle, Import};

use crate::prelude::*;

#[derive(Debug)]
pub enum Move {
    Write(Write),
    Import(&'static Section, String),
    /// An hour passes. Half the time, no job has run by the next step.
    Wait {
        runs_jobs: bool,
    },
    CreateToken,
    Enrol,
    ResetFactors(String),
    Request(Acl),
    Deny(String),
    /// A team's uuid, and the name of a member.
    Activate(String, String),
    /// With the uuid of its user.
    Withdraw(String, String),
    StartReview(ListQuery, Campaign),
    /// About the first user whom the actor can decide.
    Decide(String, Decision),
    FinishReview(String),
    DiscardReview(String),
    /// A provider's word that its subject is the user with this name.
    Vouch {
        provider: String,
        name: String,
    },
    Disconnect(String),
}

impl Move {
    /// Whether the entries are those of the step's actor.
    pub fn is_the_actors(&self) -> bool {
        !matches!(self, Self::Vouch { .. } | Self::Withdraw(..) | Self::Activate(..))
    }

    /// The user who must be signed in for it, if not the actor.
    pub fn player(&self) -> Option<&str> {
        if let Self::Withdraw(_, user) | Self::Activate(_, user) = self { Some(user) } else { None }
    }

    pub async fn play(
        &self,
        w: &World,
        cookie: &keyward_service::Secret,
        confirm: Confirmations,
    ) -> Result<(), Code> {
        let outcome = match w
            .service
            .resume(cookie)
            .await
            .map(|handle| if w.service.has_tiny_parts() { handle.in_parts() } else { handle })
            .and_then(|handle| handle.because(Some("It was asked for")))
        {
            Ok(actor) => self.play_as(w, &actor, cookie, confirm).await,
            Err(problem) => Err(problem),
        };
        outcome.map_err(|problem| problem.code)
    }

    async fn play_as(
        &self,
        w: &World,
        actor: &Handle,
        cookie: &keyward_service::Secret,
        confirm: Confirmations,
    ) -> Result<()> {
        match self {
            Self::Write(write) => actor.write(write.clone().confirmed(confirm)).await.map(drop),
            Self::Import(section, file) => {
                let options = Import { confirm, ..Import::default() };
                let (report, _) = actor.import(section, file.clone().into(), &options, |_, _| ()).await?;
                report.errors.first().map_or(Ok(()), |error| Err(error.code.because("")))
            }
            Self::Wait { runs_jobs } => {
                w.wait_minutes(61);
                if *runs_jobs { w.service.run_due_jobs().await.map(drop) } else { Ok(()) }
            }
            Self::CreateToken => actor.create_token(token_for(30)).await.map(drop),
            Self::Enrol => {
                let account = w.service.owner(cookie).await?;
                let app = account.begin_app().await?;
                account.confirm_app(&w.code(&app.secret, 0)).await.map(drop)
            }
            Self::ResetFactors(user) => actor.reset_factors(user).await,
            Self::Request(acl) => actor
                .request_access(change(json!({"acl": acl, "minutes": 90, "reason": "r"})).values)
                .await
                .map(drop),
            Self::Deny(request) => {
                actor.deny_request(request, change(json!({"reason": "no"})).values).await.map(drop)
            }
            Self::Activate(team, _) => {
                let change = change(json!({"minutes": 400, "reason": "r"}));
                actor.write(Write::Activate { team: team.clone(), change }).await.map(drop)
            }
            Self::Withdraw(request, _) => actor.withdraw_request(request).await,
            Self::StartReview(users, campaign) => {
                let review =
                    NewReview { name: "review".into(), due_at: w.in_minutes(600), users: users.clone() };
                actor.start_campaign(review, campaign.clone()).await.map(drop)
            }
            Self::Decide(review, decision) => {
                let items = actor.review(review, false, 0).await?.items;
                let users = items.into_iter().take(1).map(|item| (item.uuid, item.seen)).collect();
                let write = Write::Decide { review: review.clone(), users, decision: decision.clone() };
                actor.write(write).await.map(drop)
            }
            Self::FinishReview(review) => actor.finish_review(review).await,
            Self::DiscardReview(review) => actor.discard_review(review).await,
            Self::Vouch { provider, name } => w.vouch(provider, name, name, None).await.map(drop),
            Self::Disconnect(user) => actor.disconnect_providers(user).await,
        }
    }
}
