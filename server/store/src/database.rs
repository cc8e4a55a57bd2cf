//! The pools of one database, and the locks that a write transaction takes.

use keyward_model::Result;

use crate::{
    Claim, LockSet,
    dialect::{Connection, Dialect, Pool, locks},
    retry::Backoff,
    watcher::{EPOCH, Watcher},
};

pub struct Database {
    pub(crate) readers: Pool,
    /// For long lists, which hold a connection for as long as their client takes.
    pub(crate) streams: Pool,
    /// Writers queue apart from readers. On SQLite, this and the next are the same one connection.
    pub(crate) record_writers: Pool,
    /// These are a pool of their own, so that a revocation gets a connection however many imports are running.
    pub(crate) access_writers: Pool,
    pub(crate) watcher: Watcher,
}

/// A write transaction that has its locks.
pub struct WriteTurn {
    pub connection: Connection,
    /// What it has to itself, which on SQLite is more than it asked for.
    pub held: Claim,
    /// The access epoch when it began.
    pub epoch: i64,
}

impl Database {
    pub async fn read(&self) -> Result<Connection> {
        self.readers.acquire().await
    }

    /// A connection that may be held for long.
    pub async fn read_at_length(&self) -> Result<Connection> {
        self.streams.acquire().await
    }

    /// A connection that sees one state throughout.
    pub async fn snapshot(&self) -> Result<Connection> {
        self.readers.begin_snapshot().await
    }

    /// Begins a transaction once nobody else, on any instance, has what it claims.
    pub async fn write(&self, lock_set: &LockSet) -> Result<WriteTurn> {
        let mut backoff = Backoff::new();
        loop {
            match self.try_to_write(lock_set).await {
                Err(problem) if backoff.should_retry(&problem) => backoff.pause().await,
                outcome => return outcome,
            }
        }
    }

    async fn try_to_write(&self, lock_set: &LockSet) -> Result<WriteTurn> {
        let held = self.as_held(lock_set.claim());
        let pool = if held.has_records() { &self.record_writers } else { &self.access_writers };
        let mut connection = pool.begin_writing().await?;
        let locks =
            if connection.dialect() == Dialect::Postgres { locks::take(&held) } else { String::new() };
        let epoch = connection.script(locks + EPOCH).await?.get(0)?;
        Ok(WriteTurn { connection, held, epoch })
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
    pub fn load(&self) -> [(&'static str, [usize; 2]); 4] {
        [
            ("readers", &self.readers),
            ("streams", &self.streams),
            ("record_writers", &self.record_writers),
            ("access_writers", &self.access_writers),
        ]
        .map(|(name, pool)| (name, pool.load()))
    }

    pub async fn close(&self) {
        self.watcher.close().await;
        for pool in [&self.readers, &self.streams, &self.record_writers, &self.access_writers] {
            pool.close().await;
        }
    }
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
