//! Files that other systems wrote. The people and the devices in the fixtures are invented.

use keyward_model::import::{Layout, Mapping, Report};
use keyward_service::{Handle, Import};

use crate::{
    csv::{counts, error},
    foreign,
    prelude::*,
};

on_both_databases!(World:
    a_directorys_users_load_as_guessed,
    an_asset_tools_devices_load_as_guessed,
    access_and_passwords_are_never_guessed_or_shown,
    a_data_row_is_never_the_header,
    a_mapping_that_cannot_be_followed_is_an_error,
);

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/layouts/{name}.csv", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn pairs(pairs: &[(&str, &str)]) -> Vec<(String, String)> {
    pairs.iter().map(|(one, other)| ((*one).into(), (*other).into())).collect()
}

/// As the dialog sends it.
pub fn confirmed(layout: Layout, values: &[(&str, &str)]) -> Mapping {
    let unused =
        layout.columns.iter().filter(|column| !layout.guesses.iter().any(|guess| guess.0 == column.header));
    let left_out: Vec<_> = unused.map(|column| (column.header.clone(), String::new())).collect();
    Mapping { columns: [layout.guesses, left_out].concat(), values: pairs(values), ignore_others: true }
}

async fn load(
    user: &Handle,
    section: &'static Section,
    file: impl Into<Vec<u8>>,
    mapping: Mapping,
) -> Report {
    user.import_as(section, file.into(), mapping, &Import::default(), |_, _| ()).await.unwrap().0
}

async fn a_directorys_users_load_as_guessed(w: World) {
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    for (file, names, second_email) in [
        ("entra-download", ["first@example.com", "second@example.org"], "second@example.org"),
        ("entra-template", ["first@example.com", "second@example.com"], "second@example.com"),
        ("okta", ["first@example.com", "second@example.com"], "second@example.org"),
        ("google", ["first@example.com", "second@example.com"], "second@example.com"),
        ("active-directory", ["first", "second"], "second@example.com"),
    ] {
        let layout = tenant.layout(&USERS, fixture(file)).await.unwrap();
        assert!(!layout.is_own && !json!(layout).to_string().contains("never-shown"), "{file}");
        let mapping =
            confirmed(layout, &[("customers", "ACME"), ("preset", "Read-only with field restrictions")]);
        let report = load(&tenant, &USERS, fixture(file), mapping).await;
        assert_eq!(counts(&report), [2, 0, 0], "{file}");
        assert!(report.changes[0].values.contains(&"Analyst".to_owned()), "{file}");
        let [first, second] =
            [w.root.get(&USERS, names[0]).await.unwrap(), w.root.get(&USERS, names[1]).await.unwrap()];
        let values = ["email", "phone", "profile", "active", "acl", "customers"].map(|name| first.get(name));
        assert_eq!(
            json!(values),
            json!(["first@example.com", "+39 02 555 0101", "Analyst", true, OPERATOR, [w.acme]]),
            "{file}"
        );
        if ["entra-download", "entra-template", "okta"].contains(&file) {
            let department = (file != "entra-template").then_some("Support");
            assert_eq!(
                [first.text("display_name"), first.text("department")],
                [Some("First Sample"), department],
                "{file}"
            );
        }
        assert!(first.text("uuid_acl_override").is_some() && first.get("password_changed_at").is_null());
        assert_eq!(
            (second.text("email"), second.get("active")),
            (Some(second_email), &json!(false)),
            "{file}"
        );
        for name in names {
            w.root.delete(&USERS, name).await.unwrap();
        }
    }
}

async fn an_asset_tools_devices_load_as_guessed(w: World) {
    for (file, expected) in [
        ("netbox-devices", json!([["core-sw1", "A", ["192.0.2.1/24"]], ["core-sw2", "D", null]])),
        ("snipe-it-assets", json!([["A-0002", "A", null], ["core-sw1", "A", null]])),
    ] {
        let layout = w.root.layout(&OBJECTS, fixture(file)).await.unwrap();
        let told = foreign::reading(|told| {
            told.meanings = pairs(&[("Status:Ready to Deploy", "A"), ("Status:Pending", "A")])
        });
        let report = foreign::load(&w.root, &OBJECTS, fixture(file), confirmed(layout, &[]), told).await;
        assert_eq!(counts(&report), [2, 0, 0]);
        let objects = w.root.all(&OBJECTS).await;
        let shown: Vec<_> =
            objects.iter().map(|object| ["name", "status", "ip_cidr"].map(|name| object.get(name))).collect();
        assert_eq!(json!(shown), expected);
        for object in objects {
            assert_eq!(
                (object.text("profile"), object.text("uuid_customer")),
                (Some("Switch"), Some(&*w.acme))
            );
            w.root.delete(&OBJECTS, object.uuid()).await.unwrap();
        }
    }
}

