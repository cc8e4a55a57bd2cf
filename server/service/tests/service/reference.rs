use keyward_service::testing::reference;

use crate::prelude::*;

on_both_databases!(World: each_reference_user_may_do_what_the_table_says_and_nothing_else);

async fn each_reference_user_may_do_what_the_table_says_and_nothing_else(w: World) {
    w.add_reference_users().await;
    for name in reference::USERS {
        let user = w.as_user(name).await;
        for section in sections::ALL {
            let key = w.any(section, &w.acme).await;
            let text = section.fields.iter().find(|field| field.kind == Kind::Text).unwrap();
            let doomed = match section == &CUSTOMERS {
                true => w.add(section, w.least(section, &w.acme).await.into()).await,
                false => key.clone(),
            };
            let outcomes = [
                (Operation::Read, user.list(section, &everything()).await.map(drop)),
                (Operation::Read, user.get(section, &key).await.map(drop)),
                (Operation::Create, user.create(section, w.least(section, &w.acme).await).await.map(drop)),
                (Operation::Update, user.update(section, &key, [(text.name, json!(name))]).await.map(drop)),
                (Operation::Delete, user.delete(section, &doomed).await),
            ];
            for (operation, outcome) in outcomes {
                let expected =
                    if reference::allows(name, section, operation) { Ok(()) } else { Err(Code::Forbidden) };
                assert_eq!(
                    outcome.map_err(|problem| problem.code),
                    expected,
                    "{name} {section:?} {operation:?}"
                );
            }
        }
    }
}
