//! Whose codes someone who does not manage profiles is shown.

use keyward_model::view::{Choice, Subject};

use crate::prelude::*;

on_both_databases!(World: only_those_that_could_be_given_or_are_held_in_scope);

fn codes(choices: Result<Vec<Choice>>) -> Vec<String> {
    choices.unwrap().into_iter().map(|choice| choice.label).collect()
}

async fn only_those_that_could_be_given_or_are_held_in_scope(w: World) {
    let probes =
        json!({"probes": {"acl": {"read": true, "create": false, "update": false, "delete": false}}});
    for (code, holder, customer) in [("ours", "olga", &w.acme), ("theirs", "bert", &w.beta)] {
        let profile = w.add(&ACL_OVERRIDES, json!({"code": code, "acl_override": probes})).await;
        w.user(holder, OPERATOR, &[customer]).await;
        w.set(&USERS, holder, json!({"uuid_acl_override": profile})).await;
    }
    let operator = w.user("otto", OPERATOR, &[&w.acme]).await;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    assert_eq!(codes(w.root.choices(&ACL_OVERRIDES, "", None).await), [HIDE_CONFIGURATION, "ours", "theirs"]);
    assert_eq!(codes(tina.choices(&ACL_OVERRIDES, "", None).await), [HIDE_CONFIGURATION, "ours"]);
    assert_eq!(codes(tina.other_choices(&ACL_OVERRIDES, "theirs", &[]).await), [""; 0]);
    assert_eq!(
        codes(tina.candidates(&USERS, "otto", "acl_overrides", "").await),
        [HIDE_CONFIGURATION, "ours"]
    );
    assert_eq!(codes(operator.choices(&ACL_OVERRIDES, "", None).await), [""; 0]);

    for (subject, offered) in [
        (Subject::New, &[HIDE_CONFIGURATION][..]),
        (Subject::Existing("olga".into()), &[HIDE_CONFIGURATION, "ours"]),
    ] {
        let profiles = tina.form(&USERS, &subject).await.unwrap().user.unwrap().profiles;
        assert_eq!(Vec::from_iter(profiles.iter().map(|profile| &*profile.code)), offered);
    }
}
