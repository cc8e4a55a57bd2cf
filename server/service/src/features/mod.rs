//! The use cases. A feature has its own SQL and its own events, and adds no method to a type of the core.

pub mod access_file;
pub mod access_reviews;
pub mod audit_log;
pub mod customers;
pub mod dashboard;
pub mod explain;
pub mod fair_semaphore;
pub mod files;
pub mod grants;
pub mod lists;
pub mod mail;
pub mod offboarding;
pub mod profiles;
pub mod requests;
pub mod revert;
pub mod scim;
pub mod sections;
pub mod settings;
pub mod setup;
pub mod sign_in;
pub mod sso;
pub mod teams;
pub mod tokens;
pub mod users;
pub mod view_as;
pub mod writes;
