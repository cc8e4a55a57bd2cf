//! The three laws of taking access away, in seeded sequences by people and their tokens, with the clock moving.
//! What should hold is worked out here from plain sets, with none of the rules' own code.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use keyward_service::{Handle, Secret};

use crate::prelude::*;

on_both_databases!(World: seed_one, seed_two, seed_three);

const STEPS: usize = 400;
const PEOPLE: [&str; 3] = ["tina", "sam", "kim"];
const ROBOTS: [&str; 2] = ["r1", "r2"];
const ACLS: [Acl; 6] = [OPERATOR, TENANT_ADMIN, TENANT_ADMIN, TENANT_ADMIN, PRESETS[4].acl, SUPER];

async fn seed_one(w: World) {
    play(w, 1).await;
}

async fn seed_two(w: World) {
    play(w, 2).await;
}

async fn seed_three(w: World) {
    play(w, 3).await;
}

/// Toggles, and the uuids of customers.
#[derive(Debug, Clone, Default)]
struct Share(Acl, BTreeSet<String>);

impl Share {
    fn and(mut self, other: &Self) -> Self {
        self.1.extend(other.1.clone());
        Self(self.0.and(other.0), self.1)
    }

    fn is_within(&self, other: &Self) -> bool {
        self.0.without(other.0) == Acl::NONE && self.1.is_subset(&other.1)
    }
}

/// Everyone here is linked to a customer.
#[derive(Debug, Clone)]
struct User {
    is_active: bool,
    expires_at: i64,
    own: Share,
    teams: BTreeMap<String, Share>,
    lent: Share,
}

impl User {
    async fn read(w: &World, name: &str) -> Self {
        let record = w.root.get(&USERS, name).await.unwrap();
        let expires_at = record.text("expires_at").and_then(moment::instant).unwrap_or(i64::MAX);
        let mut user = Self {
            is_active: *record.get("active") == true && Some(expires_at) > moment::instant(&w.in_minutes(0)),
            expires_at,
            own: Share(record.acl(), value::strings(record.get("customers")).map(str::to_owned).collect()),
            teams: BTreeMap::new(),
            lent: Share::default(),
        };
        for added in w.root.effective_access(Some(name)).await.unwrap().additions {
            let share = Share(added.acl, added.customers.into_iter().collect());
            match added.team {
                Some(team) => drop(user.teams.insert(team, share)),
                None => user.lent = user.lent.and(&share),
            }
        }
        user
    }

    fn permanent(&self) -> Share {
        self.teams.values().fold(self.own.clone(), Share::and)
    }

    fn covers(&self, other: &Self) -> bool {
        let (held, needed) = (self.permanent(), other.permanent().and(&other.lent));
        needed.0.toggles().all(|toggle| held.0.matches(toggle)) && needed.1.is_subset(&held.1)
    }

    fn manages(&self, customer: &str) -> bool {
        let held = self.permanent();
        held.0.matches(Toggle::CustomerAdmin) && held.1.contains(customer)
    }
}

type Users = BTreeMap<&'static str, User>;

async fn read(w: &World) -> Users {
    let mut users = Users::new();
    for name in PEOPLE.into_iter().chain(ROBOTS) {
        users.insert(name, User::read(w, name).await);
    }
    users
}

struct Token {
    secret: Secret,
    holder: &'static str,
    /// Whoever may know its secret: its maker, and the makers of the tokens that it was made with.
    makers: Vec<&'static str>,
    parent: Option<usize>,
    has_ended: bool,
}

/// Who takes a step.
struct Actor {
    handle: Handle,
    name: &'static str,
    token: Option<usize>,
}

struct Game {
    w: World,
    rng: Rng,
    teams: [String; 2],
    users: Users,
    tokens: Vec<Token>,
    /// How often each thing has happened.
    tally: BTreeMap<&'static str, usize>,
}

