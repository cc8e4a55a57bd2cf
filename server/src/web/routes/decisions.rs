//! The AuthZEN Authorization API.

use serde_json::json;

use super::{
    Description, Route,
    Subject::Once,
    description::{JSON, does},
    schemas::{exactly, list_of, named, of_type},
    table::{GET, POST},
};
use crate::web::authzen;

fn search(summary: &str, request: &str) -> Description {
    does(summary).takes(JSON, named(request)).gives(200, named("search_results"))
}

pub(super) fn routes() -> Vec<Route> {
    let once = |describe| Once("Decisions", describe);
    vec![
        Route::own(
            POST,
            "/access/v1/evaluation",
            authzen::evaluation,
            once(|| {
                does("Decide one question").takes(JSON, named("evaluation")).gives(200, named("decision"))
            }),
        ),
        Route::own(
            POST,
            "/access/v1/evaluations",
            authzen::evaluations,
            once(|| {
                let many = exactly(json!({ "evaluations": list_of(named("decision")) }));
                does("Decide many questions")
                    .takes(JSON, named("evaluations"))
                    .gives(200, json!({"anyOf": [many, named("decision")]}))
            }),
        ),
        Route::own(
            POST,
            "/access/v1/search/subject",
            authzen::search,
            once(|| search("Find the users who may", "subject_search")),
        ),
        Route::own(
            POST,
            "/access/v1/search/resource",
            authzen::search,
            once(|| search("Find the records on which a user may", "resource_search")),
        ),
        Route::own(
            POST,
            "/access/v1/search/action",
            authzen::search,
            once(|| search("Find the operations that a user may do", "action_search")),
        ),
        Route::own(
            GET,
            "/.well-known/authzen-configuration",
            authzen::metadata,
            once(|| does("Discover these endpoints").gives(200, of_type("object")).public()),
        ),
    ]
}
