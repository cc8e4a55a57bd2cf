//! The audit log: what an event declares, and reading entries back.

mod event;
mod filter;
mod history;

pub use event::{Event, EventKind, Revert, Sight, code};
pub use filter::batch;
pub use history::StoredEntry;
