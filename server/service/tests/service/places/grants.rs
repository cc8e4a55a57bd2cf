//! Grants and requests that apply only in some places.

use keyward_model::{
    audit::{Action, AuditQuery},
    grants::AccessRequest,
};
use keyward_service::Handle;

use super::*;

on_both_databases!(World:
    a_grant_holds_in_its_site_and_until_its_end,
    a_place_that_cannot_be_granted_is_refused_and_nothing_is_stored,
    a_grant_in_a_place_is_not_lent_on_and_is_ended_by_that_places_admin,
    a_request_goes_to_those_who_could_give_it_there,
    someone_asks_only_for_places_that_they_can_name,
    offboarding_a_customer_takes_its_sites_from_grants,
);

fn terms(w: &World, acl: Acl, [customers, sites]: [&[&str]; 2]) -> Value {
    json!({"acl": acl, "applies": "here", "customers": customers, "sites": sites, "ends_at": w.in_minutes(60), "reason": "A repair"})
}

async fn ask(w: &World, user: &str, acl: Acl, [customers, sites]: [&[&str]; 2]) -> Result<AccessRequest> {
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    let values = json!({"acl": acl, "applies": "here", "customers": customers, "sites": sites, "minutes": 60, "reason": "A repair"});
    w.as_user(user).await.request_access(change(values).values).await
}

async fn a_grant_holds_in_its_site_and_until_its_end(w: World) {
    let (hq, _) = (w.estate(&w.acme, "HQ").await, w.estate(&w.acme, "LAB").await);
    let empty = w.any(&SITES, &w.acme).await;
    w.user("carl", Acl::NONE, &[&w.acme]).await;
    let grant = w.root.give("carl", terms(&w, READER, [&[], &[&hq.site, &empty]])).await.unwrap();
    assert_eq!((grant.text("applies"), grant.get("sites")), (Some("here"), &json!([hq.site, empty])));
    assert_eq!(w.as_user("carl").await.uuids(&OBJECTS).await, [&*hq.object]);
    let carl = w.root.get(&USERS, "carl").await.unwrap();
    assert_eq!([carl.get("added_acl").is_null(), carl.get("temporary_until").is_null()], [true, false]);
    refusal(w.root.delete(&SITES, &empty).await, Code::InUse);

    w.wait_minutes(60);
    refusal(w.as_user("carl").await.list(&OBJECTS, &everything()).await, Code::Forbidden);
    w.as_user("root").await.delete(&SITES, &empty).await.unwrap();
    let ended = w
        .as_user("root")
        .await
        .history(AuditQuery { action: Some(Action::GrantEnded), ..AuditQuery::default() })
        .await;
    assert_eq!(ended[0].detail["sites"][&empty], *w.acme);
}

async fn a_place_that_cannot_be_granted_is_refused_and_nothing_is_stored(w: World) {
    let (hq, plant) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.beta).await);
    let tina = w.user("tina", READER.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    w.user("carl", Acl::NONE, &[&w.acme]).await;
    let (stored, mut everywhere) = (w.dump().await, terms(&w, READER, [&[], &[&hq]]));
    everywhere["applies"] = Value::Null;
    for (values, code) in [
        (everywhere, Code::Invalid),
        (terms(&w, READER, [&[], &[]]), Code::Invalid),
        (terms(&w, Acl::NONE, [&[], &[&hq]]), Code::Invalid),
        (terms(&w, SUPER, [&[&w.acme], &[]]), Code::Invalid),
        (terms(&w, READER.with(Toggle::CustomerAdmin), [&[], &[&hq]]), Code::Invalid),
        (terms(&w, READER, [&[], &[&plant]]), Code::Invalid),
        (terms(&w, READER, [&[&w.beta], &[]]), Code::Invalid),
        (terms(&w, EDITOR, [&[], &[&hq]]), Code::Delegation),
    ] {
        refusal(tina.give("carl", values).await, code);
    }
    assert_eq!(w.dump().await, stored);
}

