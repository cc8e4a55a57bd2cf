//! Keyward's two databases, SQLite and Postgres, behind one interface. This crate has connections, locks, migrations
//! and dumps, and knows nothing of who may read or write what.
//!
//! A write transaction has what it [`Claim`]s to itself, by SQLite's write lock or by advisory locks in Postgres.
//! A check made inside one therefore still holds at its commit, on every instance.

mod claim;
mod database;
mod dialect;
mod dump;
mod failover;
mod open;
mod pipeline;
mod postgres;
mod restore;
mod retry;
mod schema;
mod watcher;
mod weight;
mod work;
mod write_buffer;

pub use claim::{Claim, LockSet, holds_access};
pub use database::{Database, Readers, WriteTurn};
pub use dialect::{
    ColumnType, Connection, Dialect, QueryPlan, Statement, Tuple, contention, insertion, verbatim,
    with_values,
};
pub use dump::{DUMP_MARK, Snapshot, dump};
pub use open::OpenError;
pub use pipeline::PipelinedConnection;
pub use restore::restore;
pub use retry::retry_on_conflict;
pub use weight::{BATCH_WEIGHT, weight};
pub use work::Work;
pub use write_buffer::{WriteBuffer, is_enough, length};