impl Game {
    fn any<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())].clone()
    }

    fn anyone(&mut self) -> &'static str {
        self.any(&[&PEOPLE[..], &ROBOTS].concat())
    }

    fn customers(&mut self) -> Vec<String> {
        let (acme, beta) = (self.w.acme.clone(), self.w.beta.clone());
        self.any(&[vec![acme.clone()], vec![acme.clone()], vec![acme, beta.clone()], vec![beta]])
    }

    fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    async fn actor(&mut self) -> Actor {
        let live: Vec<_> = (0..self.tokens.len()).filter(|place| !self.tokens[*place].has_ended).collect();
        let (way, person) = (self.rng.u8(..4), self.any(&PEOPLE));
        if way == 0 && !live.is_empty() {
            let place = self.any(&live);
            if let Ok(handle) = self.w.service.bearer(&self.tokens[place].secret).await {
                return Actor { handle, name: self.tokens[place].holder, token: Some(place) };
            }
        }
        let name = if way != 1 && self.users[person].is_active { person } else { "root" };
        Actor { handle: self.w.as_user(name).await, name, token: None }
    }

    /// Whose writes the actor's are.
    fn hands(&self, actor: &Actor) -> Vec<&'static str> {
        let makers = actor.token.iter().flat_map(|place| self.tokens[*place].makers.clone());
        makers.chain([actor.name]).filter(|name| *name != "root").collect()
    }

    fn write(&mut self, actor: &Actor) -> Write {
        // Often to themselves, since that is what the second law is about.
        let user =
            self.hands(actor).first().copied().filter(|_| self.rng.u8(..3) == 0).unwrap_or(self.anyone());
        let (team, acl, customers) = (self.any(&self.teams.clone()), self.any(&ACLS), self.customers());
        let soon = self.w.in_minutes(self.rng.i64(30..300));
        match self.rng.u8(..13) {
            0 | 1 => update(&USERS, user, json!({ "acl": acl })),
            2 => update(&USERS, user, json!({ "customers": customers })),
            3 => update(&USERS, user, json!({ "expires_at": soon })),
            4..=6 => update(&USERS, user, json!({"active": true, "expires_at": null})),
            7 => update(&USERS, user, json!({"active": false})),
            8 => update(&TEAMS, &team, json!({"acl": acl, "customers": customers})),
            9 | 10 => Write::Link(LinkChange::new(&TEAMS, &team, "users", user, true)),
            11 => Write::Grant {
                user: user.into(),
                change: change(json!({"acl": acl, "ends_at": soon, "reason": "r"})),
            },
            _ => Write::Offboard { section: &USERS, key: user.into(), reason: None },
        }
    }

    async fn make_token(&mut self, actor: &Actor) {
        let holder = if self.rng.u8(..4) == 0 && PEOPLE.contains(&actor.name) {
            actor.name
        } else {
            self.any(&ROBOTS)
        };
        let made = match ROBOTS.contains(&holder) {
            true => actor.handle.token_of(holder).await,
            false => actor.handle.create_token(token_for(300)).await,
        };
        let Ok(secret) = made else { return };
        self.count(if actor.token.is_some() { "tokens made with a token" } else { "tokens" });
        self.tokens.push(Token {
            secret,
            holder,
            makers: self.hands(actor),
            parent: actor.token,
            has_ended: false,
        });
    }

    /// The third law: whoever manages a team's customer can remove any member, and take all that it gives.
    async fn take_from_team(&mut self, actor: &Actor, context: &str) {
        let (team, member) = (self.any(&self.teams.clone()), self.anyone());
        let manages = self.users.get(actor.name).is_some_and(|user| user.manages(&self.w.acme));
        if !manages || !self.users[member].teams.contains_key(&team) {
            return;
        }
        let write = match self.rng.u8(..3) {
            0 => update(&TEAMS, &team, json!({"acl": Acl::NONE})),
            _ => Write::Link(LinkChange::new(&TEAMS, &team, "users", member, false)),
        };
        let outcome = actor.handle.write(write.clone()).await;
        assert!(outcome.is_ok(), "{context}: {write:?} got {outcome:?}");
        let is_covered = self.users[actor.name].covers(&self.users[member]);
        self.count(if is_covered { "removals" } else { "removals without cover" });
    }

    /// The first law. A token is not tried at every step, since trying it could be what ends it.
    async fn check_tokens(&mut self, context: &str) {
        for place in 0..self.tokens.len() {
            let (token, users) = (&self.tokens[place], &self.users);
            let (holder, is_service) = (&users[token.holder], ROBOTS.contains(&token.holder));
            let is_backed = |maker: &&str| {
                users[maker].is_active
                    && (!is_service || *maker == token.holder || users[maker].covers(holder))
            };
            let has_source = holder.is_active
                && token.makers.last().is_none_or(is_backed)
                && token.parent.is_none_or(|parent| !self.tokens[parent].has_ended);
            let has_ended = token.has_ended || !has_source;
            if self.rng.u8(..6) == 0 {
                let works = works(&self.w, &token.secret).await;
                assert!(
                    !(works && has_ended),
                    "{context}: a token of {} by {:?} has outlived its source, in {users:#?}",
                    token.holder,
                    token.makers
                );
                self.count(match (works, has_source) {
                    (true, _) => "tokens that work",
                    (false, true) => "tokens that stay ended",
                    (false, false) => "tokens that have ended",
                });
            }
            self.tokens[place].has_ended = has_ended;
        }
    }
}

