//! Delegation and impacts on a small model of places, with no sampling. There are two customers, `a` and `b`, and `a`
//! has the sites `a1` and `a2`. What someone holds is asked of their regions, and never of cover.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use keyward_model::{
    AccessByPlace, Applies, Domain, FieldAccess, Location, Operation, Ownership, Place, Section, Toggle,
    coverage::HoldingsChange,
    holdings::{Addition, Holdings},
    impact::{Ability, Effect},
    sections::{self, USERS},
    tokens::check_maker,
};
use serde_json::json;

use crate::{
    holdings::{grant, team},
    *,
};

const READER: Acl = Acl::NONE.with_read(Domain::Main);
const WRITER: Acl = READER.with(Toggle::Base(Domain::Main, Operation::Update));
const ADMIN: Acl = WRITER.with(Toggle::CustomerAdmin);

/// Where a record can lie: its customer, and its site.
const SPOTS: [(Option<&str>, Option<&str>); 6] = [
    (Some("a"), None),
    (Some("a"), Some("a1")),
    (Some("a"), Some("a2")),
    (Some("b"), None),
    (Some("future"), None),
    (None, None),
];

fn here(addition: Arc<Addition>, sites: &[&str]) -> Arc<Addition> {
    let sites = sites.iter().map(|site| (site.to_string(), "a".to_owned())).collect();
    Arc::new(Addition { applies: Applies::Here, sites, ..(*addition).clone() })
}

/// Nothing, and each kind of addition in each kind of place, from a team, on demand, and from a grant that ends at moment 10.
fn every_addition() -> Vec<Vec<Arc<Addition>>> {
    let mut all = vec![vec![], vec![team(WRITER, &[])], vec![team(READER, &["b"])]];
    for (acl, customers, sites) in [
        (READER, &["a"][..], &[][..]),
        (WRITER, &["b"], &[]),
        (ADMIN, &["a"], &[]),
        (ADMIN, &["a", "b"], &[]),
        (READER, &[], &["a1", "a2"]),
        (WRITER, &[], &["a1"]),
        (WRITER, &["b"], &["a2"]),
    ] {
        all.push(vec![here(team(acl, customers), sites)]);
    }
    for (acl, customers, sites) in [(ADMIN, &["a"][..], &[][..]), (WRITER, &[], &["a1"])] {
        all.push(vec![Arc::new(Addition {
            on_demand: Some(60),
            ..Addition::clone(&here(team(acl, customers), sites))
        })]);
        let lent = here(grant(acl, customers, [0, 10]), sites);
        all.extend([vec![lent.clone()], vec![here(team(READER, &["b"]), &["a2"]), lent]]);
    }
    all
}

fn holders(acls: &[Acl]) -> Vec<Holdings> {
    let rules = [
        json!({"objects": {"acl": {"read": "inherit", "create": "inherit", "update": false, "delete": "inherit"}}}),
        json!({"objects": {"acl": {"read": true, "create": "inherit", "update": true, "delete": "inherit"}}}),
        json!({"objects": {"fields": [{"key": "status", "hidden": true}]}}),
    ];
    let mut all = Vec::new();
    for (acl, links) in acls.iter().flat_map(|acl| [&[][..], &["a"], &["a", "b"]].map(|links| (*acl, links)))
    {
        for own in
            rules.iter().map(|rules| holding(user(acl, links), rules.clone())).chain([user(acl, links)])
        {
            all.extend(
                every_addition().into_iter().map(|additions| Holdings { additions, ..own.clone().into() }),
            );
        }
    }
    all
}

fn may(user: &AccessByPlace, section: &Section, operation: Operation, spot: usize) -> bool {
    let (customer, site) = SPOTS[spot];
    let parts = [site.into_iter().map(str::to_owned).collect::<BTreeSet<_>>()];
    let location = Location { customers: customer.into_iter().collect(), parts: &parts };
    // What a user of any customer may read, an admin of one place may let them read.
    let is_shared =
        customer.is_none() && section.ownership == Ownership::Shared && operation == Operation::Read;
    !is_shared
        && user.may_anywhere(section, operation)
        && user.region(section, operation).contains(section, &location)
}

