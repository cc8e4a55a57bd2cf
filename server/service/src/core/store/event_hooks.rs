//! Event hooks as their deliveries need them, with no caller.

use keyward_model::{Result, event_hooks::matches, sections::EVENT_HOOKS, value};

use super::{
    Reader,
    row::Row,
    selection::{Reach, Selection},
};

/// It has the secret, and so neither `Debug` nor `Serialize`.
pub struct EventHook {
    pub uuid: String,
    pub name: String,
    pub url: String,
    pub format: String,
    pub secret: String,
    events: Vec<String>,
}

impl EventHook {
    pub fn of(row: &Row) -> Self {
        let text = |name| row.text(name).unwrap_or_default().to_owned();
        let events = value::strings(row.get("events")).map(str::to_owned).collect();
        Self {
            uuid: text("uuid"),
            name: text("name"),
            url: text("url"),
            format: text("format"),
            secret: text("secret"),
            events,
        }
    }

    pub fn wants(&self, event_type: &str) -> bool {
        self.events.iter().any(|pattern| matches(pattern, event_type))
    }
}

impl Reader {
    pub async fn active_event_hooks(&mut self) -> Result<Vec<EventHook>> {
        let rows = self.rows(Reach::everywhere(&EVENT_HOOKS), &Selection::default()).await?;
        Ok(rows.iter().filter(|row| *row.get("active") == true).map(EventHook::of).collect())
    }
}
