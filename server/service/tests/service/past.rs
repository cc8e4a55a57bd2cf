//! Access at another moment, changes of access, the matrix and the timeline. The seeded sequences check that the past is
//! exact; these check what is said of it, and to whom.

use futures_util::TryStreamExt;
use keyward_model::{
    audit::AuditQuery,
    evidence::{AccessChange, ChangesQuery},
    review::{Allowed, Resource, Where},
};
use keyward_service::{Handle, Text};

use crate::prelude::*;

on_both_databases!(World:
    a_deleted_user_is_found_under_their_old_name_with_who_approved,
    a_cause_is_the_request_that_gave_the_present_source,
    a_moment_before_the_log_is_refused_with_the_earliest,
    a_future_moment_shows_what_is_scheduled,
    the_past_keeps_to_the_readers_scope_and_fields,
    changes_have_every_cause,
    a_move_between_teams_is_one_change,
    the_matrix_has_a_row_for_each_place,
    a_timeline_has_a_bar_for_each_source,
    a_reason_goes_into_every_entry_and_can_be_demanded,
    the_readable_log_has_names_and_no_json,
    exported_users_have_their_effective_permissions,
);

const DELETE: Acl = Acl::NONE.with(Toggle::Base(Domain::Main, Operation::Delete));

/// A moment that lies between what came before and what comes next.
fn mark(w: &World) -> String {
    w.wait_minutes(1);
    let at = w.in_minutes(0);
    w.wait_minutes(1);
    at
}

async fn deleters(asker: &Handle, at: &str) -> Vec<Allowed> {
    let found = asker.who_could(Operation::Delete, &(&OBJECTS).into(), Some(at), 0, 100).await.unwrap();
    found.users.into_iter().filter(|user| user.user != "root").collect()
}

async fn changes(asker: &Handle, since: &str) -> Vec<AccessChange> {
    let query = ChangesQuery { since: Some(since.into()), limit: 100, ..ChangesQuery::default() };
    asker.access_changes(&query).await.unwrap().changes
}

async fn text_of(file: Result<Text>) -> String {
    String::from_utf8(file.unwrap().try_concat().await.unwrap()).unwrap()
}

async fn delete(w: &World, section: &'static Section, key: &str) {
    w.root.write(Write::Delete { section, key: key.into() }).await.unwrap();
}

async fn a_deleted_user_is_found_under_their_old_name_with_who_approved(w: World) {
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    let (tina, olga) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("olga", OPERATOR, &[&w.acme]).await);
    let asked = change(json!({"acl": DELETE, "minutes": 30, "reason": "An outage"})).values;
    let request = olga.request_access(asked).await.unwrap().uuid;
    let before = mark(&w);
    tina.write(Write::Approve { request, change: Change::default() }).await.unwrap();
    let during = mark(&w);
    w.wait_minutes(60);
    let after = mark(&w);
    w.set(&USERS, "olga", json!({"name": "olga.rossi"})).await;
    delete(&w, &USERS, "olga.rossi").await;
    w.user("olga", OPERATOR, &[&w.acme]).await;

    let tina = w.as_user("tina").await;
    let names = async |at| Vec::from_iter(deleters(&tina, at).await.into_iter().map(|user| user.user));
    assert_eq!([names(&before).await, names(&after).await], [["tina"], ["tina"]]);
    let found = deleters(&tina, &during).await.remove(0);
    let cause = found.cause.unwrap();
    assert_eq!(
        (&*found.user, cause.approved_by.as_deref(), cause.reason.as_deref()),
        ("olga", Some("tina"), Some("An outage"))
    );

    let place = Where::default();
    let then = tina.effective_access_at(found.uuid.as_deref(), &place, Some(&during)).await.unwrap();
    let objects = then.sections.iter().find(|of| of.section == &OBJECTS).unwrap();
    assert_eq!(objects.causes[Operation::Delete as usize], Some(cause));
    assert_eq!(objects.causes[Operation::Update as usize], None);
    // The name is another user's now, who did not exist then.
    refusal(tina.effective_access_at(Some("olga"), &place, Some(&during)).await, Code::NotFound);
}

async fn a_cause_is_the_request_that_gave_the_present_source(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let team = w.team("Desk", Acl::NONE, &[], &["olga"]).await;
    let because = async |why, write| w.root.clone().because(Some(why)).unwrap().write(write).await.unwrap();
    let reason = async || deleters(&w.root, &mark(&w)).await.remove(0).cause.unwrap().reason.unwrap();
    because("By the team", update(&TEAMS, &team, json!({"acl": DELETE}))).await;
    because("A new name", update(&TEAMS, &team, json!({"name": "Service desk"}))).await;
    because("A new phone", update(&USERS, "olga", json!({"phone": "0101"}))).await;
    assert_eq!(reason().await, "By the team");
    because("Her own", update(&USERS, "olga", json!({"acl": OPERATOR.and(DELETE)}))).await;
    assert_eq!(reason().await, "Her own");
    because("On leave", update(&USERS, "olga", json!({"active": false}))).await;
    because("Back", update(&USERS, "olga", json!({"active": true}))).await;
    assert_eq!(reason().await, "Back");
}

