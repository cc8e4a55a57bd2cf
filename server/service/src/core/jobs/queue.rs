//! The table of jobs.

use keyward_model::Result;
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};
use serde_json::json;

use super::{Job, Queued};
use crate::core::{
    store::{Reader, is},
    transaction::{Transaction, unaudited::JOBS},
};

const COLUMNS: [&str; 9] =
    ["uuid", "topic", "uuid_user", "uuid_actor", "payload", "created_at", "attempts", "due_at", "error"];

/// Picks jobs among those of one kind.
pub enum JobFilter<'a> {
    All,
    Uuid(&'a str),
    Topic(&'a str),
    /// The user whose act they complete.
    Actor(&'a str),
    /// A topic, and the user whom they are about.
    About(&'a str, &'a str),
    /// A topic, and the user whose act they complete.
    By(&'a str, &'a str),
}

impl Transaction {
    /// It takes the place of any job with the same topic and user that has been given up.
    pub async fn enqueue<J: Job>(&mut self, job: Queued<J>) -> Result<()> {
        let Queued { uuid, topic, user, actor, payload, created_at, attempts, due_at, error } = job;
        if let Some(user) = user.as_deref().filter(|_| J::TRIED_FOR.is_some()) {
            self.write_unaudited(
                JOBS.delete(matching::<J>(JobFilter::About(&topic, user)).and(is_given_up())),
            )
            .await?;
        }
        let payload = json!(payload).to_string();
        let cells = [
            uuid.into(),
            topic.into(),
            user.into(),
            actor.into(),
            payload.into(),
            created_at.into(),
            attempts.into(),
            due_at.into(),
            error.into(),
        ];
        self.write_unaudited(JOBS.insert(COLUMNS.into_iter().zip(cells).chain([("kind", J::KIND.into())])))
            .await
    }

    pub async fn cancel_jobs<J: Job>(&mut self, filter: JobFilter<'_>) -> Result<()> {
        self.write_unaudited(JOBS.delete(matching::<J>(filter))).await
    }

    /// Takes a job out of the queue, and returns whether it was there. Of two transactions, only one can.
    pub async fn take_job<J: Job>(&mut self, uuid: &str) -> Result<bool> {
        self.delete_unaudited(JOBS, matching::<J>(JobFilter::Uuid(uuid))).await
    }

    /// Stores its attempts, its error and when it is next due.
    pub(super) async fn reschedule<J>(&mut self, job: &Queued<J>) -> Result<()> {
        let cells = [
            ("attempts", job.attempts.into()),
            ("due_at", job.due_at.into()),
            ("error", job.error.clone().into()),
        ];
        self.write_unaudited(JOBS.update(is("uuid", &job.uuid), cells)).await
    }

    pub(super) async fn prune_jobs<J: Job>(&mut self, queued_before: i64) -> Result<()> {
        let is_old = is("kind", J::KIND).and(is_given_up()).and(Expr::col("created_at").lt(queued_before));
        self.write_unaudited(JOBS.delete(is_old)).await
    }
}

fn matching<J: Job>(filter: JobFilter) -> Expr {
    is("kind", J::KIND).and(match filter {
        JobFilter::All => Expr::cust("TRUE"),
        JobFilter::Uuid(uuid) => is("uuid", uuid),
        JobFilter::Topic(topic) => is("topic", topic),
        JobFilter::Actor(actor) => is("uuid_actor", actor),
        JobFilter::About(topic, user) => is("topic", topic).and(is("uuid_user", user)),
        JobFilter::By(topic, actor) => is("topic", topic).and(is("uuid_actor", actor)),
    })
}

fn is_given_up() -> Expr {
    Expr::col("due_at").is_null()
}

/// The job that has been due for longest. Its payload is `None` if it cannot be read.
pub(super) async fn next_due<J: Job>(db: &mut Reader) -> Result<Option<Queued<Option<J>>>> {
    Ok(select(db, Expr::col("due_at").lte(db.now()), 1).await?.pop())
}

pub async fn queued<J: Job>(db: &mut Reader, filter: JobFilter<'_>) -> Result<Vec<Queued<J>>> {
    Ok(select(db, matching::<J>(filter), u64::MAX).await?.into_iter().filter_map(readable).collect())
}

/// Those that have failed at least once, and are not done.
pub async fn failed<J: Job>(db: &mut Reader) -> Result<Vec<Queued<J>>> {
    let all = select(db, Expr::col("error").is_not_null(), u64::MAX).await?;
    Ok(all.into_iter().filter_map(readable).collect())
}

pub async fn count_failed<J: Job>(db: &mut Reader) -> Result<i64> {
    let has_failed = is("kind", J::KIND).and(Expr::col("error").is_not_null());
    db.number(Query::select().expr(Expr::cust("COUNT(*)")).from(JOBS.name).and_where(has_failed).to_owned())
        .await
}

pub(super) fn readable<J>(job: Queued<Option<J>>) -> Option<Queued<J>> {
    let Queued { uuid, topic, user, actor, payload, created_at, attempts, due_at, error } = job;
    Some(Queued { uuid, topic, user, actor, payload: payload?, created_at, attempts, due_at, error })
}

async fn select<J: Job>(db: &mut Reader, condition: Expr, limit: u64) -> Result<Vec<Queued<Option<J>>>> {
    let mut select = Query::select();
    select
        .columns(COLUMNS)
        .from(JOBS.name)
        .and_where(is("kind", J::KIND).and(condition))
        .order_by("due_at", Order::Asc);
    let decode = |tuple: &Tuple| {
        Ok(Queued {
            uuid: tuple.get(0)?,
            topic: tuple.get(1)?,
            user: tuple.get(2)?,
            actor: tuple.get(3)?,
            payload: serde_json::from_str(&tuple.get::<String>(4)?).ok(),
            created_at: tuple.get(5)?,
            attempts: tuple.get(6)?,
            due_at: tuple.get(7)?,
            error: tuple.get(8)?,
        })
    };
    db.fetch_window(select, 0, limit).await?.iter().map(decode).collect()
}
