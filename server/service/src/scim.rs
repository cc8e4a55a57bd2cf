//! SCIM 2.0 requests and replies, apart from HTTP.

pub use crate::features::scim::{PATH, Reply, Request};
