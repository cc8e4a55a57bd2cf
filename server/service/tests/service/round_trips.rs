//! Exports that come back, after a spreadsheet, a colleague or the importer has been at them.

use keyward_model::import::Reading;

use crate::{
    csv::{counts, error, export, import},
    foreign::load,
    layouts::confirmed,
    prelude::*,
};

on_both_databases!(World:
    an_export_is_recognised_with_a_column_added,
    a_row_whose_record_has_changed_since_is_a_conflict,
    an_old_export_brings_no_user_back_and_no_link,
    a_spreadsheets_rendering_is_no_change,
);

async fn an_export_is_recognised_with_a_column_added(w: World) {
    let uuid =
        w.add(&OBJECTS, json!({"name": "old-name", "profile": "Switch", "uuid_customer": w.acme})).await;
    let file = export(&w.root, &OBJECTS, everything()).await;
    let file = file.replacen("\r\n", ",Rack\r\n", 1).replace("old-name", "new-name").replace("Switch", "");
    let layout = w.root.layout(&OBJECTS, file.clone().into()).await.unwrap();
    assert!(layout.is_export && !layout.is_own);
    let report = load(&w.root, &OBJECTS, file, confirmed(layout, &[]), Reading::default()).await;
    assert_eq!(counts(&report), [0, 1, 0]);
    let (change, profile) =
        (&report.changes[0], report.columns.iter().position(|label| label == "Profile").unwrap());
    assert_eq!(
        (change.former_label.as_deref(), &*change.before[profile], &*change.values[profile]),
        (Some("old-name"), "Switch", "")
    );
    assert_eq!(w.root.get(&OBJECTS, &uuid).await.unwrap().get("name"), "new-name");
    assert!(!w.root.layout(&OBJECTS, "uuid,name,Rack\n17,a,b".into()).await.unwrap().is_export);
}

async fn a_row_whose_record_has_changed_since_is_a_conflict(w: World) {
    let uuid = w.add(&OBJECTS, json!({"name": "db", "description": "first", "uuid_customer": w.acme})).await;
    let file = export(&w.root, &OBJECTS, everything()).await;
    w.set(&OBJECTS, &uuid, json!({"description": "second"})).await;
    let report = import(&w.root, &OBJECTS, &file).await;
    assert_eq!(report.errors[0].code, Code::StaleVersion);
    assert!(error(report).contains("description: This record has changed since the export. It now has “second”, and the file has “first”."));
    assert_eq!(counts(&import(&w.root, &OBJECTS, file.replace("first", "second")).await), [0, 0, 1]);
    assert_eq!(counts(&import(&w.root, &OBJECTS, file.replace(",1\r\n", ",\r\n")).await), [0, 1, 0]);
    // A copy of a row keeps its version.
    assert_eq!(
        counts(&import(&w.root, &OBJECTS, file.replace(&format!("{uuid},db"), ",copy")).await),
        [1, 0, 0]
    );
}

async fn an_old_export_brings_no_user_back_and_no_link(w: World) {
    w.user("ann", OPERATOR, &[&w.acme, &w.beta]).await;
    let file = export(&w.root, &USERS, everything().filter("name", "ann")).await;
    w.root.unlink(&CUSTOMERS, &w.beta, "users", "ann").await.unwrap();
    assert!(
        error(import(&w.root, &USERS, &file).await)
            .contains("It now has “ACME”, and the file has “ACME|BETA”")
    );
    w.root.delete(&USERS, "ann").await.unwrap();
    assert!(error(import(&w.root, &USERS, &file).await).contains("renamed or deleted since the export"));
    assert_eq!(counts(&import(&w.root, &USERS, file.replace("\nann,", "\nanother,")).await), [1, 0, 0]);
}

async fn a_spreadsheets_rendering_is_no_change(w: World) {
    w.user("007", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "007", json!({"phone": "+390255501"})).await;
    w.set(&CUSTOMERS, &w.acme, json!({"code": "1.10"})).await;
    let file = export(&w.root, &USERS, everything().filter("name", "007")).await;
    let saved =
        file.replace("\n007,", "\n7,").replace("+39", "39").replace("1.10", "1.1").replace("true", "TRUE");
    let report = import(&w.root, &USERS, &saved).await;
    assert_eq!((counts(&report), report.kept), ([0, 0, 1], 2));
    // Without a version, nothing says that the file was an export.
    assert_eq!(counts(&import(&w.root, &USERS, "name,phone\n007,390255501").await), [0, 1, 0]);
    let report = import(&w.root, &OBJECTS, "name,data_profile\ndb,TRUE").await;
    assert_eq!(report.changes[0].values, ["true"]);
}
