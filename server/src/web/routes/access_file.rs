//! The routes for access as code.

use serde_json::{Value, json};

use super::{
    Route,
    Subject::Once,
    description::does,
    schemas::{exactly, list_of, named, of_type, or_null, section_name},
    table::{GET, POST, text},
};
use crate::web::rest::access_file::{self, YAML};

pub(super) fn routes() -> Vec<Route> {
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
    let (text, number, texts) = (text(), of_type("integer"), list_of(text()));
    json!({
        "plan": exactly(json!({
            "changes": list_of(exactly(json!({"action": text, "section": section_name(), "label": text, "details": texts}))),
            "broken": list_of(exactly(json!({"line": number, "column": number, "may": text, "users": list_of(texts.clone()), "count": number}))),
            "preview": or_null(of_type("object")),
        })),
    })
}
