//! Effective access, Who Can, findings and the audit log.

use keyward_model::{Kind, Operation, audit::Action, review::Concern};
use serde_json::json;

use super::{
    Description, Route,
    Subject::Once,
    description::does,
    schemas::{exactly, list_of, named, of_kind, of_type, one_of, section_name, with_optional},
    table::{GET, POST, text},
};
use crate::web::rest::{bulk, files, review};

fn question(summary: &str) -> Description {
    in_a_place(summary)
        .needing("section", section_name())
        .needing("operation", one_of(Operation::ALL.map(Operation::name)))
        .with("field", text())
}

fn in_a_place(summary: &str) -> Description {
    does(summary).with("uuid_customer", text()).with("uuid_site", text()).with_moment("at")
}

fn trail(summary: &str) -> Description {
    does(summary)
        .with("section", section_name())
        .with("key", text())
        .with("actor", text())
        .with("action", one_of(Action::ALL.map(|known| known.1)))
        .with("batch", json!({"type": "integer", "minimum": 0, "maximum": i64::MAX}))
        .with("after", json!({"type": "integer", "minimum": 0, "maximum": i64::MAX}))
        .with("since", of_kind(Kind::DateTime))
        .with("until", of_kind(Kind::DateTime))
        .with("uuid_customer", json!({"type": "string", "format": "uuid"}))
        .with("search", text())
        .flags(&["changes_only"])
        .paged()
}

pub(super) fn routes() -> Vec<Route> {
    let once = |describe| Once("Seeing access", describe);
    vec![
        Route::new(
            GET,
            "users/{name}/access",
            review::access,
            once(|| in_a_place("A user's effective access, with reasons").gives(200, named("access"))),
        ),
        Route::new(
            GET,
            "users/{name}/access/export",
            files::export_access,
            once(|| in_a_place("The same as a file").gives_table()),
        )
        .file(),
        Route::new(
            GET,
            "who_can/",
            review::who_can,
            once(|| {
                question("The users who may do an operation").paged().gives(200, list_of(named("allowed")))
            }),
        ),
        Route::new(
            GET,
            "who_can/export",
            files::export_who_can,
            once(|| question("The same as a file").gives_table()),
        )
        .file(),
        Route::new(
            GET,
            "findings/",
            review::findings,
            once(|| {
                let number = json!({"type": "integer", "minimum": 0, "maximum": i64::MAX});
                does("Access that is probably not meant")
                    .with("concern", json!({"type": "string", "enum": Concern::ALL}))
                    .with("skip", number.clone())
                    .with("limit", number)
                    .gives(200, list_of(named("finding")))
            }),
        ),
        Route::new(
            GET,
            "audit/",
            review::audit,
            once(|| {
                trail("The audit log, newest first, or with after oldest first")
                    .gives(200, list_of(named("audit_entry")))
            }),
        ),
        Route::new(
            GET,
            "audit/export",
            files::export_audit,
            once(|| {
                trail("The same as a file; with readable, a row for each changed value")
                    .flags(&["readable"])
                    .gives_table()
            }),
        )
        .file(),
        Route::new(
            POST,
            "audit/batches/{batch}/revert",
            review::revert_batch,
            once(|| {
                does("Undo all the changes of one request, or none")
                    .flags(&["skip_changed", "in_parts"])
                    .gives(
                        200,
                        with_optional(
                            json!({ "skipped": list_of(of_type("integer")) }),
                            exactly(json!({ "reverted": of_type("boolean") })),
                        ),
                    )
                    .with_dry_run()
            }),
        ),
        Route::new(
            GET,
            "progress/",
            bulk::progress,
            once(|| {
                let number = of_type("integer");
                let one =
                    json!({"batch": number, "done": number, "total": number, "undoing": of_type("boolean")});
                does("List your writes in parts that have not ended").gives(200, list_of(exactly(one)))
            }),
        ),
        Route::new(
            POST,
            "audit/{id}/revert",
            review::revert,
            once(|| {
                does("Undo a change")
                    .gives(200, exactly(json!({ "reverted": of_type("boolean") })))
                    .flags(&["in_parts"])
                    .with_dry_run()
            }),
        ),
    ]
}
