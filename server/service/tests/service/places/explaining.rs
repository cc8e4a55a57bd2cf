//! Impacts, decisions, effective access and Who Can name their places.

use keyward_model::{
    Operation::*,
    review::{Concern, Resource, Where},
};
use keyward_service::Span;

use super::*;

on_both_databases!(World:
    an_impact_names_its_places,
    limiting_a_team_says_what_is_lost_and_what_is_kept,
    a_decision_is_exact_for_a_record_a_site_and_a_customer,
    effective_access_answers_for_each_place_that_differs,
    who_can_answers_for_anywhere_in_the_readers_scope,
    the_platforms_own_staff_are_no_finding,
);

async fn an_impact_names_its_places(w: World) {
    let hq = w.estate(&w.acme, "HQ").await;
    w.user("olga", READER, &[&w.acme]).await;
    let team = w.team_here("Crew", EDITOR, [&[&w.beta], &[&hq.site]], &[]).await;
    let said = w.root.preview(join(&team, "olga")).await.unwrap();
    assert_eq!(
        sentences(&said),
        ["gains Update on Main in site HQ of Acme", "gains Read and Update on Main in Beta"]
    );

    w.root.write(join(&team, "olga")).await.unwrap();
    let said = w.root.preview(update(&TEAMS, &team, json!({"sites": []}))).await.unwrap();
    assert_eq!(sentences(&said), ["loses Update on Main in site HQ of Acme"]);
    let denial = w.profile(denying("objects", "update")).await;
    let said = w.root.preview(update(&USERS, "olga", json!({"uuid_acl_override": denial}))).await.unwrap();
    assert_eq!(sentences(&said), ["loses Update on Objects in Beta and site HQ of Acme"]);

    // A customer's admin is told nothing of another customer.
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let said =
        json!(tina.preview(update(&USERS, "olga", json!({"active": false}))).await.unwrap()).to_string();
    assert!(said.contains("site HQ of Acme") && !said.contains("Beta") && !said.contains(&w.beta), "{said}");
}

async fn limiting_a_team_says_what_is_lost_and_what_is_kept(w: World) {
    w.user("olga", Acl::NONE, &[&w.beta]).await;
    let team = w.team("Planners", Acl::NONE.with_read(Domain::Tracking), &[&w.acme], &["olga"]).await;
    let said = w.root.preview(update(&TEAMS, &team, json!({"applies": "here"}))).await.unwrap();
    let expected = [
        "will no longer see Acme",
        "loses Read on Calendars, Downtimes and Dispatchers",
        "keeps Read on Tracking in Acme",
    ];
    assert_eq!(sentences(&said), expected);
}

async fn a_decision_is_exact_for_a_record_a_site_and_a_customer(w: World) {
    let (hq, lab) = (w.estate(&w.acme, "HQ").await, w.estate(&w.acme, "LAB").await);
    let carl = w.contractor("carl", EDITOR, &hq.site).await;
    w.team_here("Beta", READER, [&[&w.beta], &[]], &["carl"]).await;
    let (root, objects) = (w.as_user("root").await, || Resource::from(&OBJECTS));
    for (resource, operation, is_allowed) in [
        (Resource { key: Some(hq.object.clone()), ..objects() }, Update, true),
        (Resource { key: Some(lab.object.clone()), ..objects() }, Read, false),
        (Resource { site: Some(hq.site.clone()), ..objects() }, Update, true),
        (Resource { site: Some(lab.site.clone()), ..objects() }, Read, false),
        (Resource { site: Some(hq.site.clone()), ..(&SERVICES).into() }, Read, false),
        (Resource { customer: Some(w.acme.clone()), ..objects() }, Read, false),
        (Resource { customer: Some(w.beta.clone()), ..objects() }, Read, true),
        (Resource { customer: Some(w.beta.clone()), ..objects() }, Update, false),
        (objects(), Read, false),
    ] {
        let verdict = root.decide("carl", operation, &resource).await.unwrap().verdict;
        assert_eq!(verdict.allowed, is_allowed, "{resource:?}");
        assert!(!is_allowed || verdict.reason.contains("in its listed places (Team "), "{verdict:?}");
    }
    let span = Span { after: String::new(), limit: 10 };
    assert_eq!(root.search_records("carl", Update, &METRICS, &span).await.unwrap().keys, [&*hq.metric]);

    // To himself, the other site's object is as one that never was.
    let about =
        async |key: &str| carl.decide("carl", Read, &Resource { key: Some(key.into()), ..objects() }).await;
    assert_eq!(about(&lab.object).await.unwrap(), about(&w.beta).await.unwrap());
}

async fn effective_access_answers_for_each_place_that_differs(w: World) {
    let hq = w.any(&SITES, &w.acme).await;
    w.user("olga", READER, &[&w.acme]).await;
    w.team_here("Adds nothing", READER, [&[&w.acme], &[]], &["olga"]).await;
    w.team_here("Crew", EDITOR, [&[], &[&hq]], &["olga"]).await;
    let updates = async |place: Where| {
        let access = w.root.effective_access_in(Some("olga"), &place).await.unwrap();
        assert_eq!(access.places, [Place::site(&hq, &w.acme)]);
        access.sections.iter().filter(|of| of.verdicts[Update as usize].allowed).count()
    };
    assert_eq!(updates(Where::default()).await, 0);
    assert_eq!(updates(Where { customer: Some(w.acme.clone()), site: None }).await, 0);
    assert_eq!(updates(Where { customer: None, site: Some(hq.clone()) }).await, 6);
    let mismatched = Where { customer: Some(w.beta.clone()), site: Some(hq.clone()) };
    refusal(w.root.effective_access_in(Some("olga"), &mismatched).await, Code::NotFound);
}

async fn who_can_answers_for_anywhere_in_the_readers_scope(w: World) {
    let (hq, plant) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.beta).await);
    w.contractor("carl", EDITOR, &hq).await;
    w.contractor("paul", EDITOR, &plant).await;
    let tina = w.user("tina", READER.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    let who = async |asker: &keyward_service::Handle, resource: Resource| {
        let found = asker.who_can(Update, &resource, 0, 10).await.unwrap();
        Vec::from_iter(found.users.into_iter().map(|user| (user.user, user.places.len())))
    };
    let [carl, paul, root] =
        [("carl", 1), ("paul", 1), ("root", 0)].map(|(name, places)| (name.to_owned(), places));
    assert_eq!(who(&w.root, (&OBJECTS).into()).await, [carl.clone(), paul.clone(), root.clone()]);
    assert_eq!(who(&tina, (&OBJECTS).into()).await, [carl]);
    assert_eq!(
        who(&w.root, Resource { site: Some(plant.clone()), ..(&OBJECTS).into() }).await,
        [paul, root.clone()]
    );
    assert_eq!(who(&w.root, Resource { customer: Some(w.acme.clone()), ..(&OBJECTS).into() }).await, [root]);
    refusal(
        tina.who_can(Update, &Resource { site: Some(plant), ..(&OBJECTS).into() }, 0, 10).await,
        Code::NotFound,
    );
}

async fn the_platforms_own_staff_are_no_finding(w: World) {
    w.user("sam", Acl::NONE, &[]).await;
    w.user("sue", Acl::NONE, &[]).await;
    w.team_here("Acme", READER, [&[&w.acme], &[]], &["sam"]).await;
    for finding in w.root.findings().await.unwrap() {
        if [Concern::SuperUserNotAdmin, Concern::NothingGranted].contains(&finding.concern) {
            assert_eq!(Vec::from_iter(finding.cases.iter().map(|case| &*case.label)), ["sue"]);
        }
    }
}
