//! An event hook's test, and its last deliveries.

use keyward_model::event_hooks::Delivery;
use leptos::{prelude::*, server_fn::codec::Json};

use super::Failure;
#[cfg(feature = "ssr")]
use super::visit::caller;

#[server(endpoint = "ui/test_event_hook", input = Json)]
pub async fn test_event_hook(key: String) -> Result<Delivery, Failure> {
    Ok(caller()?.test_event_hook(&key).await?)
}

#[server(endpoint = "ui/hook_deliveries", input = Json)]
pub async fn hook_deliveries(key: String) -> Result<Vec<Delivery>, Failure> {
    Ok(caller()?.hook_deliveries(&key).await?)
}
