//! From a file's entries to writes: profiles, then users, then teams, then whatever is to be absent.

use std::collections::{BTreeMap, HashSet};

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Change, Code, Field, LinkChange, Operation, Problem, Record, Result, Section, Toggle, Values, Write,
    audit::Action,
    delegation::Confirmations,
    plan::Step,
    profile::Secrets,
    sections::{ACL_OVERRIDES, MEMBERSHIP, TEAMS, USERS},
};
use serde_json::Value;
use serde_saphyr::{Location, Spanned};
use tokio::task::coop::consume_budget;

use super::format::{File, List, Optional, Profile, Team, User, placed};
use crate::{
    core::{
        store::{Condition, ROWS_AHEAD, Row, name_key},
        transaction::Transaction,
    },
    features::{
        files::{EVERY_CUSTOMER, References},
        lists::find_by_key,
        writes::apply,
    },
};

pub struct Applier {
    pub tx: Transaction,
    pub references: References,
    pub changes: Vec<Step>,
    /// Whether a user who exists loses their last link.
    pub stars: bool,
    confirm: Confirmations,
    /// What the file has spoken of, by section and key.
    met: HashSet<(&'static str, String)>,
    absent: Vec<(&'static Section, Record, Location)>,
}

/// The values that one entry gives, and where each stands.
struct Entry {
    section: &'static Section,
    /// Its label as the file has it.
    untrimmed: String,
    values: Values,
    start: Location,
    places: BTreeMap<&'static str, Location>,
}

impl Entry {
    fn new(section: &'static Section, label: &Spanned<String>) -> Self {
        let values = Values::from_iter([(section.label_field().name.to_owned(), label.value.trim().into())]);
        Self {
            section,
            untrimmed: label.value.clone(),
            values,
            start: label.referenced,
            places: BTreeMap::new(),
        }
    }

    fn set(&mut self, name: &'static str, value: impl Into<Value>, place: Location) {
        self.values.insert(name.into(), value.into());
        self.places.insert(name, place);
    }

    fn text(&mut self, name: &'static str, given: &Optional) {
        given.iter().for_each(|given| self.set(name, given.value.clone(), given.referenced));
    }

    fn permissions(&mut self, given: &List) -> Result<()> {
        let Some(words) = given else { return Ok(()) };
        let toggle = |word: &Spanned<String>| {
            Toggle::from_word(&word.value).map_err(|why| placed(Code::Invalid.because(why), word.referenced))
        };
        self.set("acl", words.value.iter().map(toggle).collect::<Result<Acl>>()?.to_json(), words.referenced);
        Ok(())
    }

    fn field(&self, name: &str) -> &'static Field {
        self.section.field(name).unwrap_or(self.section.label_field())
    }

    fn refuse(&self, problem: Problem) -> Problem {
        let place = problem.fields.keys().find_map(|name| self.places.get(name.as_str()));
        let place = place.copied().unwrap_or(self.start);
        placed(problem, place)
    }
}

impl Applier {
    pub fn new(mut tx: Transaction, confirm: Confirmations) -> Self {
        tx.treat_as_typed();
        let references = References::new(tx.caller());
        Self {
            tx,
            references,
            changes: Vec::new(),
            stars: false,
            confirm,
            met: HashSet::new(),
            absent: Vec::new(),
        }
    }

    pub async fn apply(&mut self, file: &File) -> Result<()> {
        for profile in &file.acl_overrides {
            self.profile(profile).await?;
        }
        for users in file.users.chunks(ROWS_AHEAD) {
            let names: Vec<_> = users.iter().map(|user| user.name.value.as_str()).collect();
            self.tx.db.fetch_ahead(&self.tx.author.caller().permit_existence(&USERS), &names).await?;
            for user in users {
                consume_budget().await;
                self.user(user).await?;
            }
        }
        for team in &file.teams {
            self.team(team).await?;
        }
        // A profile can go only once its holders have.
        self.absent.sort_by_key(|(section, ..)| *section == &ACL_OVERRIDES);
        for (section, record, place) in std::mem::take(&mut self.absent) {
            self.write(Write::Delete { section, key: record.uuid().into() })
                .await
                .map_err(|problem| placed(problem, place))?;
            self.changes.push(Step {
                action: Action::Delete,
                section,
                label: record.label(section).into(),
                details: Vec::new(),
            });
        }
        Ok(())
    }

