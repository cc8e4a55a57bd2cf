//! What is stored, what the audit log says should be, and the rules that hold between two steps.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::audit::{Action, Entry};
use keyward_service::Handle;

use crate::prelude::*;

const SECTIONS: [&Section; 11] = [
    &IDENTITY_PROVIDERS,
    &USERS,
    &TEAMS,
    &CUSTOMERS,
    &SITES,
    &GROUPS,
    &OBJECTS,
    &METRIC_TYPES,
    &DOWNTIMES,
    &ACL_OVERRIDES,
    &NOTIFICATION_PROVIDERS,
];
const SHIPPED_PROFILE: &str = "5f0c8a3e-7b1d-4c62-9a45-3d2e1f6b8c70";

/// By uuid, without secret fields.
pub type Records = BTreeMap<String, Record>;
pub type Links = BTreeSet<[String; 2]>;

/// Without what follows from a user's teams and grants. [`super::replay::Replay::check_access`] compares that.
pub fn stored(mut record: Record) -> Record {
    record.0.retain(|name, _| !["added_acl", "temporary_until", "user_types"].contains(&name.as_str()));
    record
}

pub struct State {
    /// One of the admins who must remain, through whose eyes it was read.
    pub admin: Handle,
    /// Each section's uuids, in an order that does not depend on them.
    order: BTreeMap<&'static str, Vec<String>>,
    pub records: Records,
    pub links: Links,
}

impl State {
    pub async fn read(w: &World) -> Self {
        let admins = "SELECT name FROM users WHERE active AND password_hash IS NOT NULL AND acl & 4096 <> 0 \
                      AND uuid_acl_override IS NULL AND uuid NOT IN (SELECT uuid_user FROM users_customers)";
        let admins = w.database.sql(admins).await.unwrap();
        assert!(!admins.is_empty(), "no admin remains");
        let mut state = Self {
            admin: w.as_user(&admins[0]).await,
            order: BTreeMap::new(),
            records: Records::new(),
            links: Links::new(),
        };
        let births = w
            .database
            .sql("SELECT uuid_record FROM audit WHERE action = 'create' ORDER BY id")
            .await
            .unwrap();
        for section in SECTIONS {
            let mut all = state.admin.all(section).await;
            all.sort_by_key(|record| births.iter().position(|uuid| uuid == record.uuid()));
            for mut record in all.into_iter().filter(|record| record.uuid() != SHIPPED_PROFILE) {
                record.0.retain(|name, _| section.field(name).is_none_or(|field| !field.secret));
                let record = stored(record);
                state.order.entry(section.path).or_default().push(record.uuid().into());
                state.records.insert(record.uuid().into(), record);
            }
        }
        let pairs = "SELECT uuid_object || uuid_group FROM objects_groups \
                     UNION SELECT uuid_downtime || uuid_object FROM downtimes_objects \
                     UNION SELECT uuid_team || uuid_user FROM teams_users";
        state.links.extend(
            w.database.sql(pairs).await.unwrap().iter().map(|pair| [pair[..36].into(), pair[36..].into()]),
        );
        state
    }

    pub fn of(&self, section: &Section) -> impl Iterator<Item = &Record> {
        self.order.get(section.path).into_iter().flatten().map(|uuid| &self.records[uuid])
    }

    /// The toggles that a user has anywhere, by their own record and the teams that need no activating.
    fn permanent(&self, user: &Record) -> Acl {
        let teams = self.links.iter().filter(|[_, member]| member == user.uuid());
        let standing =
            teams.map(|[team, _]| &self.records[team]).filter(|team| *team.get("on_demand") != true);
        standing.fold(user.acl(), |all, team| all.and(team.acl()))
    }

    pub async fn check_safety(&self, w: &World, context: &str) {
        let mut names = BTreeSet::new();
        for user in self.of(&USERS) {
            let name = user.key(&USERS);
            assert!(
                name == name.trim() && !name.contains('\u{308}') && names.insert(name.to_lowercase()),
                "{context}"
            );
            assert_eq!(
                self.admin.get(&USERS, &name.to_uppercase()).await.unwrap().uuid(),
                user.uuid(),
                "{context}"
            );
        }
        let owner = |uuid: &str| self.records[uuid].text("uuid_customer");
        let is_team = |uuid: &str| self.of(&TEAMS).any(|team| team.uuid() == uuid);
        assert!(
            self.links.iter().all(|[one, other]| is_team(one) || owner(one) == owner(other)),
            "{context}"
        );

        for child in self.of(&METRIC_TYPES) {
            assert_eq!(owner(child.uuid()), owner(child.text("uuid_object").unwrap()), "{context}");
        }
        let faults = "SELECT kind FROM credentials WHERE kind <> 'password_link' AND uuid_user IN (SELECT uuid FROM users WHERE NOT active) \
                      UNION SELECT action FROM audit WHERE values_after LIKE '%hunter2%' OR values_after LIKE '%argon2%' \
                      OR values_after LIKE '%correct horse%'";
        assert_eq!(w.database.sql(faults).await.unwrap(), [""; 0], "{context}");
    }

    pub fn check_follows(
        &self,
        earlier: &Self,
        actor: &Record,
        confirmed: Confirmations,
        entries: &[Entry],
        context: &str,
    ) {
        let is_lapse = |entry: &&Entry| entry.action == Action::GrantEnded && entry.uuid_actor.is_none();
        for entry in entries.iter().filter(|entry| !is_lapse(entry)) {
            assert_eq!(
                (entry.uuid_actor.as_deref(), entry.actor.as_deref()),
                (Some(actor.uuid()), actor.text("name")),
                "{context}"
            );
        }
        // A second factor is no edit of its user's record.
        let edited = |record: &Record| {
            Vec::from_iter(record.0.clone().into_iter().filter(|(name, _)| name != "second_factor"))
        };
        for (uuid, record) in &self.records {
            let Some(old) = earlier.records.get(uuid).filter(|old| edited(old) != edited(record)) else {
                continue;
            };
            assert!(record.version() > old.version(), "{context}");
        }
        let is_super_admin = |user: &Record| user.get("acl")["admin"]["super"] == true;
        let (had, has) = (earlier.permanent(actor), |user| self.permanent(user));
        for user in self.of(&USERS) {
            let old = earlier.records.get(user.uuid()).map_or(Acl::NONE, |old| earlier.permanent(old));
            assert!(has(user).without(old).toggles().all(|toggle| had.matches(toggle)), "{context}");
        }
        for user in self.of(&USERS) {
            let becomes =
                |is: &dyn Fn(&Record) -> bool| is(user) && !earlier.records.get(user.uuid()).is_some_and(is);
            if becomes(&|user| *user.get("super") == true) {
                assert!(confirmed.super_user && *actor.get("super") == true, "{context}");
            }
            if becomes(&is_super_admin) {
                assert!(confirmed.super_admin && had.has(Toggle::Super), "{context}");
            }
        }
    }
}
