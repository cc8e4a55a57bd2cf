//! Reviews and their users.

use std::{collections::HashMap, sync::Arc};

use keyward_model::{Result, Scope, value};
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};
use serde_json::json;

use super::evidence::{Evidence, TeamVersion};
use crate::core::store::{Mutation, Reader, Table, UserAccessRow, is};

const REVIEWS: Table = Table::audited("reviews");
const ITEMS: Table = Table::audited("review_items");
const DECISIONS: Table = Table::audited("review_decisions");
const TEAMS: Table = Table::audited("review_teams");
const COLUMNS: [&str; 9] = [
    "uuid",
    "name",
    "customers",
    "created_at",
    "due_at",
    "finished_at",
    "uuid_starter",
    "reviewers",
    "uuid_campaign",
];

pub struct StoredReview {
    pub uuid: String,
    pub name: String,
    /// That of whoever started it, or the part that its reviewers share. A reader needs all of it.
    pub scope: Scope,
    pub created_at: i64,
    pub due_at: i64,
    pub finished_at: Option<i64>,
    pub starter: Option<String>,
    /// Their uuids. With none, anyone who can see it may decide.
    pub reviewers: Vec<String>,
    pub campaign: Option<String>,
}

pub struct StoredItem {
    pub user: String,
    /// As it was when the review started, or was decided.
    pub name: String,
    /// Oldest first.
    pub decisions: Vec<Evidence>,
    /// Of a finished review: whether their access had changed since the last decision.
    pub came_back: bool,
}

/// Those that lie wholly in the scope, newest first: all of them, or the one with this uuid.
pub async fn reviews(db: &mut Reader, scope: &Scope, uuid: Option<&str>) -> Result<Vec<StoredReview>> {
    let mut select = Query::select();
    select.columns(COLUMNS).from("reviews").order_by("uuid", Order::Desc);
    select.and_where_option(uuid.map(|uuid| Expr::col("uuid").eq(value::uuid(uuid))));
    let decode = |tuple: &Tuple| {
        Ok(StoredReview {
            uuid: tuple.get(0)?,
            name: tuple.get(1)?,
            scope: Scope::from_links(tuple.get::<String>(2)?.split_terminator(',')),
            created_at: tuple.get(3)?,
            due_at: tuple.get(4)?,
            finished_at: tuple.get(5)?,
            starter: tuple.get(6)?,
            reviewers: tuple.get::<String>(7)?.split_terminator(',').map(str::to_owned).collect(),
            campaign: tuple.get(8)?,
        })
    };
    let mut reviews: Vec<_> = db.fetch(select).await?.iter().map(decode).collect::<Result<_>>()?;
    reviews.retain(|review| scope.contains(&review.scope));
    Ok(reviews)
}

pub async fn review_items(db: &mut Reader, review: &StoredReview) -> Result<Vec<StoredItem>> {
    let (mut select, mut decisions) = (Query::select(), HashMap::<String, Vec<Evidence>>::new());
    select
        .columns(["uuid_user", "evidence"])
        .from(DECISIONS.name)
        .and_where(is("uuid_review", &review.uuid))
        .order_by("number", Order::Asc);
    let (tuples, teams) = (db.fetch(select).await?, team_versions(db, review).await?);
    for tuple in tuples {
        let evidence = serde_json::from_str::<Evidence>(&tuple.get::<String>(1)?).ok();
        decisions
            .entry(tuple.get(0)?)
            .or_default()
            .extend(evidence.and_then(|stored| stored.with_teams(&teams)));
    }
    let mut select = Query::select();
    select
        .columns(["uuid_user", "name", "came_back"])
        .from(ITEMS.name)
        .and_where(is("uuid_review", &review.uuid));
    let decode = |tuple: &Tuple| {
        let user: String = tuple.get(0)?;
        let decisions = decisions.remove(&user).unwrap_or_default();
        Ok(StoredItem { user, name: tuple.get(1)?, decisions, came_back: tuple.get(2)? })
    };
    db.fetch(select).await?.iter().map(decode).collect()
}

/// By digest.
async fn team_versions(db: &mut Reader, review: &StoredReview) -> Result<HashMap<String, Arc<TeamVersion>>> {
    let (mut select, mut versions) = (Query::select(), HashMap::new());
    select.columns(["digest", "content"]).from(TEAMS.name).and_where(is("uuid_review", &review.uuid));
    for tuple in db.fetch(select).await? {
        if let Ok(version) = serde_json::from_str(&tuple.get::<String>(1)?) {
            versions.insert(tuple.get(0)?, version);
        }
    }
    Ok(versions)
}

/// Nothing, if the review has this version already.
pub async fn add_team_version(
    db: &mut Reader,
    review: &StoredReview,
    digest: &str,
    content: String,
) -> Result<Option<Mutation>> {
    let mut select = Query::select();
    select
        .column("digest")
        .from(TEAMS.name)
        .and_where(is("uuid_review", &review.uuid).and(is("digest", digest)));
    let cells =
        [("uuid_review", (&review.uuid).into()), ("digest", digest.into()), ("content", content.into())];
    Ok(db.fetch(select).await?.is_empty().then(|| TEAMS.insert(cells)))
}

