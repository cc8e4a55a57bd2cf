//! The types that carry requests to the service, and its answers to a page or a client. None holds a rule.

pub mod access_reviews;
pub mod audit;
pub mod bulk;
pub mod event_hooks;
pub mod evidence;
pub mod grants;
pub mod import;
pub mod offboarding;
pub mod plan;
pub mod problem;
pub mod query;
pub mod record;
pub mod review;
pub mod service_accounts;
pub mod sign_in_methods;
pub mod sources;
pub mod summary;
pub mod user_status;
pub mod view;
pub mod write;
