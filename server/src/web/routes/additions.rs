//! The routes for service accounts, temporary access, reviews and access as code.

use keyward_model::{
    sections::USERS,
    temporary::{APPROVAL, DENIAL, GRANT, REQUEST},
};
use serde_json::{Value, json};

use super::{
    Route,
    Subject::Once,
    description::{JSON, does},
    schemas::{exactly, list_of, named, of_fields, of_type, one_of, or_null, section_name, with_optional},
    table::{DELETE, GET, POST, text},
};
use crate::web::rest::{
    access_file::{self, YAML},
    files, review, temporary,
    tokens::{self, TOKEN},
};

pub(super) fn routes() -> Vec<Route> {
    [of_service_accounts(), of_time(), of_files()].into_iter().flatten().collect()
}

fn of_service_accounts() -> Vec<Route> {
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

fn of_time() -> Vec<Route> {
    let once = |describe| Once("Temporary access", describe);
    vec![
        Route::new(
            POST,
            "users/{name}/grants",
            temporary::grant,
            once(|| {
                does("Give access until a time")
                    .takes(JSON, of_fields(&GRANT))
                    .gives(201, named("grant"))
                    .with_dry_run()
            }),
        ),
        Route::new(
            GET,
            "users/{name}/grants",
            temporary::grants,
            once(|| does("List the grants that have not ended").gives(200, list_of(named("grant")))),
        ),
        Route::new(
            DELETE,
            "users/{name}/grants/{uuid}",
            temporary::end_grant,
            once(|| does("End one now").gives_nothing().with_dry_run()),
        ),
        Route::new(
            POST,
            "access_requests/",
            temporary::request,
            once(|| {
                does("Ask for temporary access")
                    .takes(JSON, of_fields(&REQUEST))
                    .gives(201, named("access_request"))
            }),
        ),
        Route::new(
            GET,
            "access_requests/",
            temporary::requests,
            once(|| {
                does("List your requests, and those that you could approve")
                    .gives(200, list_of(named("access_request")))
            }),
        ),
        Route::new(
            POST,
            "access_requests/{uuid}/approve",
            temporary::approve,
            once(|| {
                does("Make the grant")
                    .takes(JSON, of_fields(&APPROVAL))
                    .gives(200, named("grant"))
                    .with_dry_run()
            }),
        ),
        Route::new(
            POST,
            "access_requests/{uuid}/deny",
            temporary::deny,
            once(|| {
                does("Deny a request").takes(JSON, of_fields(&DENIAL)).gives(200, named("access_request"))
            }),
        ),
        Route::new(
            DELETE,
            "access_requests/{uuid}",
            temporary::withdraw,
            once(|| does("Withdraw your own").gives_nothing()),
        ),
        Route::new(
            GET,
            "reviews/",
            review::reviews,
            once(|| does("List the last hundred reviews").gives(200, list_of(named("review")))),
        ),
        Route::new(
            GET,
            "reviews/{uuid}/export",
            files::export_review,
            once(|| does("A review's evidence as CSV").gives_csv()),
        )
        .file(),
    ]
}

fn of_files() -> Vec<Route> {
    let once = |describe| Once("Access as code", describe);
    vec![
        Route::new(
            GET,
            "access_file/",
            access_file::export,
            once(|| does("Export profiles, teams and users").gives_file(YAML, of_type("object"))),
        ),
        Route::new(
            POST,
            "access_file/",
            access_file::apply,
            once(|| {
                does("Apply such a file, or plan it")
                    .takes(YAML, of_type("object"))
                    .gives(200, named("plan"))
                    .confirmable()
            }),
        ),
    ]
}

pub(super) fn schemas() -> Value {
    let (text, flag, number, acl) = (text(), of_type("boolean"), of_type("integer"), named("acl"));
    let (maybe, texts) = (or_null(text.clone()), list_of(text.clone()));
    let cause =
        one_of(["account_inactive", "maker_inactive", "not_covered", "parent_ended", "provider_refuses"]);
    json!({
        "addition": exactly(json!({
            "source": text, "team": maybe, "grant": maybe, "starts_at": maybe, "ends_at": maybe,
            "acl": acl, "customers": texts, "cancelled": list_of(section_name()),
        })),
        "service_token": with_optional(json!({"ended": cause}), exactly(json!({
            "uuid": text, "name": text, "read_only": flag, "created_by": maybe, "created_at": text, "used_at": text, "expires_at": text,
        }))),
        "widened_token": with_optional(json!({"cause": cause}), exactly(json!({"user": text, "name": text, "created_by": maybe, "ends": flag}))),
        "grant": exactly(json!({
            "uuid": text, "user": text, "acl": acl, "customers": texts, "starts_at": text, "ends_at": text,
            "reason": maybe, "created_by": maybe, "created_at": text,
        })),
        "access_request": exactly(json!({
            "uuid": text, "user": text, "is_own": flag, "acl": acl, "minutes": number, "reason": text,
            "status": one_of(["pending", "approved", "denied", "lapsed"]), "answer": maybe, "ends_at": maybe, "created_at": text,
        })),
        "review": exactly(json!({
            "uuid": text, "name": text, "created_at": text, "due_at": text, "finished_at": maybe,
            "is_overdue": flag, "total": number, "open": number,
        })),
        "plan": exactly(json!({
            "changes": list_of(exactly(json!({"action": text, "section": section_name(), "label": text, "details": texts}))),
            "broken": list_of(exactly(json!({"line": number, "column": number, "may": text, "users": list_of(texts.clone())}))),
            "preview": or_null(of_type("object")),
        })),
    })
}
