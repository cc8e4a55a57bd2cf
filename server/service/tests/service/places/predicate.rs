//! A region's SQL and its check in memory, for every section and operation, over random records and users.

use fastrand::Rng;
use keyward_model::review::Resource;

use super::*;

on_both_databases!(World: the_sql_and_the_check_in_memory_agree_and_so_does_a_decision);

fn some<'a>(random: &mut Rng, of: &'a [String], most: usize) -> Vec<&'a str> {
    let count = random.usize(..=most);
    random.choose_multiple(of.iter().map(String::as_str), count)
}

/// Returns the uuids of the customer's sites.
async fn fill(w: &World, random: &mut Rng, customer: &str) -> Vec<String> {
    let named = |field: &'static str, count: usize| {
        (0..count).map(move |n| json!({ field: format!("r{n}"), "uuid_customer": customer }))
    };
    let sites = w.add_all(&SITES, named("code", 3)).await;
    let mut children = |parent: &str, among: &[String], count: usize| {
        Vec::from_iter(
            (0..count).map(|n| json!({"name": format!("r{n}"), parent: among[random.usize(..among.len())]})),
        )
    };
    let groups = w.add_all(&GROUPS, children("uuid_site", &sites, 5).into_iter()).await;
    let objects = w.add_all(&OBJECTS, named("name", 8)).await;
    let types = w.add_all(&METRIC_TYPES, children("uuid_object", &objects, 6).into_iter()).await;
    let metrics = w.add_all(&METRICS, children("uuid_metric_type", &types, 6).into_iter()).await;
    let contacts =
        (0..4).map(|n| json!({"name": format!("r{n}"), "surname": "r", "uuid_customer": customer}));
    let contacts = w.add_all(&CONTACTS, contacts).await;
    let services = w.add_all(&SERVICES, named("name", 1)).await;
    w.add_all(&CALENDARS, named("name", 1)).await;

    let mut links = Vec::new();
    for (section, records, tab, ends) in
        [(&OBJECTS, &objects, "groups", &groups), (&CONTACTS, &contacts, "sites", &sites)]
    {
        for record in records {
            links.extend(
                some(random, ends, 2).into_iter().map(|end| LinkChange::new(section, record, tab, end, true)),
            );
        }
    }
    let tabs = [
        ("groups", &groups),
        ("objects", &objects),
        ("metric_types", &types),
        ("metrics", &metrics),
        ("services", &services),
    ];
    for section in [&DOWNTIMES, &DISPATCHERS] {
        for record in w.add_all(section, named("code", 8)).await {
            for _ in 0..random.usize(..3) {
                let (tab, ends) = tabs[random.usize(..9) / 2];
                links.push(LinkChange::new(section, &record, tab, &ends[random.usize(..ends.len())], true));
            }
        }
    }
    w.write_all(links.into_iter().map(Write::Link)).await;
    sites
}

async fn the_sql_and_the_check_in_memory_agree_and_so_does_a_decision(w: World) {
    let (random, customers) = (&mut Rng::with_seed(25), [w.acme.clone(), w.beta.clone()]);
    let sites = [fill(&w, random, &w.acme).await, fill(&w, random, &w.beta).await].concat();
    w.add(&CALENDARS, json!({"name": "Shared"})).await;
    w.add(&OBJECTS, json!({"name": "Unowned"})).await;
    let (mut partial, mut decided) = (std::collections::BTreeSet::new(), [0, 0]);
    for number in 0..14 {
        let name = format!("user{number}");
        let own = Acl::from_bits(random.u16(..) & random.u16(..) & random.u16(..)).without(SUPER);
        w.user(&name, own, &some(random, &customers, 1)).await;
        for team in 0..random.usize(1..4) {
            let (whole, sites) = (some(random, &customers, usize::from(team == 1)), some(random, &sites, 3));
            let acl = Acl::from_bits(random.u16(..) | random.u16(..)).without(Acl::ADMIN_TOGGLES);
            let acl = acl.set(Toggle::CustomerAdmin, sites.is_empty());
            w.team_here(&format!("{name}-{team}"), acl, [&whole, &sites], &[&name]).await;
        }
        let (user, root) = (w.as_user(&name).await, w.as_user("root").await);
        for section in sections::ALL {
            let all = root.uuids(section).await;
            for operation in Operation::ALL {
                let Some([listed, by_key, in_memory]) = user.found_and_reached(section, operation).await
                else {
                    continue;
                };
                assert_eq!([&listed, &by_key], [&in_memory; 2], "{name}, {}, {operation:?}", section.path);
                partial.extend((!listed.is_empty() && listed.len() * 2 < all.len()).then_some(section.path));
                let is_plain = section.siting != Siting::Outside
                    && section != &CALENDARS
                    && operation != Operation::Create;
                for key in some(random, &all, 3).into_iter().filter(|_| is_plain) {
                    let resource = Resource { key: Some(key.into()), ..section.into() };
                    let verdict = root.decide(&name, operation, &resource).await.unwrap().verdict;
                    assert_eq!(
                        verdict.allowed,
                        listed.iter().any(|uuid| uuid == key),
                        "{name}, {resource:?}: {verdict:?}"
                    );
                    decided[usize::from(verdict.allowed)] += 1;
                }
            }
        }
    }
    let sited = sections::ALL.into_iter().filter(|section| section.siting != Siting::Outside);
    assert!(sited.into_iter().all(|section| partial.contains(section.path)), "{partial:?}");
    assert!(decided.iter().all(|count| *count > 80), "{decided:?}");
}
