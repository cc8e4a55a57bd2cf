//! An impact says all that a write does, and nothing that its reader may not see.

use keyward_service::{Batch, Handle};

use crate::prelude::*;

on_both_databases!(World:
    an_impact_has_what_happens_later_beside_what_happens_now,
    an_impact_says_who_loses_their_way_in,
    opening_a_provider_to_everyone_needs_confirming,
    nothing_of_another_customer_shows_in_an_impact_or_a_view,
);

/// What a dry run over REST is made of.
async fn rehearsed(actor: &Handle, write: Write) -> String {
    let outcome =
        actor.write_all([Ok(write)].into_iter(), Batch { dry_run: true, best_effort: false }).await.unwrap();
    json!([outcome.impact.unwrap(), outcome.warnings]).to_string()
}

async fn an_impact_has_what_happens_later_beside_what_happens_now(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let ends_at = w.grant_for_an_hour("olga", PLANNER, &[]).await.get("ends_at").clone();
    let for_good = update(&USERS, "olga", json!({"acl": PLANNER, "customers": [w.acme, w.beta]}));
    let impact = rehearsed(&w.root, for_good.clone()).await;
    assert!(impact.contains(&w.beta) && impact.contains("downtimes"), "{impact}");
    let groups = json!(w.root.preview(for_good).await.unwrap().groups);
    assert_eq!(
        (&groups[0]["sentences"][0]["text"], &groups[0]["from"]),
        (&json!("will see Beta"), &Value::Null)
    );
    assert!(groups[1]["from"] == ends_at && groups[1].to_string().contains("Downtimes"), "{groups}");

    w.user("otto", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "otto", json!({"expires_at": w.in_minutes(60)})).await;
    let lifting = update(&USERS, "otto", json!({"expires_at": null, "customers": [w.acme, w.beta]}));
    assert!(rehearsed(&w.root, lifting).await.contains(&w.acme));
}

async fn an_impact_says_who_loses_their_way_in(w: World) {
    let sso = provider(&w, "acme", json!({"uuid_customer": w.acme, "create_users": true})).await;
    for name in ["vera", "paul"] {
        w.vouch("acme", name, name, None).await.unwrap();
    }
    w.set(&USERS, "paul", json!({"password": World::PASSWORD})).await;
    let team = w.team("Night shift", Acl::NONE, &[], &["paul", "vera"]).await;
    let locked_out = async |write: &Write| {
        json!(w.root.preview(write.clone()).await.unwrap())["locked_out"]["users"].clone()
    };
    for write in [
        Write::Link(LinkChange::new(&USERS, "vera", "customers", &w.beta, true)),
        update(&USERS, "vera", json!({"acl": Acl::NONE.with_read(Domain::Admin)})),
        update(&TEAMS, &team, json!({"customers": [w.beta]})),
        update(&IDENTITY_PROVIDERS, &sso, json!({"issuer": "https://elsewhere.example"})),
        update(&IDENTITY_PROVIDERS, &sso, json!({"uuid_customer": w.beta})),
        Write::Delete { section: &IDENTITY_PROVIDERS, key: sso.clone() },
    ] {
        assert_eq!(locked_out(&write).await, json!(["vera"]), "{write:?}");
        assert!(rehearsed(&w.root, write).await.contains("1 user will have no way to sign in"));
    }
    for harmless in [
        update(&USERS, "vera", json!({"acl": PLANNER})),
        update(&IDENTITY_PROVIDERS, &sso, json!({"label": "New"})),
    ] {
        assert_eq!(locked_out(&harmless).await, Value::Null);
    }

    // Under an exclusive provider, a password is no way in.
    w.set(&IDENTITY_PROVIDERS, &sso, json!({"exclusive": true})).await;
    assert_eq!(
        locked_out(&update(&TEAMS, &team, json!({"customers": [w.beta]}))).await,
        json!(["paul", "vera"])
    );
}

async fn opening_a_provider_to_everyone_needs_confirming(w: World) {
    let sso = provider(&w, "acme", json!({"uuid_customer": w.acme})).await;
    let opening = update(&IDENTITY_PROVIDERS, &sso, json!({"uuid_customer": null}));
    refusal(w.root.write(opening.clone()).await, Code::ConfirmationRequired);
    let needs = w.root.preview(opening.clone()).await.unwrap().needs;
    w.root.write(opening.confirmed(needs)).await.unwrap();

    w.set(&IDENTITY_PROVIDERS, &sso, json!({"uuid_customer": w.acme})).await;
    refusal(w.root.write(w.undo_last().await).await, Code::ConfirmationRequired);
}

async fn nothing_of_another_customer_shows_in_an_impact_or_a_view(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.team("Wider", Acl::NONE, &[&w.beta], &["olga"]).await;
    let disabling = update(&USERS, "olga", json!({"active": false}));
    let told = rehearsed(&tina, disabling.clone()).await
        + &json!(tina.preview(disabling).await.unwrap()).to_string();
    assert!(told.contains(&w.acme) && !told.contains(&w.beta), "{told}");

    w.user("otto", OPERATOR, &[&w.acme]).await;
    let team = w.add(&TEAMS, json!({"name": "Takeover", "uuid_customer": w.beta, "acl": PLANNER})).await;
    w.root.link(&TEAMS, &team, "users", "otto").await.unwrap();
    let cookie = w.service.sign_in_for_test("tina").await.unwrap();
    w.service.resume(&cookie).await.unwrap().view_as("otto").await.unwrap();
    let seen = async |handle: Handle| json!(handle.effective_access(None).await.unwrap()).to_string();
    assert!(!seen(w.service.resume(&cookie).await.unwrap()).await.contains("Takeover"));
    assert!(seen(w.as_user("otto").await).await.contains("Takeover"));
}
