//! The pools of one database, and the locks that a write transaction takes.

use std::{sync::Arc, time::Duration};

use keyward_model::{Code, Result};

use crate::{
    Claim, LockSet,
    dialect::{Connection, Dialect, Pool, locks},
    failover::{Failover, IS_READ_ONLY},
    retry::Backoff,
    watcher::{EPOCH, Watcher},
    work::{Meter, Work},
};

/// Each kind of reader has a pool of its own, so that none can crowd another out.
#[derive(Debug, Clone, Copy)]
pub enum Readers {
    /// What users look at.
    Pages,
    /// Single decisions, on which other services wait.
    Decisions,
    /// Signing in, recognising a caller, and jobs.
    Gate,
    /// Long lists, which hold a connection for as long as their client takes.
    Streams,
}

pub struct Database {
    pub(crate) readers: Pool,
    pub(crate) decisions: Pool,
    pub(crate) gate: Pool,
    pub(crate) readiness: Pool,
    pub(crate) streams: Pool,
    /// For dry runs that would hold writers up. No connection is used twice.
    pub(crate) copies: Pool,
    /// Writers queue apart from readers. On SQLite, this and the next are the same one connection.
    pub(crate) record_writers: Pool,
    /// These are a pool of their own, so that a revocation gets a connection however many imports are running.
    pub(crate) access_writers: Pool,
    pub(crate) watcher: Watcher,
    pub(crate) failover: Arc<Failover>,
    pub(crate) meter: Arc<Meter>,
}

/// A write transaction that has its locks.
pub struct WriteTurn {
    pub connection: Connection,
    /// What it has to itself, which on SQLite is more than it asked for.
    pub held: Claim,
    /// The access epoch when it began.
    pub epoch: i64,
    /// On Postgres, the id of the server process that holds its locks.
    pub holder: Option<i32>,
}

impl Database {
    pub async fn read(&self, readers: Readers) -> Result<Connection> {
        self.pool_of(readers).acquire().await
    }

    /// A connection that sees one state throughout.
    pub async fn snapshot(&self, readers: Readers) -> Result<Connection> {
        self.pool_of(readers).begin_snapshot().await
    }

    /// How many of them can read at once.
    pub fn room_for(&self, readers: Readers) -> usize {
        self.pool_of(readers).load()[1]
    }

    fn pool_of(&self, readers: Readers) -> &Pool {
        match readers {
            Readers::Pages => &self.readers,
            Readers::Decisions => &self.decisions,
            Readers::Gate => &self.gate,
            Readers::Streams => &self.streams,
        }
    }

    /// Whether the database answers, and would take a write. It waits for no other reader or writer.
    pub async fn check_ready(&self) -> Result<()> {
        let ask = || async {
            Ok(((), state_of(&mut self.readiness.acquire().await?, String::new()).await?.is_read_only))
        };
        self.failover.writable(ask).await
    }

    /// Begins a transaction once nobody else, on any instance, has what it claims.
    pub async fn write(&self, lock_set: &LockSet) -> Result<WriteTurn> {
        let mut backoff = Backoff::new();
        loop {
            match self.failover.writable(|| self.try_to_write(lock_set)).await {
                Err(problem) if backoff.should_retry(&problem) => backoff.pause().await,
                outcome => return outcome,
            }
        }
    }

    /// Also says whether the connection is read-only.
    async fn try_to_write(&self, lock_set: &LockSet) -> Result<(WriteTurn, bool)> {
        let held = self.as_held(lock_set.claim());
        let pool = if held.has_records() { &self.record_writers } else { &self.access_writers };
        let mut connection = pool.begin_writing().await?;
        let locks =
            if connection.dialect() == Dialect::Postgres { locks::take(&held) } else { String::new() };
        let State { epoch, is_read_only, process } = state_of(&mut connection, locks).await?;
        Ok((WriteTurn { connection, held, epoch, holder: process }, is_read_only))
    }

    /// Begins a transaction that holds nobody up, and must never be committed. It writes to copies of the tables, which
    /// take as long to make as the tables are large.
    pub async fn write_on_copies(&self, lock_set: &LockSet) -> Result<WriteTurn> {
        let mut connection = self.copies.begin_on_copies().await?;
        let epoch = state_of(&mut connection, String::new()).await?.epoch;
        Ok(WriteTurn { connection, held: lock_set.claim(), epoch, holder: None })
    }

