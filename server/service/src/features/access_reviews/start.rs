//! Starting reviews: choosing their users, and sharing those out among reviewers.

use std::{collections::BTreeMap, sync::Arc};

use futures_util::TryStreamExt;
use keyward_model::{
    Code, ListQuery, Result, Scope, Toggle, Values,
    access_reviews::{Campaign, FIELDS, NewReview},
    bulk::MOST_SELECTED,
    moment,
    sections::CUSTOMERS,
    spelling, value,
};
use keyward_store::Claim;

use super::{
    events::ReviewEvent,
    permit_deciding,
    schedule::{NextRound, announce},
    sql::{self, StoredReview},
};
use crate::{
    Handle,
    core::{
        gate::{Caller, Covered, Loader, Permit},
        records::labels_of,
        store::{Selection, UserAccessRow},
        transaction::Transaction,
    },
};

const MOST_REVIEWERS: usize = 50;
const LONGEST_REPEAT: u32 = 36;

/// The users of one review, and who decides them. With no reviewer, they are the starter's.
#[derive(Default)]
struct Share {
    customer: Option<String>,
    scope: Option<Scope>,
    reviewers: Vec<String>,
    users: Vec<UserAccessRow>,
}

impl Handle {
    /// Returns its uuid.
    pub async fn start_review(&self, review: NewReview) -> Result<String> {
        Ok(self.start_campaign(review, Campaign::default()).await?.pop().unwrap_or_default())
    }

    /// Returns the uuids of its reviews, the starter's own last.
    pub async fn start_campaign(
        &self,
        NewReview { name, due_at, users }: NewReview,
        mut campaign: Campaign,
    ) -> Result<Vec<String>> {
        permit_deciding(&self.caller)?;
        let sent = Values::from_iter([
            ("name".to_owned(), name.trim().into()),
            ("due_at".to_owned(), due_at.into()),
        ]);
        let sent = value::check_all(&FIELDS, sent)?;
        check_terms(&campaign)?;
        let mut tx = self.begin(Claim::access()).await?;
        let (starter, permit) = (tx.caller().clone(), permit_deciding(tx.caller())?);
        let due_at = sent.text("due_at").and_then(moment::instant).filter(|due| *due > tx.now);
        let due_at = due_at.ok_or_else(|| Code::Invalid.at_name("due_at", t!("This is in the past.")))?;
        for key in &mut campaign.reviewers {
            let unknown = || {
                Code::Invalid
                    .at_name("reviewers", t!("There is no user {name}.", name = format!("{key:.64}")))
            };
            *key = tx.db.find(&permit, key).await?.ok_or_else(unknown)?.uuid().into();
        }
        let name = sent.text("name").unwrap_or_default().into();
        let round = NextRound { name, users, campaign, length: due_at - tx.now, first_at: tx.now, number: 0 };
        let uuids = start_round(&mut tx, &starter, &uuid::Uuid::now_v7().to_string(), &round).await?;
        tx.commit().await.map(|()| uuids)
    }
}

fn check_terms(campaign: &Campaign) -> Result<()> {
    if campaign.per_customer && !campaign.reviewers.is_empty() {
        Err(Code::Invalid.at_name(
            "reviewers",
            t!("A review for each customer goes to that customer's admins. Choose one or the other."),
        ))
    } else if campaign.reviewers.len() > MOST_REVIEWERS {
        Err(Code::Invalid.at_name("reviewers", t!("Must be at most {limit} users.", limit = MOST_REVIEWERS)))
    } else if campaign.repeat_months.is_some_and(|months| !(1..=LONGEST_REPEAT).contains(&months)) {
        Err(Code::Invalid.at_name("repeat_months", t!("Must be from 1 to {limit}.", limit = LONGEST_REPEAT)))
    } else {
        Ok(())
    }
}

/// The users are those whom the starter's filters match now. It writes nothing before its last refusal.
pub(super) async fn start_round(
    tx: &mut Transaction,
    starter: &Arc<Caller>,
    campaign: &str,
    round: &NextRound,
) -> Result<Vec<String>> {
    let permit = permit_deciding(starter)?;
    let users = select(tx, &permit, &round.users).await?;
    let shares = match round.campaign.per_customer {
        true => by_customer(tx, starter, &permit, users).await?,
        false => vec![for_reviewers(tx, &permit, round, users).await?],
    };
    let customers = shares.iter().filter_map(|share| share.customer.as_deref()).collect();
    let (labels, title, mut uuids) =
        (labels_of(&mut tx.db, starter, &CUSTOMERS, customers).await?, round.title(tx.now), Vec::new());
    for Share { customer, scope, reviewers, users } in
        shares.into_iter().filter(|share| !share.users.is_empty())
    {
        let review = StoredReview {
            uuid: uuid::Uuid::now_v7().to_string(),
            name: customer
                .and_then(|uuid| labels.get(&uuid))
                .map_or(title.clone(), |customer| format!("{title}: {customer}")),
            scope: scope.unwrap_or_else(|| permit.scope().clone()),
            created_at: tx.now,
            due_at: tx.now + round.length,
            finished_at: None,
            starter: starter.actor.identity.uuid.clone(),
            reviewers,
            campaign: (round.campaign != Campaign::default()).then(|| campaign.into()),
        };
        let users = users.into_iter().map(|user| (user.uuid, user.name)).collect();
        tx.record(ReviewEvent::Started(&review), sql::insert_review(&review, users)).await?;
        announce(tx, &review).await?;
        uuids.push(review.uuid);
    }
    round.schedule_next(tx, campaign, starter.actor.identity.uuid.as_deref()).await.map(|()| uuids)
}

