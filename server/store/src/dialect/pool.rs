//! Pools of either driver.

use std::sync::Arc;

use futures_util::{FutureExt, TryFutureExt, future::BoxFuture};
use keyward_model::Result;
use sqlx::{PgPool, SqlitePool};

use super::{
    Connection, Dialect,
    connection::Driver,
    failure, locks,
    sqlite_readers::{Lease, SqliteReaders},
};
use crate::work::Meter;

#[derive(Clone)]
pub enum Connections {
    Sqlite(SqlitePool),
    SqliteReaders(Arc<SqliteReaders>),
    Postgres(PgPool),
}

#[derive(Clone)]
pub struct Pool {
    connections: Connections,
    meter: Arc<Meter>,
}

impl Pool {
    pub fn new(connections: Connections, meter: &Arc<Meter>) -> Self {
        Self { connections, meter: meter.clone() }
    }

    pub async fn acquire(&self) -> Result<Connection> {
        self.connection(match &self.connections {
            Connections::Sqlite(pool) => pool.acquire().map_ok(Driver::Sqlite).boxed(),
            Connections::SqliteReaders(pool) => pool.clone().acquire().map_ok(Driver::SqliteReader).boxed(),
            Connections::Postgres(pool) => pool.acquire().map_ok(Driver::Postgres).boxed(),
        })
        .await
    }

    /// How many connections are in use, and how many there can be.
    pub fn load(&self) -> [usize; 2] {
        fn of<D: sqlx::Database>(pool: &sqlx::Pool<D>) -> [usize; 2] {
            [
                (pool.size() as usize).saturating_sub(pool.num_idle()),
                pool.options().get_max_connections() as usize,
            ]
        }
        match &self.connections {
            Connections::Sqlite(pool) => of(pool),
            Connections::SqliteReaders(pool) => pool.load(),
            Connections::Postgres(pool) => of(pool),
        }
    }

    pub fn dialect(&self) -> Dialect {
        match self.connections {
            Connections::Sqlite(_) | Connections::SqliteReaders(_) => Dialect::Sqlite,
            Connections::Postgres(_) => Dialect::Postgres,
        }
    }

    /// On SQLite, once no other process is writing. On Postgres the locks are still to be taken.
    pub async fn begin_writing(&self) -> Result<Connection> {
        self.begin("BEGIN IMMEDIATE", locks::BEGIN).await
    }

    /// Begins a transaction in which every read sees the same state.
    pub async fn begin_snapshot(&self) -> Result<Connection> {
        self.begin("BEGIN", "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await
    }

    pub(super) async fn begin(&self, sqlite: &'static str, postgres: &'static str) -> Result<Connection> {
        self.connection(match &self.connections {
            Connections::Sqlite(pool) => pool.begin_with(sqlite).map_ok(Driver::SqliteTransaction).boxed(),
            Connections::SqliteReaders(pool) => {
                pool.clone().acquire().and_then(Lease::begin).map_ok(Driver::SqliteReader).boxed()
            }
            Connections::Postgres(pool) => {
                pool.begin_with(postgres).map_ok(Driver::PostgresTransaction).boxed()
            }
        })
        .await
    }

    async fn connection(&self, driver: BoxFuture<'_, sqlx::Result<Driver>>) -> Result<Connection> {
        Ok(Connection::new(driver.await.map_err(failure)?, self.meter.clone()))
    }

    pub async fn close(&self) {
        match &self.connections {
            Connections::Sqlite(pool) => pool.close().await,
            Connections::SqliteReaders(pool) => pool.close().await,
            Connections::Postgres(pool) => pool.close().await,
        }
    }
}