/// The second law, for someone whose own write led from one state to the other.
fn is_entrenched(before: &User, after: &User) -> bool {
    let is_widened = |(team, share): (&String, &Share)| {
        !share.is_within(&before.teams.get(team).cloned().unwrap_or_default())
    };
    let gains = !after.own.is_within(&before.own) || after.teams.iter().any(is_widened);
    after.expires_at > before.expires_at
        || !after.lent.is_within(&before.lent)
        || (gains && !before.own.0.has(Toggle::Super))
}

async fn play(w: World, seed: u64) {
    for name in PEOPLE {
        w.user(name, TENANT_ADMIN, &[&w.acme]).await;
    }
    for name in ROBOTS {
        robot(&w, name, TENANT_ADMIN).await;
    }
    let teams =
        [w.team("Desk", PLANNER, &[], &["kim"]).await, w.team("Night", PRESETS[4].acl, &[], &["sam"]).await];
    let users = read(&w).await;
    let mut game =
        Game { w, rng: Rng::with_seed(seed), teams, users, tokens: Vec::new(), tally: BTreeMap::new() };
    for number in 0..STEPS {
        let actor = game.actor().await;
        let mut context = format!("step {number}, by {} with token {:?}", actor.name, actor.token);
        match game.rng.u8(..10) {
            0 => game.w.wait_minutes(game.rng.u64(10..120)),
            1 | 2 => game.make_token(&actor).await,
            3 | 4 => game.take_from_team(&actor, &context).await,
            _ => {
                let write = game.write(&actor).confirmed(Confirmations::ALL);
                context += &format!(": {write:?}");
                match actor.handle.write(write.clone()).await {
                    Ok(_) if matches!(write, Write::Offboard { .. }) => game.count("offboardings"),
                    Ok(_) => game.count("writes"),
                    Err(problem) => {
                        assert!(problem.code.status() < 500, "{context}: {problem}");
                        game.count("refusals");
                    }
                }
            }
        }
        let before = std::mem::replace(&mut game.users, read(&game.w).await);
        for hand in game.hands(&actor) {
            let (before, after) = (&before[hand], &game.users[hand]);
            assert!(!is_entrenched(before, after), "{context}: {hand} went from {before:?} to {after:?}");
        }
        game.check_tokens(&context).await;
    }
    // A run in which one of these never happened would pass for nothing.
    assert!(game.tally.len() == 10, "{:?}", game.tally);
}