async fn a_moment_before_the_log_is_refused_with_the_earliest(w: World) {
    let (resource, first) =
        (Resource::from(&OBJECTS), w.root.history(AuditQuery::default()).await.pop().unwrap().at);
    let ask = async |at: &str| w.root.who_could(Operation::Read, &resource, Some(at), 0, 1).await;
    assert!(refusal(ask("2020-01-01").await, Code::Invalid).fields["at"].contains(&first));
    assert!(refusal(ask("yesterday").await, Code::Invalid).fields["at"].contains("Must be a date"));
    ask(&first).await.unwrap();
    ask("9999-12-31T23:59:59-14:00").await.unwrap();

    // As a migration marks the log of an earlier release.
    let marked = mark(&w);
    w.database.sql(&format!("INSERT INTO audit_complete_since VALUES ('{marked}')")).await.unwrap();
    assert!(refusal(ask(&first).await, Code::Invalid).fields["at"].contains(&marked));
    let query = ChangesQuery { since: Some(first), ..ChangesQuery::default() };
    assert!(refusal(w.root.access_changes(&query).await, Code::Invalid).fields["since"].contains(&marked));
}

async fn a_future_moment_shows_what_is_scheduled(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let terms = json!({"acl": DELETE, "starts_at": w.in_minutes(60), "ends_at": w.in_minutes(120), "reason": "Tonight"});
    w.root.give("olga", terms).await.unwrap();
    for (minutes, count) in [(30, 0), (90, 1), (150, 0)] {
        assert_eq!(deleters(&w.root, &w.in_minutes(minutes)).await.len(), count, "{minutes}");
    }
    assert_eq!(
        deleters(&w.root, &w.in_minutes(90)).await[0].cause.clone().unwrap().reason.unwrap(),
        "Tonight"
    );
}

async fn the_past_keeps_to_the_readers_scope_and_fields(w: World) {
    let (start, _) = (mark(&w), w.user("tina", TENANT_ADMIN, &[&w.acme]).await);
    w.user("mover", OPERATOR.and(DELETE), &[&w.acme]).await;
    w.user("theirs", OPERATOR.and(DELETE), &[&w.beta]).await;
    let ours = mark(&w);
    w.set(&USERS, "mover", json!({"name": "moved", "customers": [w.beta], "acl": TENANT_ADMIN})).await;
    let gone = mark(&w);

    let (tina, place) = (w.as_user("tina").await, Where::default());
    let found = deleters(&tina, &ours).await;
    assert_eq!(Vec::from_iter(found.iter().map(|user| &*user.user)), ["mover", "tina"]);
    assert_eq!(found[0].cause.clone().unwrap().actor, None);
    assert_eq!(deleters(&tina, &gone).await.len(), 1);
    refusal(tina.effective_access_at(found[0].uuid.as_deref(), &place, Some(&gone)).await, Code::NotFound);
    refusal(tina.effective_access_at(Some("theirs"), &place, Some(&ours)).await, Code::NotFound);
    refusal(tina.timeline("theirs").await, Code::NotFound);
    let beta = Resource { customer: Some(w.beta.clone()), ..(&OBJECTS).into() };
    refusal(tina.who_could(Operation::Read, &beta, Some(&ours), 0, 1).await, Code::NotFound);
    let seen = changes(&tina, &start).await;
    assert!(seen[0].user == "mover" && seen[0].effect.gained.is_empty() && !seen[0].privileged);
    assert!(["moved", "theirs", &w.beta].iter().all(|hidden| !format!("{seen:?}").contains(hidden)));

    let olga = w.user("olga", OPERATOR, &[&w.acme]).await;
    refusal(olga.effective_access_at(None, &place, Some(&gone)).await, Code::Forbidden);
    refusal(olga.access_matrix(None, 0, 1).await, Code::Forbidden);
    w.set(&USERS, "tina", json!({"uuid_acl_override": w.profile(hiding("/users/", "acl")).await})).await;
    let tina = w.as_user("tina").await;
    refusal(tina.access_matrix(Some(&ours), 0, 1).await, Code::FieldRule);
    refusal(tina.access_changes(&ChangesQuery::default()).await, Code::FieldRule);
    refusal(tina.timeline("olga").await, Code::FieldRule);
}

