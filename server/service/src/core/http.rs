//! What every call from Keyward to another server has in common.

use reqwest::{Client, ClientBuilder, redirect::Policy};

/// It follows no redirect.
pub fn client_builder() -> ClientBuilder {
    super::crypto::choose_cryptography();
    Client::builder().redirect(Policy::none()).user_agent("Keyward")
}

pub fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
