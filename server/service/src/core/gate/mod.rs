//! The gate: the one place where the model is applied to a request.
//!
//! The [`Loader`] makes a [`Caller`], who is asked for a [`Permit`]. The permit admits the client's
//! values, resolves the client's field names, scopes the store's SQL and redacts what comes back. To
//! write, a transaction makes an [`Author`], who is asked for a [`WritePermit`] of the right verb.

mod actor;
mod admission;
mod admit;
mod author;
mod cache;
mod caller;
mod covered;
mod decisions;
mod loader;
mod managed;
mod permit;
mod profiles;
mod read;
mod redact;
mod regions;
mod resolve;
mod sources;
mod write;

pub use actor::{Actor, Assurance};
pub use admission::Admission;
pub use author::{Author, Create, Delete, Update, WritePermit, permits_of_event_hooks};
pub use cache::{CallerCache, Epoch, Shelf};
pub use caller::{Caller, FRESH_FOR};
pub use covered::{AccessKind, Covered, HoldingsKey, Within, kind_of};
pub use decisions::{Stakes, Target};
pub use loader::Loader;
pub use managed::{managed, may_set_password, name_of, service_account};
pub use permit::Permit;
pub use redact::{Redacted, abridge};
pub use resolve::{check_pattern, words};
pub use sources::Sources;
