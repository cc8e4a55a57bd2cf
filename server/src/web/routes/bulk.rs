//! Many records at once, and files.

use serde_json::json;

use super::{
    Route,
    Subject::EachSection,
    description::{JSON, does},
    schemas::{list_of, named, one_of},
    table::{GET, POST, if_many, shape, text},
};
use crate::web::rest::{bulk, files, import};

pub(super) fn routes() -> Vec<Route> {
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
