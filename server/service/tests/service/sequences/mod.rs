//! Seeded sequences of writes, renames, deletions, grants, imports and reverts, by whoever happens to be there.
//! After each step the rules of safety hold, and the audit log replays to what is stored.

mod checks;
mod leaving;
mod steps;

use std::collections::BTreeMap;

use checks::{Replay, State};
use steps::Player;

use crate::prelude::*;

on_both_databases!(World: seed_one, seed_two, seed_three);

const STEPS: usize = 260;

async fn seed_one(w: World) {
    play(w, 1).await;
}

async fn seed_two(w: World) {
    play(w, 2).await;
}

async fn seed_three(w: World) {
    play(w, 3).await;
}

async fn play(w: World, seed: u64) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme, &w.beta]).await;
    w.service.ensure_admin("sam", None, World::PASSWORD).await.unwrap();
    for section in [&METRIC_TYPES, &GROUPS, &DOWNTIMES, &TEAMS] {
        w.any(section, &w.acme).await;
    }
    let (mut player, mut replay) = (Player::new(seed, w.in_minutes(24 * 60)), Replay::default());
    let mut state = State::read(&w).await;
    replay.catch_up(&state).await;
    let (mut stored, mut refused) = (BTreeMap::<&str, usize>::new(), BTreeMap::<String, usize>::new());
    for number in 0..STEPS {
        let (actor, step) = (player.actor(&state), player.step(&state, &replay));
        let context = format!("step {number}, by {}: {step:?}", actor.label(&USERS));
        let outcome = step.play(&w.as_user(actor.key(&USERS)).await).await;

        let before = std::mem::replace(&mut state, State::read(&w).await);
        let entries = replay.catch_up(&state).await;
        assert_eq!(replay.records, state.records, "{context}");
        assert_eq!(replay.links, state.links, "{context}");
        state.check_safety(&w, &context).await;
        state.check_follows(&before, &actor, step.confirmed, &entries, &context);
        match outcome {
            Ok(()) => *stored.entry(step.kind).or_default() += usize::from(!entries.is_empty()),
            Err(code) => {
                assert!(code.status() < 500 && entries.is_empty(), "{code:?} at {context}");
                *refused.entry(format!("{code:?}")).or_default() += 1;
            }
        }
    }
    // A run in which everything is refused would pass all of the above.
    for kind in
        ["create", "update", "access", "rename", "delete", "link", "join", "grant", "import", "revert"]
    {
        assert!(stored.get(kind).is_some_and(|count| *count >= 3), "{kind} in {stored:?}");
    }
    assert!(refused.len() >= 5, "{refused:?}");
}