async fn changes_have_every_cause(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let (team, profile) = (w.team("Desk", Acl::NONE, &[], &["olga"]).await, w.profile(json!({})).await);
    w.set(&USERS, "olga", json!({"uuid_acl_override": profile, "expires_at": w.in_minutes(180)})).await;
    let start = mark(&w);
    w.set(&TEAMS, &team, json!({"acl": DELETE})).await;
    w.set(&ACL_OVERRIDES, &profile, json!({"acl_override": hiding("/objects/", "ip_cidr")})).await;
    w.set(&USERS, "olga", json!({"phone": "0101"})).await;
    w.grant_for_an_hour("olga", Acl::NONE.with(Toggle::CustomerAdmin), &[]).await;
    w.wait_minutes(200);

    let root = w.as_user("root").await;
    let all = changes(&root, &start).await;
    let has = |abilities: &[impact::Ability], word: &str| {
        abilities.iter().any(|ability| ability.to_string() == word)
    };
    let [expiry, lapse, grant, hiding, widening] = &all[..] else { unreachable!("{all:?}") };
    assert!(
        has(&widening.effect.gained, "objects:delete")
            && widening.effect.lost.is_empty()
            && !widening.privileged
    );
    assert!(
        has(&hiding.effect.lost, "objects.ip_cidr:see")
            && hiding.cause.clone().unwrap().actor.unwrap() == "root"
    );
    assert!(has(&grant.effect.gained, "users:create") && grant.privileged && !grant.by_time);
    assert!(has(&lapse.effect.lost, "users:create") && lapse.privileged && lapse.by_time);
    assert!(has(&expiry.effect.lost, "objects:read") && expiry.by_time && expiry.cause.is_none());

    let query = ChangesQuery { since: Some(start), privileged: true, limit: 1, ..ChangesQuery::default() };
    let first = root.access_changes(&query).await.unwrap();
    let second = root
        .access_changes(&ChangesQuery { skip: 1, user: Some("olga".into()), ..query.clone() })
        .await
        .unwrap();
    assert_eq!(
        (&first.changes[0], first.has_more, &second.changes[0], second.has_more),
        (lapse, true, grant, false)
    );
    assert_eq!(text_of(root.export_access_changes(&query).await).await.lines().count(), 3);
}

async fn a_move_between_teams_is_one_change(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let (old, new) =
        (w.team("Old", DELETE, &[], &["olga"]).await, w.team("New", DELETE, &[&w.beta], &[]).await);
    let start = mark(&w);
    let link = |team, linked| Write::Link(LinkChange::new(&USERS, "olga", TEAMS.path, team, linked));
    w.write_all([link(&old, false), link(&new, true)].into_iter()).await;
    let [moved] = &changes(&w.root, &start).await[..] else { unreachable!() };
    assert_eq!(
        (&moved.effect.gained[..], &moved.effect.lost[..]),
        (&[impact::Ability::Customer(w.beta.clone())][..], &[][..])
    );
}

async fn the_matrix_has_a_row_for_each_place(w: World) {
    let site = w
        .add(
            &SITES,
            w.least(&SITES, &w.beta).await.into_iter().chain([("code".into(), "Verona".into())]).collect(),
        )
        .await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("leaver", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "leaver", json!({"active": false})).await;
    w.team("Desk", DELETE, &[], &["olga"]).await;
    let cabling =
        w.add(&TEAMS, json!({"name": "Cabling", "applies": "here", "sites": [site], "acl": OPERATOR})).await;
    w.root.link(&TEAMS, &cabling, "users", "olga").await.unwrap();
    let then = mark(&w);
    let file = text_of(w.root.export_access_matrix(None).await).await;
    assert_eq!(
        Vec::from_iter(file.lines().skip(1)),
        [
            "olga,Acme,main.read main.delete tracking.read,Own record|Team Desk,",
            "olga,site Verona of Beta,main.read tracking.read,Team Cabling,",
            "root,*,admin.super,Own record,"
        ]
    );
    delete(&w, &TEAMS, &cabling).await;
    delete(&w, &SITES, &site).await;
    assert_eq!(text_of(w.root.export_access_matrix(Some(&then)).await).await, file);
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    assert_eq!(tina.access_matrix(Some(&then), 0, 9).await.unwrap().total, 1);
}

