//! Real, throw-away databases for tests, and a small world to put in them.

pub mod guarantees;
mod places;
pub mod reference;
mod sign_in_methods;
mod teams_and_grants;
mod world;

use std::sync::atomic::{AtomicU32, Ordering};

use keyward_model::{Code, Problem, Result, sections::USERS};
use keyward_store::Claim;
pub use keyward_store::Work;
pub use places::Estate;
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};
pub use world::{World, change, refusal};

use crate::{
    Handle, Service,
    core::{
        clock::DAY,
        jobs::run_next,
        secret::Secret,
        store::{Credential, CredentialKind},
    },
    features::{
        access_reviews::{NextRound, Reminder},
        grants::GrantEnd,
        sealing::DailyCheckpoint,
        transacting::UnfinishedBatch,
    },
};

/// Names a Postgres server on which tests may create databases.
pub const POSTGRES_VARIABLE: &str = "KEYWARD_TEST_POSTGRES";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Backend {
    Sqlite,
    Postgres,
}

/// The address of a database that does not exist yet.
pub struct Scratch {
    pub url: String,
    pub backend: Backend,
    _folder: tempfile::TempDir,
}

fn broken(error: impl std::fmt::Display) -> Problem {
    Code::Internal.because(error.to_string())
}

impl Scratch {
    pub fn new(backend: Backend) -> Result<Self> {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let folder = tempfile::tempdir().map_err(broken)?;
        let url = match backend {
            Backend::Sqlite => format!("sqlite://{}", folder.path().join("test.db").display()),
            Backend::Postgres => {
                let server = std::env::var(POSTGRES_VARIABLE).map_err(|_| {
                    broken(format!("{POSTGRES_VARIABLE} is not set. Run through scripts/with-postgres, or add `sqlite` to the test filter."))
                })?;
                format!(
                    "{server}/test_{}_{}?sslmode=disable",
                    std::process::id(),
                    NEXT.fetch_add(1, Ordering::Relaxed)
                )
            }
        };
        Ok(Self { url, backend, _folder: folder })
    }

    pub async fn open(&self) -> Result<Service> {
        Service::open(&self.url).await.map_err(broken)
    }

    /// Runs SQL behind Keyward's back, and returns the first column of each row as text.
    pub async fn sql(&self, sql: &str) -> Result<Vec<String>> {
        let sql = AssertSqlSafe(sql.to_owned());
        if self.url.starts_with("sqlite") {
            let mut connection = SqliteConnection::connect(&self.url).await.map_err(broken)?;
            sqlx::query_scalar(sql).fetch_all(&mut connection).await.map_err(broken)
        } else {
            let mut connection = PgConnection::connect(&self.url).await.map_err(broken)?;
            sqlx::query_scalar(sql).fetch_all(&mut connection).await.map_err(broken)
        }
    }
}

impl Service {
    /// The id of a new browser sign-in, without the cost of a password or of a second factor.
    pub async fn sign_in_for_test(&self, name: &str) -> Result<Secret> {
        // Twenty-two characters that are also a session id: 128 bits in base 64.
        let id = format!("{:.21}A", uuid::Uuid::new_v4().simple().to_string());
        self.credential_for_test(name, CredentialKind::Browser, id.as_str().into()).await
    }

    /// A new bearer token, as if for a password alone.
    pub async fn token_for_test(&self, name: &str) -> Result<Secret> {
        self.credential_for_test(name, CredentialKind::SignInToken, Secret::generate("kws_")?).await
    }

    async fn credential_for_test(&self, name: &str, kind: CredentialKind, secret: Secret) -> Result<Secret> {
        let mut tx = self.begin(Claim::access()).await?;
        let user = tx.db.access_row_named(name).await?.ok_or_else(|| Problem::not_found(&USERS))?;
        let credential = secret.credential(kind, Some(&user.uuid), self.now(), DAY);
        tx.plant(vec![
            Credential { with_factor: user.has_factor && kind == CredentialKind::Browser, ..credential }
                .insertion(),
        ])
        .await?;
        tx.commit().await.map(|()| secret)
    }

    pub async fn as_user(&self, name: &str) -> Result<Handle> {
        self.resume(&self.sign_in_for_test(name).await?).await
    }

    /// Runs the jobs that are due, but for mail. Returns how many runs that took.
    pub async fn run_due_jobs(&self) -> Result<usize> {
        let mut runs = 0;
        while run_next::<GrantEnd>(self.store(), self.context(), self).await?
            || run_next::<DailyCheckpoint>(self.store(), self.context(), self).await?
            || run_next::<Reminder>(self.store(), self.context(), self).await?
            || run_next::<NextRound>(self.store(), self.context(), self).await?
            || run_next::<UnfinishedBatch>(self.store(), self.context(), self).await?
        {
            runs += 1;
        }
        Ok(runs)
    }

    /// All that the database has been asked to do so far.
    pub fn work(&self) -> Work {
        self.store().database.work()
    }

    /// From now on every dry run works on copies, and a write in parts commits after each item.
    pub fn make_parts_tiny(&self) {
        self.store().longest_part.store(0, Ordering::Relaxed);
    }

    /// From now on no dry run starts again on copies, however slow the machine is.
    pub fn make_parts_long(&self) {
        self.store().longest_part.store(3_600_000, Ordering::Relaxed);
    }

    pub fn has_tiny_parts(&self) -> bool {
        self.store().longest_part().is_zero()
    }

    pub fn parts_committed(&self) -> u64 {
        self.store().parts.load(Ordering::Relaxed)
    }

    pub fn transactions_begun(&self) -> u64 {
        self.store().turns.load(Ordering::Relaxed)
    }

    /// From now on only `advance_clock` moves the time. A test that compares two answers needs this, or its own requests
    /// would move "last seen" whenever a minute passed between them.
    pub fn stop_clock(&self) {
        self.store().clock.stop();
    }

    pub fn advance_clock(&self, by: std::time::Duration) {
        self.store().clock.advance(by.as_millis().try_into().unwrap_or(0));
    }
}

/// Makes two tests, `name::sqlite` and `name::postgres`, of each named async function. The function takes
/// one argument, of a type that has an `async fn on(Backend) -> Self`.
#[macro_export]
macro_rules! on_both_databases {
    ($world:ident: $($name:ident),+ $(,)?) => {$(
        mod $name {
            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn sqlite() {
                super::$name(super::$world::on($crate::testing::Backend::Sqlite).await).await;
            }

            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn postgres() {
                super::$name(super::$world::on($crate::testing::Backend::Postgres).await).await;
            }
        }
    )+};
}