    /// How many such transactions there can be at once.
    pub fn room_for_copies(&self) -> usize {
        self.copies.load()[1]
    }

    /// Ends once another writer may be waiting for a turn's holder. SQLite cannot tell, so there it ends at once.
    pub async fn until_waited_for(&self, holder: Option<i32>) {
        // Less than the shortest time that a writer waits before it backs off.
        const PAUSE: Duration = Duration::from_millis(40);
        let Some(holder) = holder else { return };
        let sql = format!(
            "SELECT EXISTS (SELECT 1 FROM pg_locks WHERE NOT granted AND {holder} = ANY (pg_blocking_pids(pid)))"
        );
        let is_waited_for = async || self.gate.acquire().await?.script(sql.clone()).await?.get::<bool>(0);
        while is_waited_for().await == Ok(false) {
            tokio::time::sleep(PAUSE).await;
        }
    }

    /// The claim under which writes with this one can share a transaction, if they can.
    pub fn shared_claim(&self, claim: Claim) -> Option<Claim> {
        Some(self.as_held(claim)).filter(|held| held.has_records() && !held.access)
    }

    fn as_held(&self, claim: Claim) -> Claim {
        match self.record_writers.dialect() {
            Dialect::Sqlite => claim.and(&Claim::all_records()),
            Dialect::Postgres => claim,
        }
    }

    /// A number that triggers advance with every change of access, as of no earlier than this call.
    pub async fn access_epoch(&self) -> Result<i64> {
        self.watcher.epoch().await
    }

    /// Each pool's name, with how many of its connections are in use and how many there can be.
    pub fn load(&self) -> Vec<(&'static str, [usize; 2])> {
        self.pools().into_iter().map(|(name, pool)| (name, pool.load())).collect()
    }

    /// All that it has done since it was opened.
    pub fn work(&self) -> Work {
        self.meter.read()
    }

    /// Leaves nothing in SQLite's file and log but what is stored now. Postgres reuses such space in its own time.
    pub async fn erase_freed_space(&self) -> Result<()> {
        if self.record_writers.dialect() == Dialect::Postgres {
            return Ok(());
        }
        let mut writer = self.record_writers.acquire().await?;
        writer.run("VACUUM").await?;
        match writer.script("PRAGMA wal_checkpoint(TRUNCATE)".into()).await?.get::<i64>(0)? {
            0 => Ok(()),
            _ => Err(Code::Unavailable
                .because("A long read keeps old values in SQLite's log. Try again when it has ended.")),
        }
    }

    pub async fn close(&self) {
        self.watcher.close().await;
        for (_, pool) in self.pools() {
            pool.close().await;
        }
    }

    /// The writers come last, since the last connection to SQLite to close empties the write-ahead log.
    fn pools(&self) -> Vec<(&'static str, &Pool)> {
        vec![
            ("readers", &self.readers),
            ("decisions", &self.decisions),
            ("gate", &self.gate),
            ("readiness", &self.readiness),
            ("streams", &self.streams),
            ("copies", &self.copies),
            ("record_writers", &self.record_writers),
            ("access_writers", &self.access_writers),
        ]
    }
}

struct State {
    epoch: i64,
    is_read_only: bool,
    process: Option<i32>,
}

/// Runs the statements that come `first` in the same round trip.
async fn state_of(connection: &mut Connection, first: String) -> Result<State> {
    if connection.dialect() == Dialect::Sqlite {
        return Ok(State {
            epoch: connection.script(first + EPOCH).await?.get(0)?,
            is_read_only: false,
            process: None,
        });
    }
    let state = connection
        .script(format!("{first}SELECT epoch, {IS_READ_ONLY}, pg_backend_pid() FROM access_epoch"))
        .await?;
    Ok(State { epoch: state.get(0)?, is_read_only: state.get(1)?, process: state.get(2)? })
}

/// For a Postgres write transaction that has not claimed access.
impl Connection {
    /// Waits for any change of access that is under way, and keeps the next out until the commit. Returns the epoch.
    pub async fn hold_access_still(&mut self) -> Result<i64> {
        self.script(locks::hold_access_still() + EPOCH).await?.get(0)
    }

    /// Does the same only if it needs no wait. Returns whether it did.
    pub async fn try_to_hold_access_still(&mut self) -> Result<bool> {
        self.script(locks::try_to_hold_access_still()).await?.get(0)
    }
}