async fn a_timeline_has_a_bar_for_each_source(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    mark(&w);
    let team = w.team("Desk", DELETE, &[], &["olga"]).await;
    mark(&w);
    w.grant_for_an_hour("olga", PLANNER, &[]).await;
    w.set(&USERS, "olga", json!({"acl": PLANNER})).await;
    w.wait_minutes(90);
    delete(&w, &TEAMS, &team).await;
    let bars = w.root.timeline("olga").await.unwrap().bars;
    let stretches = |bar: &evidence::Bar| {
        Vec::from_iter(bar.stretches.iter().map(|stretch| (stretch.acl, stretch.to.is_some())))
    };
    assert_eq!(
        Vec::from_iter(bars.iter().map(|bar| (&*bar.source, stretches(bar)))),
        [
            ("Own record", vec![(OPERATOR, true), (PLANNER, false)]),
            ("Team Desk", vec![(DELETE, true)]),
            ("Temporary", vec![(PLANNER, true)])
        ]
    );
    let grant = &bars[2].stretches[0];
    assert_eq!((grant.to.unwrap() - grant.from + 30_000) / 60_000, 60);
}

async fn a_reason_goes_into_every_entry_and_can_be_demanded(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let last_reason = async |reader: &Handle| {
        let changes = AuditQuery { changes_only: true, ..AuditQuery::default() };
        reader.history(changes).await.remove(0).detail.get("reason").cloned()
    };
    w.root
        .clone()
        .because(Some(" Ticket 7 "))
        .unwrap()
        .write(update(&USERS, "olga", json!({"acl": PLANNER})))
        .await
        .unwrap();
    // Its author lies beyond her scope, and so may their words.
    assert_eq!([last_reason(&w.root).await, last_reason(&tina).await], [Some(json!("Ticket 7")), None]);
    refusal(w.root.clone().because(Some(&"x".repeat(256))).map(drop), Code::Invalid);

    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"reason_required": true})).await;
    let (tina, promotion) = (w.as_user("tina").await, update(&USERS, "olga", json!({"acl": TENANT_ADMIN})));
    tina.write(update(&USERS, "olga", json!({"acl": OPERATOR}))).await.unwrap();
    refusal(tina.write(promotion.clone()).await, Code::ReasonRequired);
    refusal(tina.clone().because(Some(" ")).unwrap().write(promotion.clone()).await, Code::ReasonRequired);
    assert_eq!(w.root.get(&USERS, "olga").await.unwrap().acl(), OPERATOR);
    tina.clone().because(Some("My deputy")).unwrap().write(promotion).await.unwrap();
    assert_eq!(last_reason(&tina).await, Some(json!("My deputy")));

    let offboard = |reason: Option<&str>| Write::Offboard {
        section: &USERS,
        key: "olga".into(),
        reason: reason.map(Into::into),
    };
    refusal(tina.write(offboard(None)).await, Code::ReasonRequired);
    tina.write(offboard(Some("Left"))).await.unwrap();
    // A script keeps working.
    w.script("root").await.write(update(&USERS, "tina", json!({"acl": OPERATOR}))).await.unwrap();
}

async fn the_readable_log_has_names_and_no_json(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.team("Desk", DELETE, &[], &["olga"]).await;
    w.profile(hiding("/objects/", "ip_cidr")).await;
    w.grant_for_an_hour("olga", DELETE, &[&w.beta]).await;
    let write = update(&USERS, "olga", json!({"phone": "=1+1", "customers": [w.acme, w.beta]}));
    w.root.clone().because(Some("Ticket 7")).unwrap().write(write).await.unwrap();
    let file =
        text_of(w.root.export_audit_readably(AuditQuery { limit: u64::MAX, ..AuditQuery::default() }).await)
            .await;
    for row in [
        "root,Changed,Users,olga,,phone,,'=1+1,Ticket 7,",
        "root,Changed,Users,olga,,customers,Acme,Acme|Beta,Ticket 7,",
        "root,Linked,Teams,Desk,user olga,,,,,",
        "root,Temporary access given,Users,olga,,permissions,,main.delete,",
    ] {
        assert!(file.contains(row), "{row} in {file}");
    }
    assert!(!file.contains(['{', '[']) && !file.contains(&w.beta), "{file}");
}

async fn exported_users_have_their_effective_permissions(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.team("Desk", DELETE, &[], &["olga"]).await;
    let file = text_of(w.root.export(&USERS, &everything()).await).await;
    assert!(
        file.contains(",acl_override,version,effective_permissions")
            && file.contains(",,1,main.read main.delete tracking.read"),
        "{file}"
    );
    assert!(w.root.layout(&USERS, file.into_bytes()).await.unwrap().is_own);
    w.user("reader", TENANT_ADMIN, &[&w.acme]).await;
    let reader = w.holding("reader", hiding("/teams/", "applies")).await;
    assert!(!text_of(reader.export(&USERS, &everything()).await).await.contains("effective"));
}
