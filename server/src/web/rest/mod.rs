//! The REST API under `/api/v0`. Each handler reads a request, calls one method of the caller's handle
//! and writes the answer; none knows a rule.

pub mod access_file;
pub mod bulk;
mod call;
pub mod event_hooks;
pub mod evidence;
pub mod files;
pub mod grants;
pub mod identity;
pub mod import;
pub mod offboarding;
pub mod records;
mod reply;
pub mod review;
pub mod reviews;
pub mod tokens;

pub use bulk::end_name;
pub(super) use call::bearer;
pub use call::{Call, segments, token_in};
