//! The routes for temporary access, requests for it, and reviews.

use keyward_model::{
    Applies,
    grants::{ACTIVATION, APPROVAL, DENIAL, GRANT, REQUEST},
    sections::USERS,
};
use serde_json::{Value, json};

use super::{
    Route,
    Subject::Once,
    description::{JSON, does},
    schemas::{and_maybe, exactly, list_of, named, of_fields, of_type, one_of, or_null, section_name},
    table::{DELETE, GET, POST, text},
};
use crate::web::rest::{files, grants, review, reviews};

pub(super) fn routes() -> Vec<Route> {
    let once = |describe| Once("Temporary access", describe);
    vec![
        Route::new(
            POST,
            "users/{name}/grants",
            grants::grant,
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
            grants::grants,
            once(|| does("List the grants that have not ended").gives(200, list_of(named("grant")))),
        ),
        Route::new(
            DELETE,
            "users/{name}/grants/{uuid}",
            grants::end_grant,
            once(|| does("End one now").gives_nothing().with_dry_run()),
        ),
        Route::new(
            POST,
            "teams/{uuid}/activate",
            grants::activate,
            once(|| {
                // Someone from whom access is hidden gets only its uuid.
                let grant = json!({"anyOf": [named("grant"), exactly(json!({"uuid": text()}))]});
                does("Get what one of your on-demand teams gives, for a time")
                    .takes(JSON, of_fields(&ACTIVATION))
                    .gives(201, grant)
                    .with_dry_run()
            }),
        ),
        Route::new(
            POST,
            "access_requests/",
            grants::request,
            once(|| {
                does("Ask for temporary access")
                    .takes(JSON, of_fields(&REQUEST))
                    .gives(201, named("access_request"))
            }),
        ),
        Route::new(
            GET,
            "access_requests/",
            grants::requests,
            once(|| {
                does("List your requests, and those that you could approve")
                    .paged_without_total()
                    .gives(200, list_of(named("access_request")))
            }),
        ),
        Route::new(
            POST,
            "access_requests/{uuid}/approve",
            grants::approve,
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
            grants::deny,
            once(|| {
                does("Deny a request").takes(JSON, of_fields(&DENIAL)).gives(200, named("access_request"))
            }),
        ),
        Route::new(
            DELETE,
            "access_requests/{uuid}",
            grants::withdraw,
            once(|| does("Withdraw your own").gives_nothing()),
        ),
        Route::new(
            GET,
            "reviews/",
            review::reviews,
            once(|| {
                does("List the last hundred reviews, and any older ones that are unfinished")
                    .gives(200, list_of(named("review")))
            }),
        ),
        Route::new(
            GET,
            "reviews/{uuid}/export",
            files::export_review,
            once(|| does("A review's evidence as a file").gives_table()),
        )
        .file(),
        Route::new(
            POST,
            "reviews/",
            reviews::start,
            once(|| {
                let months = json!({"type": "integer", "minimum": 1, "maximum": 36});
                let campaign = json!({"reviewers": list_of(text()), "per_customer": of_type("boolean"), "repeat_months": months});
                does("Start a review of the users whom the search and filters match")
                    .filtered(&USERS)
                    .takes(JSON, and_maybe(exactly(json!({"name": text(), "due_at": text()})), campaign))
                    .gives(201, exactly(json!({"uuids": list_of(text())})))
            }),
        ),
        Route::new(
            GET,
            "reviews/{uuid}",
            reviews::items,
            once(|| {
                let page = json!({"review": named("review"), "items": list_of(of_type("object")), "total": of_type("integer")});
                does("Fifty of its open users, or with done of the others")
                    .flags(&["done"])
                    .with("skip", json!({"type": "integer", "minimum": 0, "maximum": i64::MAX}))
                    .gives(200, exactly(page))
            }),
        ),
        Route::new(
            POST,
            "reviews/{uuid}/decisions",
            reviews::decide,
            once(|| {
                let narrow = exactly(
                    json!({"toggles": named("acl"), "customers": list_of(text()), "additions": list_of(text())}),
                );
                let decision =
                    json!({"anyOf": [one_of(["keep", "disable"]), exactly(json!({"narrow": narrow}))]});
                let sent = exactly(
                    json!({"users": list_of(exactly(json!({"uuid": text(), "seen": text()}))), "decision": decision}),
                );
                does("Keep, narrow or disable users, or correct a decision")
                    .takes(JSON, and_maybe(sent, json!({"comment": text()})))
                    .gives(200, exactly(json!({"decided": list_of(text())})))
                    .with_dry_run()
            }),
        ),
        Route::new(
            POST,
            "reviews/{uuid}/finish",
            reviews::finish,
            once(|| does("Finish a review").gives_nothing()),
        ),
        Route::new(
            DELETE,
            "reviews/{uuid}/repeat",
            reviews::stop_repeating,
            once(|| does("Start no further round of its campaign").gives_nothing()),
        ),
    ]
}

pub(super) fn schemas() -> Value {
    let (text, flag, number, acl) = (text(), of_type("boolean"), of_type("integer"), named("acl"));
    let (maybe, texts) = (or_null(text.clone()), list_of(text.clone()));
    let applies = one_of([Applies::Here, Applies::Everywhere].map(Applies::name));
    json!({
        "addition": and_maybe(
            exactly(json!({
                "source": text, "team": maybe, "grant": maybe, "starts_at": maybe, "ends_at": maybe,
                "acl": acl, "customers": texts, "cancelled": list_of(section_name()),
            })),
            json!({"applies": applies, "sites": {"type": "object", "additionalProperties": text}, "longest_minutes": number, "activates": text}),
        ),
        "grant": exactly(json!({
            "uuid": text, "user": text, "acl": acl, "customers": texts, "starts_at": text, "ends_at": text,
            "reason": maybe, "created_by": maybe, "created_at": text, "applies": applies, "sites": texts,
        })),
        "access_request": exactly(json!({
            "uuid": text, "user": text, "is_own": flag, "acl": acl, "minutes": number, "reason": text,
            "status": one_of(["pending", "approved", "denied", "lapsed"]), "answer": maybe, "ends_at": maybe, "created_at": text,
            "applies": applies, "customers": texts, "sites": texts, "places": texts,
        })),
        "review": and_maybe(exactly(json!({
            "uuid": text, "name": text, "created_at": text, "due_at": text, "finished_at": maybe,
            "is_overdue": flag, "total": number, "open": number,
        })), json!({"reviewers": texts, "next_at": text})),
    })
}