async fn access_and_passwords_are_never_guessed_or_shown(w: World) {
    let file = "login,Permissions,Customers,ACL Override,UUID,Email status,Temp pwd,Block sign in\na@example.com,admin.super,*,x,1,yes,hunter2,yes";
    let layout = w.root.layout(&USERS, file.into()).await.unwrap();
    assert_eq!(
        layout.guesses,
        pairs(&[("login", "name"), ("login", "email"), ("Block sign in", "disabled")])
    );
    assert!(!json!(layout).to_string().contains("hunter2"));
    assert!(error(load(&w.root, &USERS, file, confirmed(layout, &[])).await).contains("customers"));

    let own = w.root.layout(&USERS, "name,permissions\na,".into()).await.unwrap();
    assert_eq!((own.is_own, own.guesses), (true, pairs(&[("name", "name"), ("permissions", "acl")])));
    w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    let blind =
        w.holding("tenant", hiding("users", "phone")).await.layout(&USERS, fixture("okta")).await.unwrap();
    assert!(
        blind.guesses.iter().all(|guess| guess.1 != "phone")
            && blind.fields.iter().all(|field| field.0 != "phone")
    );
    refusal(w.user("ann", OPERATOR, &[&w.acme]).await.layout(&USERS, fixture("okta")).await, Code::Forbidden);
}

async fn a_data_row_is_never_the_header(w: World) {
    for file in [
        "ann,ann@example.com,Active\nbob,bob@example.com,Active",
        "ann,Active\nbob,Disabled",
        "user,555 0101\nbob,555 0102",
    ] {
        assert!(
            refusal(w.root.layout(&USERS, file.into()).await, Code::Invalid).detail.contains("No header"),
            "{file}"
        );
    }
    let file = "Lista\nKonto;Poczta;Stan\nann;ann@example.com;Active";
    let layout = w.root.layout(&USERS, file.into()).await.unwrap();
    assert_eq!((layout.rows, layout.guesses), (1, pairs(&[("Poczta", "name"), ("Poczta", "email")])));
    let mapping = Mapping {
        columns: pairs(&[("Konto", "name"), ("poczta", "email"), ("Stan", "active")]),
        values: pairs(&[("customers", "*")]),
        ignore_others: false,
    };
    assert_eq!(counts(&load(&w.root, &USERS, file, mapping).await), [1, 0, 0]);
}

async fn a_mapping_that_cannot_be_followed_is_an_error(w: World) {
    let (file, before) = ("name,Pwd,Note,Note,Tel\nroot,hunter2,a,b,1", w.dump().await);
    for (columns, values, cause) in [
        (&[("Pwd", "phone")][..], &[][..], "Passwords are not imported"),
        (&[("Tel", "password")], &[], "Passwords are not imported"),
        (&[], &[("password", World::PASSWORD)], "Passwords are not imported"),
        (&[("Tell", "phone")], &[], "Did you mean “Tel”"),
        (&[("Tel", "phome")], &[], "Did you mean “phone”"),
        (&[("Note", "phone")], &[], "Two columns have this name"),
        (&[("Tel", "phone")], &[("phone", "2")], "Two columns stand for Phone"),
        (&[], &[("preset", "Boss")], "Unknown preset"),
        (&[("name", "")], &[], "No column of the file fills a field"),
    ] {
        let mapping = Mapping { columns: pairs(columns), values: pairs(values), ignore_others: true };
        let problem = error(load(&w.root, &USERS, file, mapping).await);
        assert!(problem.contains(cause), "{problem}");
    }
    assert_eq!(load(&w.root, &USERS, file, Mapping::default()).await.errors.len(), 4);
    assert_eq!(w.dump().await, before);
}
