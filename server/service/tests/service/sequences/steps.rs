//! What the players try. Names come from small pools, so that they collide and are taken again.

use fastrand::Rng;
use keyward_model::access_reviews::{Campaign, Decision};

use super::{checks::State, moves::Move, replay::Replay};
use crate::prelude::*;

const NAMES: [&str; 8] = ["sam", "Sam", "olga", "tina", "Zoë", "ZOE\u{308}", " kim ", "lee"];
const SECTIONS: [&Section; 11] = [
    &SITES,
    &IDENTITY_PROVIDERS,
    &TEAMS,
    &USERS,
    &USERS,
    &CUSTOMERS,
    &OBJECTS,
    &METRIC_TYPES,
    &DOWNTIMES,
    &ACL_OVERRIDES,
    &NOTIFICATION_PROVIDERS,
];

/// Each with how often it is tried.
pub const KINDS: [(&str, usize); 20] = [
    ("create", 3),
    ("update", 1),
    ("access", 2),
    ("rename", 2),
    ("delete", 2),
    ("link", 2),
    ("join", 2),
    ("place", 2),
    ("activate", 1),
    ("grant", 2),
    ("end_grant", 1),
    ("import", 1),
    ("revert", 3),
    ("wait", 2),
    ("request", 2),
    ("review", 3),
    ("factor", 1),
    ("token", 1),
    ("provider", 3),
    ("offboard", 1),
];

#[derive(Debug)]
pub struct Step {
    pub kind: &'static str,
    pub confirmed: Confirmations,
    pub action: Move,
}

pub struct Player {
    rng: Rng,
}

