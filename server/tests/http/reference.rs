use keyward_service::testing::reference;

use crate::prelude::*;

on_both_databases!(Site: the_reference_table_holds_for_pages_rest_bulk_files_and_decisions);

async fn the_reference_table_holds_for_pages_rest_bulk_files_and_decisions(s: Site) {
    s.add_reference_users().await;
    let root = s.visitor("root").await;
    let mut visitors = Vec::new();
    for name in reference::USERS {
        visitors.push((name, s.visitor(name).await));
    }
    for section in sections::ALL {
        let (path, key) = (section.path, s.any(section, &s.acme).await);
        let new = Value::from(s.least(section, &s.acme).await);
        for (name, user) in &visitors {
            let text = section.fields.iter().find(|field| field.kind == Kind::Text).unwrap().name;
            // Dry runs, so that every user meets the same records. The service's twin of this test writes for real.
            let replies = [
                (Operation::Read, user.get(&keyward_app::address::list(section)).await),
                (Operation::Read, user.read(&format!("/{path}")).await),
                (Operation::Read, user.read(&format!("/{path}/{key}")).await),
                (Operation::Read, user.read(&format!("/{path}/bulk/export/")).await),
                (Operation::Read, user.rest(&format!("POST /{path}/bulk/read/"), json!([key])).await),
                (Operation::Create, user.rest(&format!("POST /{path}/?dry_run=true"), new.clone()).await),
                (
                    Operation::Create,
                    user.rest(&format!("POST /{path}/bulk/create/?dry_run=true"), json!([new])).await,
                ),
                (
                    Operation::Update,
                    user.rest(&format!("PUT /{path}/{key}?dry_run=true"), json!({ text: "changed" })).await,
                ),
                (
                    Operation::Delete,
                    user.rest(&format!("DELETE /{path}/{key}?dry_run=true"), Value::Null).await,
                ),
                (
                    Operation::Delete,
                    user.rest(&format!("POST /{path}/bulk/delete/?dry_run=true"), json!([key])).await,
                ),
            ];
            for (operation, reply) in replies {
                let allowed = reference::allows(name, section, operation);
                let in_use = section == &CUSTOMERS && operation == Operation::Delete;
                let expected = if !allowed {
                    403
                } else if in_use {
                    409
                } else {
                    200
                };
                assert_eq!(reply.status, expected, "{name} {path} {operation:?}: {:.300}", reply.text);
            }
            for operation in Operation::ALL {
                let asked = question(name, operation.name(), path, "*");
                let expected = reference::allows(name, section, operation);
                assert_eq!(
                    (user.decides(asked.clone()).await, root.decides(asked).await),
                    (expected, expected),
                    "{name} {path} {operation:?}"
                );
            }
        }
    }
}