/// For each spot: each operation, sight and edit there, as bits.
type Held = Vec<Vec<u128>>;

fn held(user: &AccessByPlace) -> Held {
    let in_spot = |spot| {
        let mut bits = Vec::new();
        for section in sections::ALL {
            let may = Operation::ALL.map(|operation| may(user, section, operation, spot));
            bits.extend(may);
            for access in section.fields.iter().map(|field| user.field(section, field)) {
                bits.extend([
                    may[0] && access != FieldAccess::Hidden,
                    (may[1] || may[2]) && access == FieldAccess::Editable,
                ]);
            }
        }
        bits.chunks(128).map(|chunk| chunk.iter().fold(0, |word, bit| word << 1 | u128::from(*bit))).collect()
    };
    (0..SPOTS.len()).map(in_spot).collect()
}

/// Whether all that `has` holds in this spot is in one of the others.
fn is_from(spot: usize, has: &Held, others: &[&Held]) -> bool {
    has[spot]
        .iter()
        .enumerate()
        .all(|(word, has)| others.iter().fold(*has, |rest, other| rest & !other[spot][word]) == 0)
}

/// One write changes the own record, or one addition.
fn is_a_step(before: &Holdings, after: &Holdings) -> bool {
    let differs = |uuid| before.addition(uuid) != after.addition(uuid);
    [before.own != after.own, differs("team"), differs("grant")]
        .into_iter()
        .filter(|differs| *differs)
        .count()
        == 1
}

fn steps_among(users: &[Holdings]) -> Vec<(usize, usize)> {
    let pairs = (0..users.len()).flat_map(|before| (0..users.len()).map(move |after| (before, after)));
    pairs.filter(|(before, after)| is_a_step(&users[*before], &users[*after])).collect()
}

#[test]
fn whatever_a_step_gives_in_a_place_the_actor_holds_there_for_good_with_its_users() {
    let users = holders(&[Acl::NONE, READER]);
    let (holds, steps) =
        (Vec::from_iter(users.iter().map(|user| held(&user.scheduled_by_place()))), steps_among(&users));
    let mut counts = HashMap::<_, usize>::new();
    for actor in holders(&[Acl::NONE, READER.with(Toggle::CustomerAdmin)]) {
        let (now, for_good) = (actor.by_place(), held(&actor.by_place_at(10)));
        let manages = Vec::from_iter((0..SPOTS.len()).map(|spot| may(&now, &USERS, Operation::Update, spot)));
        let sees = |user: &Holdings| now.region(&USERS, Operation::Update).scope.sees_user(&user.own.scope);
        let allows = |before, after| {
            HoldingsChange { before: Some(before), after: Some(after), touches_more: true }
                .check(&actor)
                .is_ok()
        };
        if !manages.contains(&true) {
            continue;
        }
        for (user, has) in users.iter().zip(&holds).filter(|(user, _)| sees(user) && allows(user, user)) {
            assert!(
                (0..SPOTS.len()).all(|spot| is_from(spot, has, &[&for_good])),
                "{actor:?} could become {user:?}"
            );
            *counts.entry("passwords").or_default() += 1;
        }
        for (before, after) in steps
            .iter()
            .filter(|(before, after)| sees(&users[*before]) && allows(&users[*before], &users[*after]))
        {
            let (had, has, sides) = (&holds[*before], &holds[*after], [&users[*before], &users[*after]]);
            for spot in (0..SPOTS.len()).filter(|spot| !is_from(*spot, has, &[had])) {
                assert!(
                    is_from(spot, has, &[had, &for_good]),
                    "{actor:?} made {sides:?} in {:?}",
                    SPOTS[spot]
                );
                let is_in_places = sides[0].own == sides[1].own
                    && sides[0].including_scheduled() == sides[1].including_scheduled();
                assert!(manages[spot] || !is_in_places, "{actor:?} made {sides:?} in {:?}", SPOTS[spot]);
                let kind = match (is_in_places, allows(sides[0], sides[0])) {
                    (true, false) => "places of someone who is not covered",
                    (true, true) => "places",
                    _ if actor.own.acl == Acl::NONE => "own access, by an admin in a place",
                    _ => "own access",
                };
                *counts.entry(kind).or_default() += 1;
            }
        }
    }
    assert!(counts.len() == 5 && counts.values().all(|count| *count > 500), "{counts:?}");
}