impl Player {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed) }
    }

    fn one_of<T>(&mut self, all: impl IntoIterator<Item = T>) -> T {
        let mut all: Vec<T> = all.into_iter().collect();
        all.swap_remove(self.rng.usize(..all.len()))
    }

    /// Mostly an admin, or little would ever change.
    pub fn actor(&mut self, state: &State) -> Record {
        let is_anyone = self.rng.u8(..3) == 0;
        let is_able = |user: &&Record| is_anyone || user.get("acl")["admin"]["super"] == true;
        self.one_of(state.of(&USERS).filter(|user| *user.get("active") == true).filter(is_able)).clone()
    }

    /// A record's uuid, or sometimes a user's name.
    fn key(&mut self, state: &State, section: &'static Section) -> String {
        let record = self.record(state, section);
        if self.rng.bool() { record.uuid() } else { record.key(section) }.to_owned()
    }

    fn record(&mut self, state: &State, section: &'static Section) -> Record {
        let all: Vec<_> = state.of(section).collect();
        if all.is_empty() { Record::default() } else { self.one_of(all).clone() }
    }

    fn uuid(&mut self, state: &State, section: &'static Section) -> Value {
        self.record(state, section).get("uuid").clone()
    }

    fn word(&mut self) -> String {
        format!("w{}", self.rng.u8(..12))
    }

    fn access(&mut self, state: &State) -> Value {
        let links: Vec<_> = (0..self.rng.u8(..3)).map(|_| self.uuid(state, &CUSTOMERS)).collect();
        let profile = self.rng.bool().then(|| self.uuid(state, &ACL_OVERRIDES));
        let acl = self.one_of([OPERATOR, TENANT_ADMIN, TENANT_ADMIN, PRESETS[4].acl, SUPER]);
        json!({"acl": acl, "customers": links, "uuid_acl_override": profile, "active": self.rng.u8(..3) > 0})
    }

    /// For a team or a grant that applies in a customer or in sites.
    fn terms_here(&mut self, state: &State) -> Value {
        let (acl, customers, sites) = match self.rng.bool() {
            true => (self.one_of([PLANNER, TENANT_ADMIN]), vec![self.uuid(state, &CUSTOMERS)], vec![]),
            false => (
                self.one_of([OPERATOR, PLANNER]),
                vec![],
                vec![self.uuid(state, &SITES), self.uuid(state, &SITES)],
            ),
        };
        json!({"applies": "here", "acl": acl, "customers": customers, "sites": sites})
    }

    fn values(&mut self, state: &State, section: &'static Section) -> Value {
        let (word, customer) = (self.word(), self.uuid(state, &CUSTOMERS));
        match section.path {
            "users" => {
                json!({"email": format!("{word}@x"), "password": (self.rng.u8(..3) == 0).then_some(World::PASSWORD)})
            }
            "teams" => {
                let access = self.access(state);
                json!({"name": word, "uuid_customer": customer, "acl": access["acl"], "customers": access["customers"]})
            }
            "identity_providers" => {
                let customer = self.rng.bool().then_some(customer);
                json!({"code": word, "label": word, "issuer": "https://localhost", "client_id": "k", "link_by": "name", "uuid_customer": customer})
            }
            "customers" => json!({"company_name": word, "code": word}),
            "sites" => json!({"code": word, "uuid_customer": customer}),
            "objects" => {
                json!({"name": word, "uuid_customer": customer, "data_profile": {"n": self.rng.u8(..)}})
            }
            "metric_types" => json!({"name": word, "uuid_object": self.uuid(state, &OBJECTS)}),
            "downtimes" => json!({"code": word, "uuid_customer": customer}),
            "acl_overrides" => {
                json!({"code": word, "acl_override": hiding("objects", self.one_of(["profile", "status"]))})
            }
            _ => json!({"app_name": self.word(), "endpoint": format!("hunter2 {}", self.rng.bool())}),
        }
    }

    pub fn step(&mut self, w: &World, state: &State, replay: &Replay, wanted: Option<&'static str>) -> Step {
        let section = self.one_of(SECTIONS);
        let update =
            |section, key, values| Move::Write(Write::Update { section, key, change: change(values) });
        let kind = self.one_of(KINDS.into_iter().flat_map(|(kind, weight)| vec![kind; weight]));
        let kind = wanted.unwrap_or(kind);
        let action = match kind {
            "create" => {
                let mut change = change(self.values(state, section));
                if section == &USERS {
                    change.values.extend(self.access(state).as_object().unwrap().clone());
                    change.values.insert("name".into(), self.one_of(NAMES).into());
                }
                Move::Write(Write::Create { section, change })
            }
            "update" => update(section, self.key(state, section), self.values(state, section)),
            "access" => {
                let (name, value) =
                    self.access(state).as_object().map(|all| self.one_of(all.clone())).unwrap();
                update(&USERS, self.key(state, &USERS), json!({ name: value }))
            }
            "rename" => {
                let names = [self.one_of(NAMES).to_owned(), self.word()];
                update(&USERS, self.key(state, &USERS), json!({"name": self.one_of(names)}))
            }
            "delete" => Move::Write(Write::Delete { section, key: self.key(state, section) }),
            "link" => {
                let (one, other) = self.one_of([
                    (&USERS, &CUSTOMERS),
                    (&CUSTOMERS, &USERS),
                    (&OBJECTS, &GROUPS),
                    (&DOWNTIMES, &OBJECTS),
                ]);
                let ends = [one, other].map(|end| self.key(state, end));
                Move::Write(Write::Link(LinkChange::new(
                    one,
                    &ends[0],
                    other.path,
                    &ends[1],
                    self.rng.u8(..3) > 0,
                )))
            }
            "join" => {
                let (team, user) = (self.key(state, &TEAMS), self.key(state, &USERS));
                Move::Write(Write::Link(LinkChange::new(
                    &TEAMS,
                    &team,
                    USERS.path,
                    &user,
                    self.rng.u8(..4) > 0,
                )))
            }
            "place" => {
                let mut values = self.terms_here(state);
                (values["uuid_customer"], values["on_demand"]) = (Value::Null, self.rng.bool().into());
                update(&TEAMS, self.key(state, &TEAMS), values)
            }
            "grant" => {
                let access = if self.rng.bool() { self.access(state) } else { self.terms_here(state) };
                let [starts_at, ends_at] =
                    self.one_of([[0, 90], [30, 90], [0, 1440]]).map(|minutes| w.in_minutes(minutes));
                let terms = json!({"acl": access["acl"], "applies": access["applies"], "customers": access["customers"], "sites": access["sites"], "starts_at": starts_at, "ends_at": ends_at, "reason": "r"});
                Move::Write(Write::Grant { user: self.key(state, &USERS), change: change(terms) })
            }
            "activate" => match self.member_on_call(state) {
                Some(activation) => activation,
                None => update(&TEAMS, self.key(state, &TEAMS), json!({"on_demand": true})),
            },
            "import" => self.file(state),
            "revert" => {
                let (&(id, batch), confirm) =
                    (self.one_of(replay.changes.iter().rev().take(8)), Confirmations::NONE);
                Move::Write(self.one_of([
                    Write::Revert { id, confirm },
                    Write::RevertBatch { batch, confirm },
                    Write::RevertUnchanged { batch, confirm },
                ]))
            }
            _ => self.beyond_records(kind, state, replay).unwrap_or(Move::Wait { runs_jobs: false }),
        };
        Step {
            kind: if kind == "activate" && action.player().is_none() { "place" } else { kind },
            confirmed: self.one_of([Confirmations::ALL, Confirmations::ALL, Confirmations::NONE]),
            action,
        }
    }

    fn member_on_call(&mut self, state: &State) -> Option<Move> {
        let has = |uuid: &String, field| *state.records[uuid].get(field) == true;
        let pairs = state
            .of(&TEAMS)
            .flat_map(|team| state.of(&USERS).map(move |user| [team, user].map(|end| end.uuid().to_owned())));
        let able = pairs.filter(|pair| {
            state.links.contains(pair) && has(&pair[0], "on_demand") && has(&pair[1], "active")
        });
        let [team, user] = self.rng.choice(Vec::from_iter(able))?;
        Some(Move::Activate(team, state.records[&user].key(&USERS).into()))
    }

    fn start_review(&mut self, state: &State, user: &str) -> Move {
        let (one, plain) = (everything().filter("name", user), Campaign::default());
        match self.rng.u8(..4) {
            0 => Move::StartReview(
                everything(),
                Campaign { per_customer: true, repeat_months: Some(1), ..plain },
            ),
            1 => Move::StartReview(one, Campaign { reviewers: vec![self.key(state, &USERS)], ..plain }),
            _ => Move::StartReview(one, plain),
        }
    }

    fn any_of<'a, T>(&mut self, all: &'a [T]) -> Option<&'a T> {
        self.rng.choice(all)
    }

    /// `None` if there is nothing to do it to.
    fn beyond_records(&mut self, kind: &str, state: &State, replay: &Replay) -> Option<Move> {
        let (user, choice) = (self.record(state, &USERS).key(&USERS).to_owned(), self.rng.u8(..6));
        Some(match (kind, choice) {
            ("wait", _) => Move::Wait { runs_jobs: choice > 0 },
            ("end_grant", _) => {
                let (user, terms) = self.any_of(&replay.grants)?;
                Move::Write(Write::EndGrant { user: user.clone(), grant: terms.text("grant")?.into() })
            }
            ("request", _) => match (self.any_of(&replay.requests).cloned(), choice) {
                (None, _) | (_, ..2) => Move::Request(self.one_of([PLANNER, TENANT_ADMIN])),
                (Some((request, _)), 2) => Move::Deny(request),
                (Some((request, user)), 3) => {
                    let user = state.records.get(&user).filter(|user| *user.get("active") == true)?;
                    Move::Withdraw(request, user.key(&USERS).into())
                }
                (Some((request, _)), _) => Move::Write(Write::Approve { request, change: Change::default() }),
            },
            ("review", _) => match (replay.reviews.last().cloned(), choice) {
                (None, _) | (_, 0) => self.start_review(state, &user),
                (Some(review), 1) => Move::DiscardReview(review),
                (Some(review), 2 | 3) => Move::FinishReview(review),
                (Some(review), _) => {
                    let additions = replay
                        .grants
                        .iter()
                        .filter_map(|(_, terms)| terms.text("grant"))
                        .map(Into::into)
                        .collect();
                    let narrow =
                        Decision::Narrow { toggles: PLANNER.without(OPERATOR), customers: vec![], additions };
                    Move::Decide(review, self.one_of([Decision::Keep, narrow]))
                }
            },
            ("factor", ..3) => Move::Enrol,
            ("factor", _) => Move::ResetFactors(user),
            ("token", _) => Move::CreateToken,
            ("provider", 0) => Move::Disconnect(user),
            ("provider", _) => {
                let [providers, users] = [&IDENTITY_PROVIDERS, &USERS].map(|section| {
                    Vec::from_iter(state.of(section).filter(|record| *record.get("active") == true))
                });
                Move::Vouch {
                    provider: self.any_of(&providers)?.text("code")?.into(),
                    name: self.any_of(&users)?.key(&USERS).into(),
                }
            }
            (_, 0) => Move::Write(Write::Offboard {
                section: &CUSTOMERS,
                key: self.key(state, &CUSTOMERS),
                reason: None,
            }),
            _ => Move::Write(Write::Offboard { section: &USERS, key: user, reason: None }),
        })
    }

    fn file(&mut self, state: &State) -> Move {
        let (section, header) = self.one_of([
            (&USERS, "name,email,permissions,customers"),
            (&OBJECTS, "name,profile,status,customer"),
        ]);
        let mut file = header.to_owned();
        for _ in 0..2 {
            let start = match section == &USERS {
                true => format!("{},{}@x,main.read", self.one_of(NAMES), self.word()),
                false => format!("{},{},M", self.word(), self.word()),
            };
            file += &format!("\n{start},{}", self.record(state, &CUSTOMERS).text("code").unwrap_or("none"));
        }
        Move::Import(section, file)
    }
}
