//! Seeded sequences of all that can change access, by whoever happens to be there, while the clock moves. After each
//! step the rules of safety hold, every change has an entry, and the log replays to what is stored and to each
//! user's access in each place. At the end, each moment's answers are asked for again, and whoever was deleted
//! is erased.

mod checks;
mod leaving;
mod moves;
mod past;
mod replay;
mod steps;
mod tables;

use std::collections::{BTreeMap, BTreeSet};

use checks::State;
use keyward_model::audit::{Action, Entry};
use moves::Move;
use past::Memory;
use replay::Replay;
use steps::{KINDS, Player};
use tables::Rows;

use crate::{prelude::*, seals};

on_both_databases!(World: seed_one, seed_two, seed_three);

/// After these, a run goes on until each kind of step has been stored a few times, or it has taken thrice as many.
const STEPS: usize = 260;
const ENOUGH: usize = 3;

async fn seed_one(w: World) {
    play(w, 1).await;
}

async fn seed_two(w: World) {
    play(w, 2).await;
}

/// Here every write is checked on copies first, and then stored an item at a time.
async fn seed_three(w: World) {
    w.service.make_parts_tiny();
    play(w, 3).await;
}

async fn play(w: World, seed: u64) {
    w.service.stop_clock();
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme, &w.beta]).await;
    w.service.ensure_admin("sam", None, World::PASSWORD).await.unwrap();
    for section in [&METRIC_TYPES, &GROUPS, &DOWNTIMES, &TEAMS] {
        w.any(section, &w.acme).await;
    }
    w.any(&SITES, &w.beta).await;
    provider(&w, "first", json!({"link_by": "name"})).await;
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    tables::check_all_are_listed(&w).await;
    let (mut player, mut replay, mut changed) =
        (Player::new(seed), Replay::default(), BTreeSet::<String>::new());
    let mut state = State::read(&w).await;
    replay.catch_up(&state).await;
    let mut memory = Memory::default();
    w.service.advance_clock(std::time::Duration::from_millis(1));
    let (mut stored, mut refused) = (BTreeMap::<&str, usize>::new(), BTreeMap::<String, usize>::new());
    let pseudo = keyward_service::locale(i18n::Language::Pseudo);
    for number in 0..3 * STEPS {
        let lacking = KINDS
            .map(|kind| kind.0)
            .into_iter()
            .find(|kind| stored.get(kind).is_none_or(|count| *count < ENOUGH));
        let unchanged = tables::played().find(|table| !changed.contains(*table));
        if number >= STEPS && lacking.is_none() && unchanged.is_none() {
            break;
        }
        let lacking = lacking.or(unchanged.filter(|table| table.starts_with("review")).and(Some("review")));
        // Several kinds need a grant or a team to act on.
        let needed = if matches!(lacking, Some("activate" | "review")) { "join" } else { "grant" };
        let wanted = [lacking.or(Some("create")), Some(needed), None][number % 3].filter(|_| number >= STEPS);
        let (actor, step) = (player.actor(&state), player.step(&w, &state, &replay, wanted));
        let context = format!("step {number}, by {}: {step:?}", actor.label(&USERS));
        let cookie =
            w.service.sign_in_for_test(step.action.player().unwrap_or(actor.key(&USERS))).await.unwrap();
        let rows = Rows::read(&w).await;
        let outcome = pseudo.around(step.action.play(&w, &cookie, step.confirmed)).await;
        let rows_after = Rows::read(&w).await;

        let before = std::mem::replace(&mut state, State::read(&w).await);
        let entries = replay.catch_up(&state).await;
        assert_eq!(replay.records, state.records, "{context}");
        assert_eq!(replay.links, state.links, "{context}");
        state.check_safety(&w, &context).await;
        let operations = replay.check_access(&state, &w.in_minutes(0), &context).await;
        memory.keep(&w, &state, operations, &context).await;
        changed.extend(rows.check_logged(&rows_after, &entries, &context));
        if step.action.is_the_actors() {
            state.check_follows(&before, &actor, step.confirmed, &entries, &context);
        }
        if matches!(step.action, Move::Write(_) | Move::Import(..)) {
            let is_change = |entry: &&Entry| Action::CHANGES.contains(&entry.action);
            assert!(
                entries.iter().filter(is_change).all(|entry| entry.detail.contains_key("reason")),
                "{context}: {entries:?}"
            );
        }
        match outcome {
            Ok(()) => *stored.entry(step.kind).or_default() += usize::from(!entries.is_empty()),
            Err(code) => {
                assert!(code.status() < 500 && entries.is_empty(), "{code:?} at {context}");
                *refused.entry(format!("{code:?}")).or_default() += 1;
            }
        }
    }
    // Not every run has a grant that was left to end by itself.
    let last = json!({"name": "last", "email": "last@example.com", "customers": []});
    state
        .admin
        .write(Write::Create { section: &USERS, change: change(last) }.confirmed(Confirmations::ALL))
        .await
        .unwrap();
    let terms = json!({"acl": OPERATOR, "ends_at": w.in_minutes(5), "reason": "The last"});
    state.admin.give("last", terms).await.unwrap();
    for context in ["the last grant", "its end"] {
        state = State::read(&w).await;
        replay.catch_up(&state).await;
        memory.keep(&w, &state, replay.check_access(&state, &w.in_minutes(0), context).await, context).await;
        w.wait_minutes(10);
    }
    memory.check(&state.admin).await;
    erase_the_deleted(&w, &state).await;
    memory.check_changes(&state.admin).await;
    let is_translated = |line: &&str| ["àá", "èé", "ìí", "òó"].iter().any(|mark| line.contains(mark));
    assert_eq!(w.dump().await.lines().find(is_translated), None, "A message was stored");
    // A run in which everything is refused would pass all of the above.
    for (kind, _) in KINDS {
        assert!(stored.get(kind).is_some_and(|count| *count >= ENOUGH), "{kind} in {stored:?}");
    }
    assert_eq!(Vec::from_iter(tables::played().filter(|table| !changed.contains(*table))), [""; 0]);
    assert!(refused.len() >= 5, "{refused:?}");
}

/// Their names were often taken again, and those who have them now keep them.
async fn erase_the_deleted(w: &World, state: &State) {
    // Not every run has deleted someone.
    state.admin.write(Write::Delete { section: &USERS, key: "last".into() }).await.unwrap();
    let deleted = "SELECT DISTINCT uuid_record FROM audit WHERE section = 'users' AND action = 'delete' \
                   AND uuid_record NOT IN (SELECT uuid FROM users)";
    let (deleted, checkpoint) = (w.database.sql(deleted).await.unwrap(), seals::seal(w).await);
    let of_the_living = "SELECT id || record_key FROM audit WHERE uuid_record IN (SELECT uuid FROM users) \
                         UNION SELECT id || actor FROM audit WHERE uuid_actor IN (SELECT uuid FROM users) ORDER BY 1";
    let kept = w.database.sql(of_the_living).await.unwrap();
    for uuid in &deleted {
        let pseudonym = state.admin.erase(uuid).await.unwrap();
        let names = format!(
            "SELECT record_key FROM audit WHERE uuid_record = '{uuid}' UNION SELECT actor FROM audit WHERE uuid_actor = '{uuid}'"
        );
        assert_eq!(w.database.sql(&names).await.unwrap(), [pseudonym]);
    }
    let after = w.database.sql(of_the_living).await.unwrap();
    assert!(kept.iter().all(|name| after.contains(name)));
    let verified = seals::verdict(&w.database, &[checkpoint]).await.unwrap();
    assert_eq!(verified.erasures, deleted.len() as u64);
}
