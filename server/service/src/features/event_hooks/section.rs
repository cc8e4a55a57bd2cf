//! A hook is told of every customer, with nothing hidden, so only someone who covers everyone may set one up.

use async_trait::async_trait;
use keyward_model::{Access, Code, Record, Result, delegation::Confirmations, event_hooks::check_pattern};
use serde_json::Value;

use super::{addresses::check_url, formats, sql};
use crate::core::{
    gate::{Loader, Permit, Stakes},
    store::{Reader, Row},
    transaction::{Logged, SectionHooks, Transaction},
};
use crate::features::sealing::DailyCheckpoint;

pub struct EventHooks;

fn check_events(events: &Value) -> Result<(), String> {
    let usage = || t!("Give a list of event types, such as [\"access.*\", \"users.create\"].").to_owned();
    let patterns =
        events.as_array().filter(|patterns| (1..=100).contains(&patterns.len())).ok_or_else(usage)?;
    patterns.iter().try_for_each(|pattern| check_pattern(pattern.as_str().ok_or_else(usage)?))
}

#[async_trait]
impl SectionHooks for EventHooks {
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        _: Confirmations,
    ) -> Result<()> {
        tx.caller().check_covers(&Access::UNRESTRICTED.into())?;
        check_events(after.get("events")).map_err(|why| Code::Invalid.at_name("events", why))?;
        match after.text("url").map(str::trim).filter(|url| !url.is_empty()) {
            Some(url) => after.set(
                "url",
                check_url(url).map(|_| url.to_owned()).map_err(|why| Code::Invalid.at_name("url", why))?,
            ),
            // The log does not keep an address, so a hook that was deleted returns without one.
            None if tx.is_reverting() && before.is_none() => after.set("active", false),
            None if before.is_some() && *after.get("active") == false => {}
            None => {
                return Err(Code::Invalid.at_name("url", t!("Give the address that events are posted to.")));
            }
        }
        if let Some(secret) = after.text("secret") {
            return formats::signing_key(secret)
                .map(drop)
                .map_err(|why| Code::Invalid.at_name("secret", why));
        }
        let secret = formats::new_secret()?;
        tx.remarks.shown_once = (!tx.is_dry_run()).then(|| ("secret", secret.clone()));
        after.set("secret", secret);
        Ok(())
    }

    async fn after_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &Row,
        _: &Logged,
    ) -> Result<()> {
        DailyCheckpoint::schedule(tx).await?;
        let is_active = |hook: &Row| *hook.get("active") == true;
        match (before.is_some_and(is_active), is_active(after)) {
            (false, true) => sql::start_cursor(tx, after.uuid()).await,
            (true, false) => sql::drop_cursor(tx, after.uuid()).await,
            _ => Ok(()),
        }
    }

    async fn stakes(&self, _: &mut Reader, _: &mut Loader, _: &Row) -> Result<Stakes> {
        Ok(Stakes { users: vec![Access::UNRESTRICTED.into()], ..Stakes::default() })
    }

    /// The form shows it, so that it can be copied before it is out of sight.
    fn start_form(&self, _: &Permit, record: &mut Record) {
        record.0.extend(formats::new_secret().ok().map(|secret| ("secret".to_owned(), secret.into())));
    }
}
