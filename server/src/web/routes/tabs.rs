//! The routes of each tab of the Connections View.

use keyward_model::{Kind, Tab};
use serde_json::{Value, json};

use super::{
    Description, Route,
    Subject::EachTab,
    description::does,
    schemas::{exactly, list_of, named, of_kind, of_type},
    table::{DELETE, GET, POST, text},
};
use crate::web::rest::end_name;
use crate::web::rest::{bulk, records};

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

pub(super) fn routes() -> Vec<Route> {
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
