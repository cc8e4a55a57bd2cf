//! The types that carry requests to the service, and its answers to a page or a client. None holds a rule.

pub mod additions;
pub mod audit;
pub mod bulk;
pub mod import;
pub mod offboarding;
pub mod plan;
pub mod problem;
pub mod query;
pub mod recertification;
pub mod record;
pub mod review;
pub mod temporary;
pub mod view;
pub mod ways_in;
pub mod write;
