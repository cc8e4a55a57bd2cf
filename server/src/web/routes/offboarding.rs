//! The routes for offboarding.

use keyward_model::offboarding::{FIELDS, ItemKind};
use serde_json::{Value, json};

use super::{
    Description, Route,
    Subject::Once,
    description::{JSON, does},
    schemas::{exactly, list_of, named, of_fields, of_type, or_null, with_optional},
    table::{GET, POST, text},
};
use crate::web::rest::offboarding;

fn items() -> Value {
    let kind = json!({"type": "string", "enum": ItemKind::ALL.map(|kind| kind.0)});
    list_of(exactly(json!({"kind": kind, "label": text()})))
}

fn offboarding(summary: &str) -> Description {
    let of_dry_run = json!({"impact": named("impact"), "tokens": list_of(named("widened_token"))});
    let answer = with_optional(of_dry_run, exactly(json!({"ended": items(), "remaining": items()})));
    does(summary)
        .takes(JSON, of_fields(&FIELDS))
        .with("reason", text())
        .flags(&["dry_run"])
        .gives(200, answer)
}

pub(super) fn routes() -> Vec<Route> {
    let once = |describe| Once("Offboarding", describe);
    vec![
        Route::new(
            POST,
            "users/{name}/offboard",
            offboarding::person,
            once(|| offboarding("End all of a user's access")),
        ),
        Route::new(
            POST,
            "customers/{uuid}/offboard",
            offboarding::customer,
            once(|| offboarding("End all access to a customer")),
        ),
        Route::new(
            GET,
            "audit/batches/{batch}/receipt",
            offboarding::receipt,
            once(|| {
                let receipt = exactly(json!({
                    "batch": of_type("integer"), "subject": text(), "at": text(), "by": or_null(text()), "reason": or_null(text()),
                    "ended": items(), "remaining": items(),
                }));
                does("Read an offboarding's receipt again").gives(200, receipt)
            }),
        ),
    ]
}
