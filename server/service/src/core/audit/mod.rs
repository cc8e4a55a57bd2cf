//! The audit log: what an event declares, and reading entries back.

mod filter;
mod history;

pub use history::StoredEntry;
