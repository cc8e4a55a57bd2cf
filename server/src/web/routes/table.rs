//! The routes. Those of a section or a tab follow from its declaration.

use axum::http::Method;
use keyward_model::{Kind, Operation, Section, Tab, audit::Action, review::Concern, sections::USERS};
use serde_json::{Value, json};

use super::{
    Description, Route,
    Subject::{EachSection, EachTab, Once},
    description::{JSON, does},
    event_hooks,
    schemas::{exactly, list_of, named, of_kind, of_type, one_of, section_name, with_optional},
    signing_in,
};
use crate::web::{
    authzen,
    rest::{bulk, end_name, files, identity, import, records, review},
};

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
        in_bulk(),
        of_tabs(),
        seeing_access(),
        super::service_accounts::routes(),
        super::grants::routes(),
        super::evidence::routes(),
        super::access_file::routes(),
        decisions(),
    ];
    groups.into_iter().flatten().collect()
}

pub(super) fn text() -> Value {
    of_type("string")
}

fn shape(section: &Section, suffix: &str) -> Value {
    named(&format!("{}{suffix}", section.path))
}

/// A section with exactly one record has no use for some routes.
fn if_many(section: &Section, description: Description) -> Option<Description> {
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

fn in_bulk() -> Vec<Route> {
    vec![
        Route::new(
            POST,
            "{section}/bulk/create/",
            bulk::create,
            EachSection(|of| {
                if_many(
                    of,
                    does(format!("Create many {}", of.plural())).inviting(of).in_bulk(shape(of, ".new")),
                )
            }),
        ),
        Route::new(
            POST,
            "{section}/bulk/update/",
            bulk::update,
            EachSection(|of| {
                if_many(
                    of,
                    does(format!("Change some fields of many {}", of.plural())).in_bulk(shape(of, ".item")),
                )
            }),
        ),
        Route::new(
            POST,
            "{section}/bulk/delete/",
            bulk::delete,
            EachSection(|of| if_many(of, does(format!("Delete many {}", of.plural())).in_bulk(text()))),
        ),
        Route::new(
            POST,
            "{section}/bulk/read/",
            bulk::read,
            EachSection(|of| {
                let read = does(format!("Read many {} by key", of.plural())).takes(JSON, list_of(text()));
                if_many(of, read.gives(200, list_of(named(of.path))))
            }),
        ),
        Route::new(
            POST,
            "{section}/bulk/read_by/",
            bulk::read_by,
            EachSection(|of| {
                let read = does(format!("Read many {} by {}", of.plural(), of.unique.join(", ")));
                let items = list_of(json!({"anyOf": [text(), shape(of, ".new")]}));
                (!of.unique.is_empty()).then(|| read.takes(JSON, items).gives(200, list_of(named(of.path))))
            }),
        ),
        Route::new(
            GET,
            "{section}/bulk/export/",
            files::export,
            EachSection(|of| {
                Some(does(format!("Export {} as a file", of.plural())).filtered(of).gives_table())
            }),
        )
        .file(),
        Route::new(
            POST,
            "{section}/bulk/export/",
            files::export_many,
            EachSection(|of| {
                if_many(
                    of,
                    does(format!("Export many {} by key", of.plural()))
                        .takes(JSON, list_of(text()))
                        .gives_table(),
                )
            }),
        )
        .file(),
        Route::new(
            GET,
            "{section}/bulk/template/",
            files::template,
            EachSection(|_| Some(does("Get an empty file to import").gives_table())),
        )
        .file(),
        Route::new(
            POST,
            "{section}/bulk/import/",
            import::import,
            EachSection(|of| {
                let import = does(format!("Import {} from CSV or a workbook", of.plural())).takes_table();
                let import = import
                    .with("column", list_of(text()))
                    .with("value", list_of(text()))
                    .with("meaning", list_of(text()))
                    .with("other_columns", one_of(["ignore"]))
                    .with("mode", one_of(["update", "create"]))
                    .with("values_for", one_of(["all", "new"]))
                    .with("time_zone", text());
                Some(import.inviting(of).flags(&["in_parts"]).gives(200, named("import")).confirmable())
            }),
        )
        .file(),
        Route::new(
            POST,
            "{section}/bulk/columns/",
            import::columns,
            EachSection(|_| {
                Some(
                    does("See a file's columns, and which field each seems to fill")
                        .takes_table()
                        .gives(200, named("layout")),
                )
            }),
        )
        .file(),
    ]
}

/// Children are changed in their own records.
fn if_linked(tab: &Tab, description: Description) -> Option<Description> {
    tab.needs_to_change().map(|_| description)
}

fn is_typed(tab: &Tab) -> bool {
    keyward_service::typed_link(tab).is_some()
}

fn pair(tab: &Tab) -> Value {
    let mut item = exactly([tab.section, tab.other].map(|end| (end_name(end), text())).into_iter().collect());
    if is_typed(tab) {
        item["properties"]["type"] = of_kind(Kind::Text);
    }
    item
}

fn of_tabs() -> Vec<Route> {
    vec![
        Route::new(
            GET,
            "{section}/{key}/{tab}",
            records::list_tab,
            EachTab(|tab| {
                let list = does(format!("List the {}'s {}", tab.section.singular, tab.title.to_lowercase()));
                let list =
                    if is_typed(tab) { list.with(keyward_service::LINK_TYPE.name, text()) } else { list };
                Some(list.filtered(tab.other).flags(&["not_in"]).gives(200, list_of(named(tab.other.path))))
            }),
        ),
        Route::new(
            POST,
            "{section}/{key}/{tab}/{other}",
            records::link,
            EachTab(|tab| {
                let link = does(format!("Link one {}", tab.other.singular));
                let link = if is_typed(tab) { link.with("type", of_kind(Kind::Text)) } else { link };
                if_linked(
                    tab,
                    link.gives(200, exactly(json!({ "linked": of_type("boolean") }))).with_dry_run(),
                )
            }),
        ),
        Route::new(
            DELETE,
            "{section}/{key}/{tab}/{other}",
            records::link,
            EachTab(|tab| {
                if_linked(
                    tab,
                    does(format!("Unlink one {}", tab.other.singular)).gives_nothing().with_dry_run(),
                )
            }),
        ),
        Route::new(
            POST,
            "{section}/bulk/create/{tab}",
            |call| bulk::link(call, true),
            EachTab(|tab| {
                if_linked(tab, does(format!("Link many {}", tab.other.plural())).in_bulk(pair(tab)))
            }),
        ),
        Route::new(
            POST,
            "{section}/bulk/delete/{tab}",
            |call| bulk::link(call, false),
            EachTab(|tab| {
                if_linked(tab, does(format!("Unlink many {}", tab.other.plural())).in_bulk(pair(tab)))
            }),
        ),
    ]
}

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

fn seeing_access() -> Vec<Route> {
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

fn search(summary: &str, request: &str) -> Description {
    does(summary).takes(JSON, named(request)).gives(200, named("search_results"))
}

fn decisions() -> Vec<Route> {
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
