//! Active, Invited, Expired and Disabled.

use std::time::Duration;

use keyward_model::{access_reviews::NewReview, view::Subject};

use crate::prelude::*;

on_both_databases!(World: the_list_its_filter_the_form_and_a_review_agree, a_status_is_hidden_with_what_it_follows_from);

fn having(status: &str) -> ListQuery {
    ListQuery { filters: vec![("status".into(), status.into())], ..everything() }
}

async fn the_list_its_filter_the_form_and_a_review_agree(w: World) {
    provider(&w, "sso", json!({"link_by": "name"})).await;
    robot(&w, "robot", OPERATOR).await;
    for (name, more) in [
        ("connected", json!({})),
        ("invited", json!({"expires_at": w.in_minutes(60)})),
        ("expired", json!({"expires_at": w.in_minutes(1), "password": World::PASSWORD})),
        ("disabled", json!({"expires_at": w.in_minutes(1), "active": false})),
    ] {
        w.user(name, OPERATOR, &[&w.acme]).await;
        w.set(&USERS, name, more).await;
    }
    w.vouch("sso", "1", "connected", None).await.unwrap();
    w.service.advance_clock(Duration::from_secs(120));
    let root = w.as_user("root").await;
    let listing = root.listing(&USERS, &everything()).await.unwrap();
    assert_eq!(listing.statuses.len(), 2);
    let review = NewReview { name: "Spring".into(), due_at: w.in_minutes(60), users: everything() };
    let items = root.review(&root.start_review(review).await.unwrap(), false, 0).await.unwrap().items;
    let told = items.iter().filter_map(|item| Some((&*item.name, item.status?)));
    assert_eq!(Vec::from_iter(told), [("expired", UserStatus::Expired), ("invited", UserStatus::Invited)]);
    for status in UserStatus::ALL {
        let found = root.labels_in(&USERS, having(status.name())).await;
        let is_told = [UserStatus::Invited, UserStatus::Expired].contains(&status);
        match status {
            UserStatus::Active => assert_eq!(found, ["connected", "robot", "root"]),
            _ => assert_eq!(found, [status.name()]),
        }
        let form = root.form(&USERS, &Subject::Existing(found[0].clone())).await.unwrap();
        assert_eq!(
            [form.status, listing.statuses.get(form.record.uuid()).copied()],
            [is_told.then_some(status); 2]
        );
    }
    assert_eq!(*root.get(&USERS, "expired").await.unwrap().get("active"), true);
    refusal(root.list(&USERS, &having("gone")).await, Code::Invalid);
}

async fn a_status_is_hidden_with_what_it_follows_from(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for field in ["active", "expires_at", "kind", "password"] {
        let tina = w.holding("tina", hiding("users", field)).await;
        refusal(tina.list(&USERS, &having("invited")).await, Code::FieldRule);
        assert!(tina.listing(&USERS, &everything()).await.unwrap().statuses.is_empty());
    }
}
