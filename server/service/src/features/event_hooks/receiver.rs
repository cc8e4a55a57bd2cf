//! Posting to a hook's address. No error repeats the address, which may be a secret, or the receiver's answer.

use std::time::Duration;

use keyward_model::event_hooks::Delivery;
use reqwest::Client;

use super::{addresses::check_url, formats, happenings::Happening};
use crate::{
    Service,
    core::{
        clock::{SECOND, timestamp},
        http::{client_builder, root_cause},
        store::EventHook,
    },
};

/// For one attempt, from resolving the name to the answer's status.
pub const TIMEOUT: Duration = Duration::from_secs(10);

pub struct Receiver<'a> {
    service: &'a Service,
    hook: &'a EventHook,
    /// Made for the first event, and bound to the addresses that were checked then.
    client: Option<Client>,
}

impl<'a> Receiver<'a> {
    pub fn of(service: &'a Service, hook: &'a EventHook) -> Self {
        Self { service, hook, client: None }
    }

    pub async fn deliver(&mut self, event: &Happening) -> Delivery {
        let at = self.service.now();
        let outcome = tokio::time::timeout(TIMEOUT, self.post(event, at / SECOND)).await;
        let outcome = outcome.unwrap_or_else(|_| {
            Err(format!("The receiver did not answer within {} seconds.", TIMEOUT.as_secs()))
        });
        Delivery {
            at: timestamp(at),
            event: event.id.clone(),
            event_type: event.event_type.clone(),
            error: outcome.err(),
        }
    }

    async fn post(&mut self, event: &Happening, seconds: i64) -> Result<(), String> {
        let url = check_url(&self.hook.url).map_err(|_| "The hook has no address.")?;
        let key = formats::signing_key(&self.hook.secret)
            .map_err(|_| "The hook has no signing secret. Give it a new one.")?;
        let unreachable = |error: reqwest::Error| {
            format!("The receiver could not be reached: {:.200}.", root_cause(&error.without_url()))
        };
        let client = match &self.client {
            Some(client) => client,
            None => {
                let addresses = self.service.1.hook_networks.resolve(&url).await?;
                // A proxy would resolve the name itself.
                let builder = client_builder()
                    .no_proxy()
                    .resolve_to_addrs(url.host_str().unwrap_or_default(), &addresses);
                self.client.insert(builder.build().map_err(unreachable)?)
            }
        };
        let body = formats::body(&self.hook.format, event, self.service.1.public_url.as_deref());
        let request = client
            .post(url)
            .header("content-type", "application/json")
            .header("webhook-id", &event.id)
            .header("webhook-timestamp", seconds)
            .header("webhook-signature", formats::signature(&key, &event.id, seconds, &body));
        match request.body(body).send().await.map_err(unreachable)?.status() {
            status if status.is_success() => Ok(()),
            status if status.is_redirection() => {
                Err(format!("The receiver answered {status}, and Keyward follows no redirect."))
            }
            status => Err(format!("The receiver answered {status}.")),
        }
    }
}
