//! All the routes in their order, and those of single records, which follow from each section's declaration.

use axum::http::Method;
use keyward_model::{Section, sections::USERS};
use serde_json::Value;

use super::{
    Description, Route,
    Subject::{EachSection, Once},
    description::{JSON, does},
    event_hooks,
    schemas::{list_of, named, of_type},
    signing_in,
};
use crate::web::rest::{identity, records};

pub(super) const GET: Method = Method::GET;
pub(super) const POST: Method = Method::POST;
pub(super) const PUT: Method = Method::PUT;
pub(super) const DELETE: Method = Method::DELETE;

pub(super) fn all() -> Vec<Route> {
    let groups = [
        signing_in::routes(),
        event_hooks::routes(),
        of_records(),
        of_users(),
        super::offboarding::routes(),
        super::bulk::routes(),
        super::tabs::routes(),
        super::seeing_access::routes(),
        super::service_accounts::routes(),
        super::grants::routes(),
        super::evidence::routes(),
        super::access_file::routes(),
        super::decisions::routes(),
    ];
    groups.into_iter().flatten().collect()
}

pub(super) fn text() -> Value {
    of_type("string")
}

pub(super) fn shape(section: &Section, suffix: &str) -> Value {
    named(&format!("{}{suffix}", section.path))
}

/// A section with exactly one record has no use for some routes.
pub(super) fn if_many(section: &Section, description: Description) -> Option<Description> {
    (!section.singleton).then_some(description)
}

fn of_records() -> Vec<Route> {
    vec![
        Route::new(
            GET,
            "{section}/",
            records::list,
            EachSection(|of| {
                Some(does(format!("List {}", of.plural())).filtered(of).gives(200, list_of(named(of.path))))
            }),
        ),
        Route::new(
            GET,
            "{section}/{key}",
            records::get,
            EachSection(|of| Some(does(format!("Read one {}", of.singular)).gives(200, named(of.path)))),
        ),
        Route::new(
            PUT,
            "{section}/{key}",
            records::update,
            EachSection(|of| {
                let change = does(format!("Change some fields of one {}", of.singular));
                Some(change.takes(JSON, shape(of, ".change")).gives(200, named(of.path)).with_dry_run())
            }),
        ),
        Route::new(
            POST,
            "{section}/",
            records::create,
            EachSection(|of| {
                let create = does(format!("Create one {}", of.singular)).takes(JSON, shape(of, ".new"));
                if_many(of, create.inviting(of).gives(201, named(of.path)).with_dry_run())
            }),
        ),
        Route::new(
            DELETE,
            "{section}/{key}",
            records::delete,
            EachSection(|of| {
                if_many(of, does(format!("Delete one {}", of.singular)).gives_nothing().with_dry_run())
            }),
        ),
    ]
}

fn of_users() -> Vec<Route> {
    let once = |describe| Once(USERS.title, describe);
    vec![
        // OpenAPI allows one name for a path's parameter, so this one goes by that of the routes beside it.
        Route::new(
            POST,
            "users/{name}",
            records::create_user_of,
            once(|| {
                does("Create a user without a password, linked to the customer whose uuid stands in the path")
                    .inviting(&USERS)
                    .takes(JSON, named("users.new"))
                    .gives(201, named("users"))
                    .with_dry_run()
            }),
        ),
        Route::new(
            POST,
            "users/{name}/password_link",
            identity::password_link,
            once(|| does("Issue a one-time password link").gives(201, named("password_link"))),
        ),
        Route::new(
            DELETE,
            "users/{name}/second_factors",
            identity::reset_factors,
            once(|| does("Remove a user's second factors, and end their sign-ins").gives_nothing()),
        ),
    ]
}