#[test]
fn no_step_on_oneself_gives_anything_in_any_place() {
    let users = holders(&[Acl::NONE, ADMIN]);
    let (holds, mut count) =
        (Vec::from_iter(users.iter().map(|user| [0, 10].map(|at| held(&user.by_place_at(at))))), 0);
    for (before, after) in steps_among(&users) {
        let change =
            HoldingsChange { before: Some(&users[before]), after: Some(&users[after]), touches_more: true };
        if change.check_own(&users[before]).is_ok() {
            for (had, has) in holds[before].iter().zip(&holds[after]) {
                assert!((0..SPOTS.len()).all(|spot| is_from(spot, has, &[had])), "{change:?}");
            }
            count += 1;
        }
    }
    assert!(count > 1000, "{count}");
}

#[test]
fn a_token_gives_its_maker_nothing_in_any_place() {
    let (users, mut working) = (holders(&[Acl::NONE, WRITER]), 0);
    let holds = Vec::from_iter(users.iter().map(|user| [0, 10].map(|at| held(&user.by_place_at(at)))));
    for (maker, [_, for_good]) in users.iter().zip(&holds) {
        for (account, [has, _]) in
            users.iter().zip(&holds).filter(|(account, _)| check_maker(Some(maker), account).is_ok())
        {
            assert!(
                (0..SPOTS.len()).all(|spot| is_from(spot, has, &[for_good])),
                "{maker:?} and {account:?}"
            );
            working += 1;
        }
    }
    assert!(working > 10_000, "{working}");
}

/// Someone who knew only the user's access before, and read the impact, would know their access after.
#[test]
fn an_impact_is_exactly_what_changes_in_every_place() {
    let users = holders(&[Acl::NONE, READER]);
    for (before, after) in steps_among(&users)
        .into_iter()
        .map(|(before, after)| (users[before].by_place(), users[after].by_place()))
    {
        let Effect { gained, lost, kept } = Effect::by_place(Some(&before), Some(&after));
        for (section, operation) in [
            (&sections::OBJECTS, Operation::Update),
            (&sections::SERVICES, Operation::Read),
            (&USERS, Operation::Read),
        ] {
            let own = Ability::Operation(section, operation);
            let has_own =
                gained.contains(&own) || (before.own.may(section, operation) && !lost.contains(&own));
            for (spot, (customer, site)) in SPOTS.into_iter().enumerate().take(4) {
                let customer = customer.unwrap_or_default();
                let places = [Place::customer(customer)]
                    .into_iter()
                    .chain(site.map(|site| Place::site(site, customer)));
                let is_listed = |list: &[Ability], place: &Place| {
                    list.contains(&Ability::OperationIn(section, operation, place.clone()))
                };
                let has_there = |place: Place| {
                    let had = before.in_place(&place).is_added(section, operation);
                    is_listed(&gained, &place)
                        || is_listed(&kept, &place)
                        || (had && !is_listed(&lost, &place))
                };
                let told = (has_own && after.own.scope.includes(Some(customer)))
                    || places.into_iter().any(has_there);
                assert_eq!(
                    told,
                    may(&after, section, operation, spot),
                    "{before:?} to {after:?} in {:?}",
                    SPOTS[spot]
                );
            }
        }
    }
}

#[test]
fn a_provider_vouches_for_nobody_with_a_place_outside_its_customer() {
    let olga = Holdings::from(user(READER, &["b"]));
    assert!(olga.with(&here(team(ADMIN, &["b"]), &[])).for_sign_in().is_confined_to("b"));
    assert!(!olga.with(&here(team(READER, &[]), &["a1"])).for_sign_in().is_confined_to("b"));
    let later = olga.with(&here(grant(READER, &["a"], [5, 10]), &[]));
    assert_eq!(
        [later.for_sign_in(), later.for_later_sign_in()].map(|user| user.is_confined_to("b")),
        [true, false]
    );
}
