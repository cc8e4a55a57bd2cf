//! What a change does to a user's access. The model is finite, so the difference is exact.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Access, FieldAccess, Labels, Operation, Scope, Section, sections, spelling};

/// One thing that a user can do or reach.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ability {
    EveryCustomer,
    Customer(String),
    Operation(&'static Section, Operation),
    See(&'static Section, String),
    Edit(&'static Section, String),
}

impl fmt::Display for Ability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EveryCustomer => f.write_str("customer:*"),
            Self::Customer(uuid) => write!(f, "customer:{uuid}"),
            Self::Operation(section, operation) => write!(f, "{}:{}", section.path, operation.name()),
            Self::See(section, field) => write!(f, "{}.{field}:see", section.path),
            Self::Edit(section, field) => write!(f, "{}.{field}:edit", section.path),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Effect {
    pub gained: Vec<Ability>,
    pub lost: Vec<Ability>,
}

impl Effect {
    /// `None` is a user who does not exist.
    pub fn between(before: Option<&Access>, after: Option<&Access>) -> Self {
        Self { gained: beyond(after, before), lost: beyond(before, after) }
    }

    pub fn without(mut self, other: &Self) -> Self {
        self.gained.retain(|ability| !other.gained.contains(ability));
        self.lost.retain(|ability| !other.lost.contains(ability));
        self
    }

    pub fn add(&mut self, more: &Self) {
        self.gained.extend(more.gained.iter().cloned());
        self.lost.extend(more.lost.iter().cloned());
    }

    /// Without the customers that lie beyond a reader's scope.
    pub fn within(mut self, scope: &Scope) -> Self {
        for abilities in [&mut self.gained, &mut self.lost] {
            abilities
                .retain(|ability| !matches!(ability, Ability::Customer(uuid) if !scope.includes(Some(uuid))));
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.gained.is_empty() && self.lost.is_empty()
    }
}

/// What `user` has and `other` has not.
fn beyond(user: Option<&Access>, other: Option<&Access>) -> Vec<Ability> {
    let Some(user) = user.filter(|user| user.active) else { return Vec::new() };
    let other = other.filter(|other| other.active);
    let mut abilities = customers_beyond(&user.scope, other.map(|other| &other.scope));
    for section in sections::ALL {
        let theirs = other.map(|other| in_section(other, section)).unwrap_or_default();
        abilities.extend(in_section(user, section).into_iter().filter(|ability| !theirs.contains(ability)));
    }
    abilities
}

fn customers_beyond(scope: &Scope, other: Option<&Scope>) -> Vec<Ability> {
    if scope.is_super_user() && !other.is_some_and(Scope::is_super_user) {
        return vec![Ability::EveryCustomer];
    }
    let is_new = |customer: &&String| !other.is_some_and(|other| other.includes(Some(customer)));
    scope.links().iter().filter(is_new).cloned().map(Ability::Customer).collect()
}

fn in_section(user: &Access, section: &'static Section) -> Vec<Ability> {
    let rights = user.rights(section);
    let operations = Operation::ALL.into_iter().filter(|operation| rights.may(*operation));
    let mut abilities: Vec<_> = operations.map(|operation| Ability::Operation(section, operation)).collect();
    for (field, access) in rights.fields() {
        if rights.may(Operation::Read) && access != FieldAccess::Hidden {
            abilities.push(Ability::See(section, field.name.into()));
        }
        if rights.may_write_fields() && access == FieldAccess::Editable {
            abilities.push(Ability::Edit(section, field.name.into()));
        }
    }
    abilities
}

/// The users on whom a change has one and the same effect.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Group {
    pub users: Vec<String>,
    /// All of it, whenever it begins.
    pub effect: Effect,
    #[serde(default)]
    pub manages: Management,
    /// The parts of it that begin after the first, each with its moment.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub later: Vec<(i64, Effect)>,
}

impl Group {
    /// As [`Effect::sentences`] for its first part, with whom they can manage.
    pub fn sentences(&self, labels: &Labels, customers: Option<u64>) -> Vec<Sentence> {
        let mut sentences = self
            .later
            .iter()
            .map(|(_, later)| later)
            .fold(self.effect.clone(), Effect::without)
            .sentences(labels, customers);
        for (widens, can, count) in
            [(true, "Can now", self.manages.gained), (false, "Can no longer", self.manages.lost)]
        {
            let text = format!("{can} manage {}", sections::USERS.count(count));
            let first_of_its_kind = if widens { 0 } else { sentences.partition_point(|other| other.widens) };
            if count > 0 {
                sentences.insert(first_of_its_kind, Sentence { widens, text });
            }
        }
        sentences
    }
}

/// How many other users someone comes to manage, and ceases to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Management {
    pub gained: u64,
    pub lost: u64,
}

/// One line of an impact preview, without its subject: "gains Delete on Objects".
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sentence {
    pub widens: bool,
    pub text: String,
}

impl Effect {
    /// The effect in words, widenings first. `customers` is how many there are, if the reader may know.
    pub fn sentences(&self, labels: &Labels, customers: Option<u64>) -> Vec<Sentence> {
        let all = match customers {
            Some(n) if n > 1 => format!("all {} customers", spelling::number(n)),
            _ => "every customer".into(),
        };
        let mut sentences = Vec::new();
        for (widens, abilities) in [(true, &self.gained), (false, &self.lost)] {
            let (has, will) = if widens { ("gains", "will") } else { ("loses", "will no longer") };
            let named = abilities.iter().filter_map(|ability| match ability {
                Ability::EveryCustomer => Some(&all),
                Ability::Customer(uuid) => Some(labels.get(uuid).unwrap_or(uuid)),
                _ => None,
            });
            let mut named: Vec<&String> = named.collect();
            named.sort();
            let scope = Some(spelling::list(named)).filter(|list| !list.is_empty());
            let texts = (scope.map(|list| format!("{will} see {list}")).into_iter())
                .chain(
                    by_section(abilities, operations).map(|(what, place)| format!("{has} {what} on {place}")),
                )
                .chain(
                    by_section(abilities, seen).map(|(what, place)| format!("{will} see {what} in {place}")),
                )
                .chain(
                    by_section(abilities, edited)
                        .map(|(what, place)| format!("{will} edit {what} in {place}")),
                );
            sentences.extend(texts.map(|text| Sentence { widens, text }));
        }
        sentences
    }
}

type Describe = fn(&[Ability], &'static Section) -> Vec<&'static str>;

/// Pairs each description with the sections that share it.
fn by_section(abilities: &[Ability], describe: Describe) -> impl Iterator<Item = (String, String)> {
    let mut groups: Vec<(Vec<&str>, Vec<&str>)> = Vec::new();
    for section in sections::ALL {
        let what = describe(abilities, section);
        match groups.iter_mut().find(|(known, _)| *known == what) {
            Some((_, titles)) => titles.push(section.title),
            None if what.is_empty() => {}
            None => groups.push((what, vec![section.title])),
        }
    }
    groups.into_iter().map(|(what, titles)| (spelling::list(what), spelling::list(titles)))
}

fn operations(abilities: &[Ability], section: &'static Section) -> Vec<&'static str> {
    let changed = |operation: &Operation| abilities.contains(&Ability::Operation(section, *operation));
    Operation::ALL.into_iter().filter(changed).map(Operation::label).collect()
}

fn seen(abilities: &[Ability], section: &'static Section) -> Vec<&'static str> {
    let implied = abilities.contains(&Ability::Operation(section, Operation::Read));
    fields(section, |name| !implied && abilities.contains(&Ability::See(section, name.into())))
}

fn edited(abilities: &[Ability], section: &'static Section) -> Vec<&'static str> {
    let has = |operation| abilities.contains(&Ability::Operation(section, operation));
    let implied = has(Operation::Create) || has(Operation::Update);
    fields(section, |name| !implied && abilities.contains(&Ability::Edit(section, name.into())))
}

fn fields(section: &Section, keep: impl Fn(&str) -> bool) -> Vec<&'static str> {
    section.fields.iter().filter(|field| keep(field.name)).map(|field| field.label).collect()
}
