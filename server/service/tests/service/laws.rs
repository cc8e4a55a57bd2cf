//! Two implementations, held against each other on random cases.

use keyward_model::strategies::{draw, scope};

use crate::prelude::*;

on_both_databases!(World: the_scope_in_sql_is_the_scope_that_the_gate_checks);

async fn the_scope_in_sql_is_the_scope_that_the_gate_checks(w: World) {
    let real = w.real_scopes().await;
    for section in sections::ALL {
        for customer in real(&Scope::from_links(["a", "b", "c"])).links() {
            w.any(section, customer).await;
        }
    }
    w.add(&CALENDARS, json!({"name": "shared"})).await;
    let unowned = w.add(&OBJECTS, json!({"name": "unowned"})).await;
    w.add(&METRIC_TYPES, json!({"name": "unowned", "uuid_object": unowned})).await;

    let scopes: Vec<Scope> = draw(scope(), 16).iter().map(real).collect();
    for (number, scope) in scopes.iter().enumerate() {
        w.user(
            &format!("user{number}"),
            SUPER,
            &scope.links().iter().map(String::as_str).collect::<Vec<_>>(),
        )
        .await;
    }
    for (number, scope) in scopes.iter().enumerate() {
        let user = w.as_user(&format!("user{number}")).await;
        for section in sections::ALL {
            if section.needs_super_user && !scope.is_super_user() {
                refusal(user.list(section, &everything()).await, Code::Forbidden);
                continue;
            }
            let in_model = |record: &Record| user.reaches_for_test(section, record);
            let uuids = |records: Vec<Record>| {
                records.iter().map(|record| record.uuid().to_owned()).collect::<Vec<_>>()
            };
            let expected = w.root.all(section).await.into_iter().filter(in_model).collect();
            assert_eq!(uuids(user.all(section).await), uuids(expected), "{section:?} {scope:?}");
        }
    }
}
