//! The routes that event hooks have besides those of any section.

use keyward_model::sections::EVENT_HOOKS;
use serde_json::{Value, json};

use super::{
    Route,
    Subject::Once,
    description::does,
    schemas::{exactly, list_of},
    table::{GET, POST, text},
};
use crate::web::rest::event_hooks;

fn delivery() -> Value {
    exactly(json!({"at": text(), "event": text(), "type": text(), "error": {"type": ["string", "null"]}}))
}

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            POST,
            "event_hooks/{uuid}/test",
            event_hooks::test,
            Once(EVENT_HOOKS.title, || does("Send a test event now").gives(200, delivery())),
        ),
        Route::new(
            GET,
            "event_hooks/{uuid}/deliveries",
            event_hooks::deliveries,
            Once(EVENT_HOOKS.title, || {
                does("List the last 50 attempts, newest first").gives(200, list_of(delivery()))
            }),
        ),
    ]
}
