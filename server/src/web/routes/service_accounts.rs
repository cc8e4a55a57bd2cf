//! The routes for the tokens of service accounts.

use keyward_model::sections::USERS;
use serde_json::{Value, json};

use super::{
    Route,
    Subject::Once,
    description::{JSON, does},
    schemas::{exactly, list_of, named, of_fields, of_type, one_of, or_null, with_optional},
    table::{DELETE, GET, POST, text},
};
use crate::web::rest::tokens::{self, TOKEN};

pub(super) fn routes() -> Vec<Route> {
    let once = |describe| Once(USERS.title, describe);
    vec![
        Route::new(
            POST,
            "users/{name}/tokens",
            tokens::create,
            once(|| {
                let issued = exactly(json!({"uuid": text(), "token": text(), "expires_at": text()}));
                does("Make a token for a service account").takes(JSON, of_fields(&TOKEN)).gives(201, issued)
            }),
        ),
        Route::new(
            GET,
            "users/{name}/tokens",
            tokens::list,
            once(|| {
                does("List a service account's tokens")
                    .flags(&["with_ended"])
                    .gives(200, list_of(named("service_token")))
            }),
        ),
        Route::new(
            DELETE,
            "users/{name}/tokens/{uuid}",
            tokens::end,
            once(|| does("End one of them").gives_nothing()),
        ),
    ]
}

pub(super) fn schemas() -> Value {
    let (text, flag, maybe) = (text(), of_type("boolean"), or_null(text()));
    let cause =
        one_of(["account_inactive", "maker_inactive", "not_covered", "parent_ended", "provider_refuses"]);
    json!({
        "service_token": with_optional(json!({"ended": cause}), exactly(json!({
            "uuid": text, "name": text, "read_only": flag, "created_by": maybe, "created_at": text, "used_at": text, "expires_at": text,
        }))),
        "widened_token": with_optional(json!({"cause": cause}), exactly(json!({"user": text, "name": text, "created_by": maybe, "ends": flag}))),
    })
}