    async fn profile(&mut self, profile: &Profile) -> Result<()> {
        let mut entry = Entry::new(&ACL_OVERRIDES, &profile.code);
        let stored = self.find(&entry).await?;
        entry.text("description", &profile.description);
        if let Some(rules) = &profile.acl_override {
            // An export leaves secret defaults out, and they stay unless the file gives others.
            let mut wanted = rules.value.0.clone().unwrap_or_default();
            let given = Secrets::take_from(&mut wanted);
            stored.iter().for_each(|row| {
                Secrets::take_from(&mut row.get("acl_override").clone()).put_into(&mut wanted)
            });
            given.put_into(&mut wanted);
            entry.set("acl_override", wanted, rules.referenced);
        }
        self.settle(entry, stored, profile.absent).await.map(drop)
    }

    async fn user(&mut self, user: &User) -> Result<()> {
        let mut entry = Entry::new(&USERS, &user.name);
        let stored = self.find(&entry).await?;
        for (name, given) in [
            ("kind", &user.kind),
            ("email", &user.email),
            ("phone", &user.phone),
            ("expires_at", &user.expires_at),
        ] {
            entry.text(name, given);
        }
        user.active.iter().for_each(|active| entry.set("active", active.value, active.referenced));
        entry.permissions(&user.permissions)?;
        if let Some(profile) = &user.acl_override {
            let uuid = match &profile.value {
                Some(code) => {
                    Some(self.refer(entry.field("uuid_acl_override"), code, profile.referenced).await?)
                }
                None => None,
            };
            entry.set("uuid_acl_override", uuid, profile.referenced);
        }
        // A user with no links sees every customer, so a file has to ask for that with a star.
        let unlinked =
            Code::Invalid.because(r#"customers: Give their customers' codes, or ["*"] for a Super User."#);
        match &user.customers {
            Some(codes) if codes.value.is_empty() => return Err(placed(unlinked, codes.referenced)),
            None if stored.is_none() && !user.absent => return Err(entry.refuse(unlinked)),
            Some(codes) if matches!(&codes.value[..], [only] if only.value == EVERY_CUSTOMER) => {
                let may = self.tx.caller().check_may_give_every_customer();
                may.map_err(|problem| placed(problem, codes.referenced))?;
                self.stars |= stored.as_ref().is_some_and(|user| user.links().next().is_some());
                entry.set("customers", Value::Array(Vec::new()), codes.referenced);
            }
            codes => self.customers(&mut entry, codes).await?,
        }
        self.settle(entry, stored, user.absent).await.map(drop)
    }

    async fn team(&mut self, team: &Team) -> Result<()> {
        let mut entry = Entry::new(&TEAMS, &team.name);
        match &team.customer {
            Some(code) => entry.set(
                Section::OWNER,
                self.refer(entry.field(Section::OWNER), &code.value, code.referenced).await?,
                code.referenced,
            ),
            None => entry.set(Section::OWNER, self.tx.caller().users_scope().only_customer(), entry.start),
        }
        let stored = self.find(&entry).await?;
        entry.text("description", &team.description);
        entry.permissions(&team.permissions)?;
        entry.text("applies", &team.applies);
        team.on_demand.iter().for_each(|given| entry.set("on_demand", given.value, given.referenced));
        team.longest_minutes
            .iter()
            .for_each(|given| entry.set("longest_minutes", given.value, given.referenced));
        self.customers(&mut entry, &team.customers).await?;
        self.sites(&mut entry, &team.sites).await?;
        let steps = self.changes.len();
        let Some((record, members)) =
            self.settle(entry, stored, team.absent).await?.zip(team.members.as_ref())
        else {
            return Ok(());
        };
        let detail = self.members(record.uuid(), members).await?;
        if detail.is_some() && self.changes.len() == steps {
            self.changes.push(Step {
                action: Action::Update,
                section: &TEAMS,
                label: record.label(&TEAMS).into(),
                details: Vec::new(),
            });
        }
        self.changes.iter_mut().skip(steps).for_each(|step| step.details.extend(detail.clone()));
        Ok(())
    }

    /// Makes these the members that the caller can see, and says who came and went.
    async fn members(
        &mut self,
        team: &str,
        wanted: &Spanned<Vec<Spanned<String>>>,
    ) -> Result<Option<String>> {
        let permit = self.tx.caller().permit(&USERS, Operation::Read)?;
        let present = self.tx.db.access_rows(&permit, &Condition::Linked(&MEMBERSHIP, team.into()).into());
        let mut leaving: BTreeMap<_, _> =
            present.map_ok(|user| (name_key(&user.name), user.name)).try_collect().await?;
        let (mut named, mut joining) = (HashSet::new(), Vec::new());
        for name in wanted.value.iter().filter(|name| named.insert(name_key(&name.value))) {
            joining.extend(leaving.remove(&name_key(&name.value)).is_none().then_some(name));
        }
        let all = leaving
            .values()
            .map(|name| (name, false, wanted.referenced))
            .chain(joining.iter().map(|name| (&name.value, true, name.referenced)));
        for (name, linked, place) in all.collect::<Vec<_>>() {
            let link = Write::Link(LinkChange::new(&TEAMS, team, USERS.path, name, linked));
            self.write(link).await.map_err(|problem| {
                placed(Problem { detail: format!("{name:.64}: {}", problem.detail), ..problem }, place)
            })?;
        }
        Ok(super::steps::difference(
            "members",
            joining.iter().map(|name| name.value.clone()).collect(),
            leaving.into_values().collect(),
        ))
    }

    async fn customers(&mut self, entry: &mut Entry, codes: &List) -> Result<()> {
        let Some(codes) = codes else { return Ok(()) };
        let mut uuids = Vec::new();
        for code in &codes.value {
            uuids.push(self.refer(entry.field("customers"), &code.value, code.referenced).await?);
        }
        entry.set("customers", uuids, codes.referenced);
        Ok(())
    }

    async fn sites(&mut self, entry: &mut Entry, names: &List) -> Result<()> {
        let Some(names) = names else { return Ok(()) };
        let (field, mut uuids) = (entry.field("sites"), Vec::new());
        let customer = entry.values.get(Section::OWNER).and_then(Value::as_str);
        for name in &names.value {
            let text = name.value.replace('\0', "\u{fffd}");
            let found = self.references.find_site(&mut self.tx.db, field, &text, customer).await;
            uuids.push(found.map_err(|problem| placed(problem, name.referenced))?);
        }
        entry.set("sites", uuids, names.referenced);
        Ok(())
    }

    async fn refer(&mut self, field: &Field, code: &str, place: Location) -> Result<String> {
        let code = code.replace('\0', "\u{fffd}");
        self.references
            .find(&mut self.tx.db, field, &code, None, None)
            .await
            .map_err(|problem| placed(problem, place))
    }

    /// The record that an entry is about, if there is one. No other entry may be about it.
    async fn find(&mut self, entry: &Entry) -> Result<Option<Row>> {
        let section = entry.section;
        let permit =
            self.tx.caller().permit(section, Operation::Read).map_err(|problem| entry.refuse(problem))?;
        let (label, mut key) = (section.label_field().name, entry.values.clone());
        // A script can store a label with a space at its end, and an export then has that.
        if !section.is_named() && key[label] != entry.untrimmed {
            key[label] = entry.untrimmed.as_str().into();
            if !matches!(find_by_key(&mut self.tx.db, &permit, &key).await, Ok(Some(_))) {
                key[label] = entry.values[label].clone();
            }
        }
        let name = key.get("name").and_then(Value::as_str).filter(|_| section.is_named());
        if !self
            .met
            .insert((section.path, name.map_or_else(|| Value::from(key.clone()).to_string(), name_key)))
        {
            return Err(
                entry.refuse(Code::Invalid.because(format!("The file has this {} twice.", section.singular)))
            );
        }
        match name {
            Some(name) => self.tx.db.find(&permit, name).await,
            None => {
                find_by_key(&mut self.tx.db, &permit, &key).await.map_err(|problem| entry.refuse(problem))
            }
        }
    }

    /// Brings the record into line with the entry, and returns it unless it is to be absent. An entry that changes
    /// nothing needs no permission to.
    async fn settle(
        &mut self,
        mut entry: Entry,
        stored: Option<Row>,
        is_absent: bool,
    ) -> Result<Option<Record>> {
        let section = entry.section;
        let permit = self.tx.caller().permit(section, Operation::Read)?;
        let before = stored.clone().map(|row| permit.redact(row));
        if is_absent {
            self.absent.extend(before.map(|record| (section, record, entry.start)));
            return Ok(None);
        }
        let mut values = std::mem::take(&mut entry.values);
        let write = match stored {
            Some(row) => {
                values.retain(|name, _| !section.unique.contains(&name.as_str()));
                if permit.admit_changes(&row, values.clone()).is_ok_and(|changes| changes.is_empty()) {
                    return Ok(before);
                }
                Write::Update {
                    section,
                    key: row.uuid().into(),
                    change: Change::from(values).confirmed(self.confirm),
                }
            }
            // A star asks for every customer explicitly, and so counts as the confirmation.
            None => Write::Create {
                section,
                change: Change::from(values).confirmed(Confirmations { super_user: true, ..self.confirm }),
            },
        };
        let after = apply(&mut self.tx, write.into()).await.map_err(|problem| entry.refuse(problem))?;
        self.note(section, before.as_ref(), &after).await.map(|()| Some(after))
    }

    async fn write(&mut self, write: Write) -> Result<()> {
        apply(&mut self.tx, write.confirmed(self.confirm).into()).await.map(drop)
    }
}
