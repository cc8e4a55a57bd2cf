//! What a change does to a user's access. The model is finite, so the difference is exact.

use std::{collections::HashMap, fmt};

use serde::{Deserialize, Serialize};

use crate::{
    Access, AccessByPlace, Domain, FieldAccess, InPlace, Labels, Operation, Place, Scope, Section, sections,
};

/// One thing that a user can do or reach.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ability {
    EveryCustomer,
    Customer(String),
    Operation(&'static Section, Operation),
    See(&'static Section, String),
    Edit(&'static Section, String),
    /// An operation that holds only in one place.
    OperationIn(&'static Section, Operation, Place),
    /// An operation on the record with this uuid, which has come into one of their sites or left it.
    OperationOn(&'static Section, Operation, String),
}

impl Ability {
    /// The customer or the site that it names.
    pub fn place(&self) -> Option<Place> {
        match self {
            Self::Customer(uuid) => Some(Place::customer(uuid)),
            Self::OperationIn(.., place) => Some(place.clone()),
            _ => None,
        }
    }

    fn is_within(&self, scope: &Scope) -> bool {
        match self {
            Self::Customer(customer) | Self::OperationIn(.., Place { customer, .. }) => {
                scope.includes(Some(customer))
            }
            _ => true,
        }
    }
}

impl fmt::Display for Ability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EveryCustomer => f.write_str("customer:*"),
            Self::Customer(uuid) => write!(f, "customer:{uuid}"),
            Self::Operation(section, operation) => write!(f, "{}:{}", section.path, operation.name()),
            Self::See(section, field) => write!(f, "{}.{field}:see", section.path),
            Self::Edit(section, field) => write!(f, "{}.{field}:edit", section.path),
            Self::OperationOn(section, operation, uuid) => {
                write!(f, "{}:{}@record:{uuid}", section.path, operation.name())
            }
            Self::OperationIn(section, operation, place) => {
                write!(f, "{}:{}@{place}", section.path, operation.name())
            }
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Effect {
    pub gained: Vec<Ability>,
    pub lost: Vec<Ability>,
    /// What still holds in a place, although something wider that gave it is lost.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kept: Vec<Ability>,
}

impl Effect {
    /// `None` is a user who does not exist.
    pub fn between(before: Option<&Access>, after: Option<&Access>) -> Self {
        Self::by_place(before.map(AccessByPlace::from).as_ref(), after.map(AccessByPlace::from).as_ref())
    }

    /// The same, for users who may have places.
    pub fn by_place(before: Option<&AccessByPlace>, after: Option<&AccessByPlace>) -> Self {
        let [before, after] = [before, after].map(|side| side.filter(|user| user.own.active));
        let mut effect =
            Self { gained: beyond(after, before), lost: beyond(before, after), kept: Vec::new() };
        let mut places = before.map(AccessByPlace::places).unwrap_or_default();
        places.extend(after.into_iter().flat_map(AccessByPlace::places));
        // A team's thousand customers are mostly alike.
        let mut known = HashMap::new();
        for place in places {
            let sides = [before, after].map(|side| side.map(|user| user.in_place(&place)));
            let changes = known.entry(sides.map(|side| side.map(|side| side.key())));
            let changes: &[_; 3] = changes.or_insert_with(|| changes_in_a_place(sides));
            for (abilities, changed) in effect.parts().into_iter().zip(changes) {
                abilities.extend(
                    changed.iter().map(|(section, op)| Ability::OperationIn(section, *op, place.clone())),
                );
            }
        }
        effect
    }

    fn parts(&mut self) -> [&mut Vec<Ability>; 3] {
        [&mut self.gained, &mut self.lost, &mut self.kept]
    }

    pub fn abilities(&self) -> impl Iterator<Item = &Ability> {
        self.gained.iter().chain(&self.lost).chain(&self.kept)
    }

    pub fn without(mut self, other: &Self) -> Self {
        for (ours, theirs) in self.parts().into_iter().zip([&other.gained, &other.lost, &other.kept]) {
            ours.retain(|ability| !theirs.contains(ability));
        }
        self
    }

    pub fn add(&mut self, more: &Self) {
        for (ours, theirs) in self.parts().into_iter().zip([&more.gained, &more.lost, &more.kept]) {
            ours.extend(theirs.iter().cloned());
        }
    }

    /// Without the customers and places that lie beyond a reader's scope.
    pub fn within(mut self, scope: &Scope) -> Self {
        self.parts().into_iter().for_each(|abilities| abilities.retain(|ability| ability.is_within(scope)));
        self
    }

    pub fn shifts(&self) -> Vec<Shift> {
        let mut shifts = Vec::new();
        for (widens, abilities) in [(true, &self.gained), (false, &self.lost)] {
            for ability in abilities {
                if let Ability::Operation(section, operation) | Ability::OperationIn(section, operation, _) =
                    *ability
                {
                    let of = |domain| Shift {
                        domain: (!section.for_customer_admins).then_some(domain),
                        operation,
                        widens,
                    };
                    let shift = section.area.domain().map(of);
                    shifts.extend(shift.filter(|shift| !shifts.contains(shift)));
                }
            }
        }
        shifts
    }

    pub fn is_empty(&self) -> bool {
        self.gained.is_empty() && self.lost.is_empty()
    }
}

/// The operations that are gained, lost and kept there.
fn changes_in_a_place(sides: [Option<InPlace>; 2]) -> [Vec<(&'static Section, Operation)>; 3] {
    let [mut gained, mut lost, mut kept] = [(); 3].map(|()| Vec::new());
    for section in sections::ALL {
        for operation in Operation::ALL {
            let may = sides.map(|side| side.is_some_and(|side| side.may(section, operation)));
            let is_added = sides.map(|side| side.is_some_and(|side| side.is_added(section, operation)));
            match (may, is_added) {
                ([false, _], [_, true]) => gained.push((section, operation)),
                ([_, false], [true, _]) => lost.push((section, operation)),
                ([true, _], [false, true]) => kept.push((section, operation)),
                _ => {}
            }
        }
    }
    [gained, lost, kept]
}

/// What `user` has and `other` has not, apart from operations in places.
fn beyond(user: Option<&AccessByPlace>, other: Option<&AccessByPlace>) -> Vec<Ability> {
    let Some(user) = user else { return Vec::new() };
    let mut abilities = customers_beyond(&user.own.scope, other.map(|other| &other.own.scope));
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

fn in_section(user: &AccessByPlace, section: &'static Section) -> Vec<Ability> {
    let rights = user.rights(section);
    let operations = Operation::ALL.into_iter().filter(|operation| user.own.may(section, *operation));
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
    /// The users whom one of them comes to manage, and then those whom one ceases to. A long list ends in a count.
    #[serde(default)]
    pub managed: [Vec<String>; 2],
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
        let [gained, lost] = self.managed.clone();
        for (widens, count, details) in
            [(true, self.manages.gained, gained), (false, self.manages.lost, lost)]
        {
            let text = match widens {
                true => tn!(count, "Can now manage {n} user", "Can now manage {n} users"),
                false => tn!(count, "Can no longer manage {n} user", "Can no longer manage {n} users"),
            };
            let first_of_its_kind = if widens { 0 } else { sentences.partition_point(|other| other.widens) };
            if count > 0 {
                sentences.insert(first_of_its_kind, Sentence { widens, text, details });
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
    /// What it sums up, such as the sections of a domain.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub details: Vec<String>,
}

impl Sentence {
    pub fn new(widens: bool, text: String) -> Self {
        Self { widens, text, details: Vec::new() }
    }
}

/// An operation that is gained or lost somewhere in a domain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shift {
    /// `None` is users and teams, which Customer Admin gives without the rest of Admin.
    pub domain: Option<Domain>,
    pub operation: Operation,
    pub widens: bool,
}