async fn select(tx: &mut Transaction, permit: &Permit, query: &ListQuery) -> Result<Vec<UserAccessRow>> {
    let selection =
        permit.resolve(&ListQuery { skip: 0, limit: MOST_SELECTED as u64 + 1, ..query.clone() })?;
    let users: Vec<_> = tx.db.access_rows(permit, &selection).try_collect().await?;
    if users.is_empty() {
        return Err(Code::Invalid.because(t!("No user matches, so there is nobody to review.")));
    } else if users.len() > MOST_SELECTED {
        let limit = spelling::number(MOST_SELECTED as u64);
        return Err(
            Code::TooLarge.because(t!("The limit is {limit} users in a review. Narrow the filter.", limit))
        );
    }
    Ok(users)
}

/// The user as a caller, if they are a person who could decide in a review.
fn as_decider(loader: &Loader, user: &UserAccessRow, of: &Caller) -> Option<(Arc<Caller>, Permit)> {
    let holdings = Some(loader.loaded(user)).filter(|holdings| user.can_sign_in(holdings.now))?;
    let caller = Caller::supposed(user, holdings, &of.settings);
    permit_deciding(&caller).ok().map(|permit| (caller, permit))
}

/// Its scope is what the starter and all the reviewers share. In a later round, a reviewer who cannot do it is left out.
async fn for_reviewers(
    tx: &mut Transaction,
    permit: &Permit,
    round: &NextRound,
    users: Vec<UserAccessRow>,
) -> Result<Share> {
    let (mut scope, mut reviewers) = (permit.scope().clone(), Vec::new());
    let loader = Loader::with_everything(&mut tx.db, tx.now).await?;
    for uuid in &round.campaign.reviewers {
        let Some(user) = tx.db.access_row(Some(uuid)).await?.filter(|_| !reviewers.contains(uuid)) else {
            continue;
        };
        let shared = as_decider(&loader, &user, tx.caller()).map(|(_, theirs)| match theirs.scope() {
            Scope::Everyone => scope.clone(),
            Scope::Customers(links) => {
                Scope::Customers(links.iter().filter(|link| scope.includes(Some(link))).cloned().collect())
            }
        });
        match shared
            .filter(|shared| users.iter().all(|user| shared.sees_user(&Scope::from_links(&user.links))))
        {
            Some(shared) => {
                scope = shared;
                reviewers.push(user.uuid);
            }
            None if round.number > 0 => {}
            None => {
                let why = t!(
                    "{name} cannot review these users. A reviewer needs Update on Users, and must see every one of them.",
                    name = user.name
                );
                return Err(Code::Invalid.at_name("reviewers", why));
            }
        }
    }
    Ok(Share { customer: None, scope: Some(scope), reviewers, users })
}

/// A customer's Tenant Admins get those of its users whom one of them covers. Everyone else goes to the starter, and so do
/// those admins themselves.
async fn by_customer(
    tx: &mut Transaction,
    starter: &Caller,
    permit: &Permit,
    users: Vec<UserAccessRow>,
) -> Result<Vec<Share>> {
    let loader = Loader::with_everything(&mut tx.db, tx.now).await?;
    let everyone: Vec<_> = tx.db.access_rows(permit, &Selection::default()).try_collect().await?;
    let is_tenant_admin =
        |user: &&UserAccessRow| loader.loaded(user).outline().permanent().acl.has(Toggle::CustomerAdmin);
    let mut admins = BTreeMap::<&str, Vec<_>>::new();
    for user in everyone.iter().filter(is_tenant_admin) {
        let Some((caller, _)) = as_decider(&loader, user, starter) else { continue };
        for link in user.links.iter().filter(|link| permit.scope().includes(Some(link))) {
            admins.entry(link).or_default().push((&user.uuid, caller.clone(), Covered::default()));
        }
    }
    let (mut shares, mut rest) = (BTreeMap::<String, Share>::new(), Share::default());
    for user in users {
        let holdings = loader.loaded(&user);
        let is_covered_at = |link: &&String| {
            let own = admins.get_mut(link.as_str());
            own.is_some_and(|own| {
                own.iter_mut().any(|(_, admin, covered)| covered.covers(&admin.holdings, &holdings).is_ok())
            })
        };
        let share = match (!is_tenant_admin(&&user)).then(|| user.links.iter().find(is_covered_at)).flatten()
        {
            None => &mut rest,
            Some(customer) => shares.entry(customer.clone()).or_insert_with(|| Share {
                customer: Some(customer.clone()),
                scope: Some(Scope::from_links([customer])),
                reviewers: admins
                    .get(customer.as_str())
                    .into_iter()
                    .flatten()
                    .map(|admin| admin.0.clone())
                    .collect(),
                users: Vec::new(),
            }),
        };
        share.users.push(user);
    }
    Ok(shares.into_values().chain([rest]).collect())
}
