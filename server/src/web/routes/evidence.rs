//! The routes for an auditor.

use serde_json::{Value, json};

use super::{
    Description, Route,
    Subject::Once,
    description::does,
    schemas::{exactly, list_of, named, of_type, one_of, or_null},
    table::{GET, POST, text},
};
use crate::web::rest::evidence;

fn period(summary: &str) -> Description {
    does(summary).with_moment("since").with_moment("until").with("user", text()).flags(&["privileged"])
}

pub(super) fn routes() -> Vec<Route> {
    let once = |describe| Once("Evidence", describe);
    vec![
        Route::new(
            GET,
            "access_changes/",
            evidence::changes,
            once(|| {
                period("Each user's gains and losses, newest first")
                    .paged_without_total()
                    .gives(200, list_of(named("access_change")))
            }),
        ),
        Route::new(
            GET,
            "access_changes/export",
            evidence::export_changes,
            once(|| period("The same as a file").gives_table()),
        )
        .file(),
        Route::new(
            GET,
            "access_matrix/",
            evidence::matrix,
            once(|| {
                does("What each user has in each place")
                    .with_moment("at")
                    .paged()
                    .gives(200, list_of(named("matrix_row")))
            }),
        ),
        Route::new(
            GET,
            "access_matrix/export",
            evidence::export_matrix,
            once(|| does("The same as a file").with_moment("at").gives_table()),
        )
        .file(),
        Route::new(
            GET,
            "audit/checkpoint",
            evidence::checkpoint,
            once(|| {
                does("The head of the log's hash chain")
                    .gives(200, exactly(json!({"checkpoint": or_null(text())})))
            }),
        ),
        Route::new(
            POST,
            "users/{name}/erase",
            evidence::erase,
            once(|| {
                does("Take a deleted user's name and details out of the log; give their uuid")
                    .with("confirm", one_of(["erase"]))
                    .with("reason", text())
                    .gives(200, exactly(json!({"pseudonym": text()})))
            }),
        ),
    ]
}

pub(super) fn schemas() -> Value {
    let (text, flag, number) = (text(), of_type("boolean"), of_type("integer"));
    let (maybe, texts) = (or_null(text.clone()), list_of(text.clone()));
    json!({
        "cause": exactly(json!({"entry": number, "batch": number, "at": text, "actor": maybe, "reason": maybe, "approved_by": maybe})),
        "access_change": exactly(json!({
            "at": text, "user": text, "uuid": text, "gained": texts, "lost": texts, "privileged": flag, "by_time": flag,
            "actor": maybe, "reason": maybe, "approved_by": maybe, "entry": or_null(number),
        })),
        "matrix_row": exactly(json!({
            "user": text, "uuid": text, "place": {"anyOf": [named("place"), of_type("null")]},
            "permissions": text, "sources": texts, "acl_override": maybe,
        })),
    })
}
