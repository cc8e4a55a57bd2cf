//! A pool of SQLite connections whose statements stop when nobody is waiting for them any more.
//!
//! sqlx's pool cannot do that: its thread runs an abandoned statement to the end. It also makes a round trip to that
//! thread each time a connection is given back, which costs as much as a small read.

use std::{
    ops::{Deref, DerefMut},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use sqlx::{ConnectOptions, Connection, SqliteConnection, sqlite::SqliteConnectOptions};
use tokio::{
    sync::{OwnedMutexGuard, OwnedSemaphorePermit, Semaphore},
    time::timeout,
};

use crate::{open::READER_WAIT, work::Meter};

/// After so many of its instructions, SQLite asks whether to go on.
const STEPS_BETWEEN_CHECKS: u16 = 200;

pub struct SqliteReaders {
    options: SqliteConnectOptions,
    size: usize,
    /// Whether a connection that is given back is kept for the next reader.
    reuses: bool,
    room: Arc<Semaphore>,
    /// The last to be given back is the first to be taken, since its page cache is the warmest.
    idle: Mutex<Vec<Stoppable>>,
    meter: Arc<Meter>,
}

#[derive(Clone)]
struct Stoppable {
    connection: Arc<tokio::sync::Mutex<SqliteConnection>>,
    stops: Arc<AtomicBool>,
}

impl SqliteReaders {
    pub fn new(options: SqliteConnectOptions, size: u32, reuses: bool, meter: Arc<Meter>) -> Arc<Self> {
        let size = size as usize;
        Arc::new(Self {
            options,
            size,
            reuses,
            room: Arc::new(Semaphore::new(size)),
            idle: Mutex::default(),
            meter,
        })
    }

    pub async fn acquire(self: Arc<Self>) -> sqlx::Result<Lease> {
        let place = timeout(READER_WAIT, self.room.clone().acquire_owned()).await;
        let place = place.map_err(|_| sqlx::Error::PoolTimedOut)?.map_err(|_| sqlx::Error::PoolClosed)?;
        let idle = self.idle().pop();
        let own = match idle {
            Some(idle) => idle,
            None => self.connect().await?,
        };
        let connection = own.connection.clone().lock_owned().await;
        Ok(Lease {
            connection,
            own,
            pool: self,
            place: Some(place),
            is_running: false,
            is_in_transaction: false,
        })
    }

    /// How many connections are in use, and how many there can be.
    pub fn load(&self) -> [usize; 2] {
        [self.size - self.room.available_permits(), self.size]
    }

    /// Waits for those that are in use.
    pub async fn close(&self) {
        let _all = self.room.acquire_many(self.size as u32).await;
        self.room.close();
        let idle = std::mem::take(&mut *self.idle());
        for connection in idle.into_iter().filter_map(|idle| Arc::into_inner(idle.connection)) {
            let _ = connection.into_inner().close().await;
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Stoppable>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn connect(&self) -> sqlx::Result<Stoppable> {
        let (mut connection, stops) = (self.options.connect().await?, Arc::new(AtomicBool::new(false)));
        let (must_stop, meter) = (stops.clone(), self.meter.clone());
        connection.lock_handle().await?.set_progress_handler(STEPS_BETWEEN_CHECKS.into(), move || {
            meter.count_steps(STEPS_BETWEEN_CHECKS.into());
            !must_stop.load(Relaxed)
        });
        Ok(Stoppable { connection: Arc::new(connection.into()), stops })
    }
}

/// A connection, which goes back to its pool when this is dropped.
pub struct Lease {
    connection: OwnedMutexGuard<SqliteConnection>,
    own: Stoppable,
    pool: Arc<SqliteReaders>,
    place: Option<OwnedSemaphorePermit>,
    is_running: bool,
    is_in_transaction: bool,
}

impl Lease {
    pub async fn begin(mut self) -> sqlx::Result<Self> {
        self.is_in_transaction = true;
        sqlx::query("BEGIN").execute(&mut *self.connection).await?;
        Ok(self)
    }

    /// The connection, for one statement, and a flag to clear once that has ended.
    pub fn start(&mut self) -> (&mut SqliteConnection, &mut bool) {
        self.is_running = true;
        (&mut self.connection, &mut self.is_running)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if self.pool.reuses && !self.is_running && !self.is_in_transaction {
            return self.pool.idle().push(self.own.clone());
        }
        self.own.stops.store(true, Relaxed);
        let (own, pool, place) = (self.own.clone(), self.pool.clone(), self.place.take());
        let is_in_transaction = self.is_in_transaction;
        let give_back = async move {
            if own.reset(is_in_transaction).await.is_ok() && pool.reuses {
                pool.idle().push(own);
            }
            drop(place);
        };
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(give_back);
        }
    }
}

impl Stoppable {
    /// Waits for its statement to stop, and ends its transaction.
    async fn reset(&self, is_in_transaction: bool) -> sqlx::Result<()> {
        let mut connection = self.connection.lock().await;
        connection.ping().await?;
        self.stops.store(false, Relaxed);
        if is_in_transaction {
            sqlx::query("ROLLBACK").execute(&mut *connection).await?;
        }
        Ok(())
    }
}

impl Deref for Lease {
    type Target = SqliteConnection;

    fn deref(&self) -> &SqliteConnection {
        &self.connection
    }
}

impl DerefMut for Lease {
    fn deref_mut(&mut self) -> &mut SqliteConnection {
        &mut self.connection
    }
}