/// How many users it has, and how many of them had a decision that stood when it was finished.
pub async fn count_review_items(db: &mut Reader, review: &StoredReview) -> Result<[u64; 2]> {
    let mut decided = Query::select();
    decided.column("uuid_user").from(DECISIONS.name).and_where(is("uuid_review", &review.uuid));
    let stands = Expr::col("uuid_user").in_subquery(decided).and(Expr::cust("NOT came_back"));
    let mut select = Query::select();
    select.exprs([Expr::cust("COUNT(*)"), Expr::case(stands, Expr::cust("1")).count()]);
    select.from(ITEMS.name).and_where(is("uuid_review", &review.uuid));
    let counts = |tuple: &Tuple| Ok([tuple.get::<i64>(0)?, tuple.get(1)?].map(i64::unsigned_abs));
    db.fetch(select).await?.first().map_or(Ok([0; 2]), counts)
}

pub async fn count_decisions(db: &mut Reader, review: &StoredReview) -> Result<i64> {
    db.number(
        Query::select()
            .expr(Expr::col("number").max())
            .from(DECISIONS.name)
            .and_where(is("uuid_review", &review.uuid))
            .to_owned(),
    )
    .await
}

/// `users` has the uuid and the name of each.
pub fn insert_review(review: &StoredReview, users: Vec<(String, String)>) -> Vec<Mutation> {
    let cells = [
        (&review.uuid).into(),
        (&review.name).into(),
        Vec::from_iter(review.scope.links().iter().map(String::as_str)).join(",").into(),
        review.created_at.into(),
        review.due_at.into(),
        review.finished_at.into(),
        review.starter.clone().into(),
        review.reviewers.join(",").into(),
        review.campaign.clone().into(),
    ];
    let item = |(user, name): (String, String)| {
        ITEMS.insert([
            ("uuid_review", (&review.uuid).into()),
            ("uuid_user", user.into()),
            ("name", name.into()),
        ])
    };
    [REVIEWS.insert(COLUMNS.into_iter().zip(cells))].into_iter().chain(users.into_iter().map(item)).collect()
}

fn is_item(review: &StoredReview, user: &str) -> Expr {
    is("uuid_review", &review.uuid).and(is("uuid_user", user))
}

pub async fn has_item(db: &mut Reader, review: &StoredReview, user: &str) -> Result<bool> {
    Ok(db
        .number(
            Query::select()
                .expr(Expr::cust("COUNT(*)"))
                .from(ITEMS.name)
                .and_where(is_item(review, user))
                .to_owned(),
        )
        .await?
        > 0)
}

/// `number` is one more than the review has so far.
pub fn add_decision(
    review: &StoredReview,
    number: i64,
    user: &UserAccessRow,
    evidence: &Evidence,
) -> [Mutation; 2] {
    let cells = [
        ("uuid_review", (&review.uuid).into()),
        ("number", number.into()),
        ("uuid_user", (&user.uuid).into()),
        ("evidence", json!(evidence).to_string().into()),
    ];
    [DECISIONS.insert(cells), ITEMS.update(is_item(review, &user.uuid), [("name", (&user.name).into())])]
}

pub fn mark_came_back(review: &StoredReview, user: &str, name: &str) -> Mutation {
    ITEMS.update(is_item(review, user), [("name", name.into()), ("came_back", true.into())])
}

pub fn finish_review(review: &StoredReview, now: i64) -> Mutation {
    REVIEWS.update(is("uuid", &review.uuid), [("finished_at", now.into())])
}

pub fn delete_review(review: &StoredReview) -> [Mutation; 2] {
    [ITEMS.delete(is("uuid_review", &review.uuid)), REVIEWS.delete(is("uuid", &review.uuid))]
}

/// Gives a user another name wherever they were reviewed, or decided.
pub async fn renaming_in_reviews(db: &mut Reader, user: &str, name: &str) -> Result<Vec<Mutation>> {
    let mut mutations = vec![ITEMS.update(is("uuid_user", user), [("name", name.into())])];
    let mut select = Query::select();
    select
        .columns(["uuid_review", "number", "evidence"])
        .from(DECISIONS.name)
        .and_where(Expr::col("evidence").like(format!("%{user}%")));
    for tuple in db.fetch(select).await? {
        let evidence = serde_json::from_str::<Evidence>(&tuple.get::<String>(2)?).ok();
        if let Some(evidence) = evidence.filter(|evidence| evidence.uuid_decider.as_deref() == Some(user)) {
            let is_it =
                is("uuid_review", &tuple.get::<String>(0)?).and(Expr::col("number").eq(tuple.get::<i64>(1)?));
            let renamed = json!(Evidence { decider: name.into(), ..evidence }).to_string();
            mutations.push(DECISIONS.update(is_it, [("evidence", renamed.into())]));
        }
    }
    Ok(mutations)
}
