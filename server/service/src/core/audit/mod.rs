//! The audit log: what an event declares, and reading entries back.

mod batches;
mod event;
mod filter;
mod history;
mod newest;
mod recent;

pub use event::{Event, EventKind, Revert, Sight, code};
pub use filter::batch;
pub use history::{Among, StoredEntry};
pub use newest::{Search, Unit, has_own_index, is_selective};

/// The key of the detail in which an entry has the privileges that it changed.
pub const PRIVILEGES: &str = "privileges";
/// The key of the detail that says why its request was made. Readers get it as `reason`, or as `request_reason`
/// beside an event's own.
pub const REASON: &str = "why";