async fn a_grant_in_a_place_is_not_lent_on_and_is_ended_by_that_places_admin(w: World) {
    let (hq, plant) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.beta).await);
    w.user("tina", READER.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    w.user("carl", Acl::NONE, &[&w.acme]).await;
    w.root.give("tina", terms(&w, EDITOR, [&[], &[&hq]])).await.unwrap();
    let tina = w.as_user("tina").await;
    let refused = refusal(tina.give("carl", terms(&w, EDITOR, [&[], &[&hq]])).await, Code::Delegation);
    assert!(refused.detail.contains("only for a time"), "{refused}");

    let ours = w.root.give("carl", terms(&w, WRITER, [&[], &[&hq]])).await.unwrap();
    let theirs = w.root.give("carl", terms(&w, READER, [&[], &[&plant]])).await.unwrap();
    let seen = [json!(tina.grants("carl").await.unwrap()), json!(tina.history_of("carl").await)];
    assert!(
        seen.map(|seen| seen.to_string()).iter().all(|text| text.contains(&hq) && !text.contains(&plant))
    );
    let end = |grant: &Record| Write::EndGrant { user: "carl".into(), grant: grant.uuid().into() };
    refusal(tina.write(end(&theirs)).await, Code::Delegation);
    tina.write(end(&ours)).await.unwrap();
}

async fn a_request_goes_to_those_who_could_give_it_there(w: World) {
    let (hq, lab) = (w.estate(&w.acme, "HQ").await, w.estate(&w.acme, "LAB").await);
    w.contractor("carl", READER, &hq.site).await;
    w.team_here("Beta", WRITER, [&[&w.beta], &[]], &["carl"]).await;
    w.user("sam", Acl::NONE, &[]).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("weak", READER.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    let request = ask(&w, "carl", PLANNER, [&[], &[&hq.site]]).await.unwrap();
    assert_eq!(request.places, ["site HQ of Acme"]);
    // No customer's admin sees the platform's own staff.
    ask(&w, "sam", PLANNER, [&[&w.acme], &[]]).await.unwrap();

    let askers = async |name| {
        Vec::from_iter(w.as_user(name).await.access_requests().await.unwrap().into_iter().map(|of| of.user))
    };
    assert_eq!(
        [askers("root").await, askers("tina").await, askers("weak").await],
        [vec!["sam", "carl"], vec!["carl"], vec![]]
    );
    let reason = async |reader: Handle| reader.history_of("carl").await[0].detail.get("reason").cloned();
    assert_eq!(
        [reason(w.as_user("tina").await).await, reason(w.as_user("weak").await).await],
        [Some("A repair".into()), None]
    );

    let approval = Write::Approve { request: request.uuid, change: change(json!({"sites": [lab.site]})) };
    refusal(w.as_user("weak").await.write(approval.clone()).await, Code::Delegation);
    w.as_user("tina").await.write(approval).await.unwrap();
    assert_eq!(w.as_user("carl").await.uuids(&DOWNTIMES).await, [hq.downtime, lab.downtime]);
}

async fn someone_asks_only_for_places_that_they_can_name(w: World) {
    let (hq, lab) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.acme).await);
    w.contractor("carl", READER, &hq).await;
    for (field, places) in
        [("sites", [&[][..], &[&*lab]]), ("customers", [&[&*w.beta], &[]]), ("customers", [&[], &[]])]
    {
        assert!(refusal(ask(&w, "carl", PLANNER, places).await, Code::Invalid).fields.contains_key(field));
    }
    ask(&w, "carl", PLANNER, [&[&w.acme], &[]]).await.unwrap();
}

async fn offboarding_a_customer_takes_its_sites_from_grants(w: World) {
    let (ours, theirs) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.beta).await);
    w.user("sam", Acl::NONE, &[]).await;
    w.root.give("sam", terms(&w, READER, [&[], &[&ours, &theirs]])).await.unwrap();
    w.root.give("sam", terms(&w, EDITOR, [&[], &[&theirs]])).await.unwrap();
    w.root.write(Write::Offboard { section: &CUSTOMERS, key: w.beta.clone(), reason: None }).await.unwrap();
    assert_eq!(
        Vec::from_iter(w.root.grants("sam").await.unwrap().into_iter().map(|grant| grant.sites)),
        [[ours]]
    );
}
