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
    a_team_that_applies_everywhere_names_where_it_spills_and_can_be_limited,
    a_link_or_a_move_says_who_gains_or_loses_the_record,
    a_place_lists_who_reaches_it_and_by_what,
    the_list_of_users_says_what_staff_reach_and_filters_by_place_and_team,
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
    let expected =
        ["will no longer see Acme", "loses Read on all of Tracking", "keeps Read on Tracking in Acme"];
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

async fn a_team_that_applies_everywhere_names_where_it_spills_and_can_be_limited(w: World) {
    let gamma = w.many_customers("Gamma", 1).await.remove(0);
    w.user("olga", READER, &[&w.acme, &w.beta]).await;
    w.user("ann", READER, &[&w.acme]).await;
    let team = w.team("Acme editors", EDITOR, &[], &[]).await;
    let notes = async |write| w.root.preview(write).await.unwrap().notes;
    assert_eq!(notes(join(&team, "ann")).await, [""; 0]);
    assert_eq!(
        notes(join(&team, "olga")).await,
        ["Team Acme editors applies everywhere, so its toggles also hold in Beta."]
    );
    w.add_members(&team, &["olga".into(), "ann".into()]).await;
    w.grant_for_an_hour("ann", PLANNER, &[&gamma]).await;

    let spills = async |reader: keyward_service::Handle| {
        reader.findings().await.unwrap().into_iter().find(|of| of.concern == Concern::Spill).unwrap().cases
    };
    let cases = spills(w.as_user("root").await).await;
    let expected = [
        "Its toggles also hold in Beta and Gamma0",
        "The toggles of their temporary access also hold in Acme",
    ];
    assert_eq!(Vec::from_iter(cases.iter().map(|case| &*case.detail)), expected);
    assert!(
        spills(w.user("tina", TENANT_ADMIN, &[&w.acme]).await)
            .await
            .iter()
            .all(|case| case.section == &USERS)
    );

    w.set(&TEAMS, &team, json!({"applies": "here", "customers": cases[0].limit_to})).await;
    assert_eq!(spills(w.as_user("root").await).await.len(), 1);
    for (customer, may) in [(&w.acme, true), (&w.beta, false)] {
        assert_eq!(
            why(w.as_user("root").await, "olga", &OBJECTS, Update, Some(customer)).await.is_some(),
            may
        );
    }
}

async fn a_link_or_a_move_says_who_gains_or_loses_the_record(w: World) {
    let (hq, lab) = (w.estate(&w.acme, "HQ").await, w.estate(&w.acme, "LAB").await);
    w.contractor("carl", EDITOR.with_read(Domain::Tracking), &hq.site).await;
    w.user("olga", WRITER, &[&w.acme]).await;
    w.team_here("Adds nothing", READER, [&[], &[&hq.site]], &["olga"]).await;
    let link = |section, key: &str, tab, other: &str, linked| {
        Write::Link(LinkChange::new(section, key, tab, other, linked))
    };
    for (write, expected) in [
        (link(&GROUPS, &hq.group, "objects", &lab.object, true), "gains Read and Update on the object LAB"),
        (link(&OBJECTS, &hq.object, "groups", &hq.group, false), "loses Read and Update on the object HQ"),
        (link(&DOWNTIMES, &hq.downtime, "objects", &lab.object, true), "loses Read on the downtime HQ"),
        (
            update(&GROUPS, &lab.group, json!({"uuid_site": hq.site})),
            "gains Read and Update on the group LAB",
        ),
        (Write::Delete { section: &GROUPS, key: hq.group.clone() }, "loses Read and Update on the object HQ"),
    ] {
        let said = w.root.preview(write.clone()).await.unwrap();
        assert_eq!(sentences(&said), [format!("{expected}, through its sites")]);
        assert_eq!(said.groups[0].users, ["carl"]);
        // Someone who may not read users is told of none.
        assert_eq!(w.as_user("olga").await.preview(write).await.unwrap().groups, []);
    }
    let elsewhere = w.root.preview(link(&OBJECTS, &hq.object, "groups", &lab.group, true)).await.unwrap();
    assert!(!elsewhere.has_news());
}

async fn a_place_lists_who_reaches_it_and_by_what(w: World) {
    let (hq, lab) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.acme).await);
    w.contractor("carl", READER, &hq).await;
    w.contractor("lena", READER, &lab).await;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("bert", READER, &[&w.beta]).await;
    w.user("idle", Acl::NONE, &[&w.acme]).await;
    w.user("sam", Acl::NONE, &[]).await;
    w.team_here("Staff", EDITOR, [&[&w.acme, &w.beta], &[]], &["sam"]).await;
    w.grant_for_an_hour("bert", Acl::NONE, &[&w.acme]).await;
    let of = async |reader: &keyward_service::Handle, section, key: &str| {
        let all = reader.connections(section, key, None, &everything()).await.unwrap().reachers.unwrap();
        let by = |user: &review::Reacher| {
            Vec::from_iter(user.additions.iter().map(|added| &*added.source)).join("+")
        };
        (
            Vec::from_iter(all.users.iter().map(|user| format!("{}:{}", user.user, by(user)))).join(" "),
            all.leaves_out_staff,
        )
    };
    let all = "bert:Temporary carl:Team carl lena:Team lena root: sam:Team Staff tina:";
    assert_eq!(of(&w.root, &CUSTOMERS, &w.acme).await, (all.to_owned(), false));
    assert_eq!(of(&w.root, &SITES, &hq).await.0, all.replace("lena:Team lena ", ""));
    assert_eq!(of(&tina, &SITES, &lab).await, ("lena:Another team tina:".to_owned(), true));
    assert_eq!(
        w.as_user("carl").await.connections(&SITES, &hq, None, &everything()).await.unwrap().reachers,
        None
    );
}

async fn the_list_of_users_says_what_staff_reach_and_filters_by_place_and_team(w: World) {
    let plant = w.estate(&w.beta, "PLANT").await.site;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("sam", Acl::NONE, &[]).await;
    w.user("olga", READER, &[&w.acme]).await;
    let team = w.team_here("Plant", READER, [&[], &[&plant]], &["sam", "olga"]).await;
    let listing = w.root.listing(&USERS, &everything()).await.unwrap();
    assert_eq!(Vec::from_iter(listing.places.into_values()), ["site PLANT of Beta"]);
    assert_eq!(
        [w.as_user("sam").await, w.as_user("olga").await].map(|user| user.viewer().scope),
        ["1 site", "1 customer and 1 site"]
    );

    for (name, uuid, expected) in
        [("reaches", &w.beta, &["olga", "root", "sam"][..]), ("team", &team, &["olga", "sam"])]
    {
        assert_eq!(w.root.labels_in(&USERS, everything().filter(name, uuid.as_str())).await, expected);
        assert_eq!(tina.labels_in(&USERS, everything().filter(name, uuid.as_str())).await, [""; 0]);
    }
    refusal(w.root.list(&USERS, &everything().filter("reaches", "Beta")).await, Code::Invalid);
}
