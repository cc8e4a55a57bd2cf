//! How records connect, and the tabs of the Connections View that follow from it.

use super::{Field, Section};
use crate::{
    Operation, Ownership, Rights,
    sections::{self, LINKS},
};

/// A many-to-many link. Changing one needs Update on `first` and Read on `second`.
#[derive(Debug, PartialEq, Eq)]
pub struct Link {
    pub first: &'static Section,
    pub second: &'static Section,
    /// Whether each link carries a free-text `type`.
    pub typed: bool,
}

impl Link {
    pub const fn between(first: &'static Section, second: &'static Section) -> Self {
        Self { first, second, typed: false }
    }

    /// Whether it makes a user a member of a team, and so is a change to that user too.
    pub fn is_membership(&self) -> bool {
        self.second.ownership == Ownership::Links
    }

    pub fn table(&self) -> String {
        format!("{}_{}", self.first.path, self.second.path)
    }

    /// The end that `section` is not.
    pub fn other(&self, section: &Section) -> &'static Section {
        if self.first == section { self.second } else { self.first }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Linked(&'static Link),
    /// The tab's records refer to this one through the field. They are changed in their own form.
    Children(&'static Field),
    /// One end is a user, and the link is that field of theirs: changing it is a change to the user.
    UserField(&'static Field),
}

/// The records of `other` that are connected to one record of `section`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tab {
    pub name: &'static str,
    pub title: &'static str,
    pub section: &'static Section,
    pub other: &'static Section,
    pub relation: Relation,
}

impl Section {
    pub fn tabs(&'static self) -> Vec<Tab> {
        let tab = |other: &'static Self, relation| Tab {
            name: other.path,
            title: other.title,
            section: self,
            other,
            relation,
        };
        let mut tabs = Vec::new();
        let link_to = |holder: &Self, target: &Self| {
            holder.fields.iter().find(|field| field.is_link && field.target() == Some(target))
        };
        for other in sections::ALL {
            let field = link_to(self, other).or_else(|| link_to(other, self));
            tabs.extend(field.map(|field| tab(other, Relation::UserField(field))));
        }
        for (other, field) in self.referrers().filter(|(_, field)| !field.is_link) {
            let (name, title) = field.tab.unwrap_or((other.path, other.title));
            tabs.push(Tab { name, title, ..tab(other, Relation::Children(field)) });
        }
        let links = LINKS.iter().filter(|link| link.first == self || link.second == self);
        for link in links {
            let tab = tab(link.other(self), Relation::Linked(link));
            tabs.push(if link.is_membership() && link.first == self {
                Tab { title: message!("Members"), ..tab }
            } else {
                tab
            });
        }
        tabs
    }

    pub fn tab(&'static self, name: &str) -> Option<Tab> {
        self.tabs().into_iter().find(|tab| tab.name == name)
    }
}

impl Tab {
    /// Whether it lists a team's members, or a user's teams.
    pub fn is_membership(&self) -> bool {
        matches!(self.relation, Relation::Linked(link) if link.is_membership())
    }

    /// The word for linking or for unlinking here. A team's members are added and removed.
    pub fn verb(&self, linked: bool) -> &'static str {
        match (self.is_membership(), linked) {
            (true, true) => t!("Add"),
            (true, false) => t!("Remove"),
            (false, true) => t!("Link"),
            (false, false) => t!("Unlink"),
        }
    }

    /// Whether the tab lists what a field of its own record refers to, as a user's two tabs do.
    pub fn is_own_field(&self) -> bool {
        matches!(self.relation, Relation::UserField(field) if field.target() == Some(self.other))
    }

    /// The operations that listing needs. A user's own two tabs show labels to those who cannot read
    /// the other end.
    pub fn needs_to_list(&self) -> Vec<(&'static Section, Operation)> {
        let ends = if self.is_own_field() { vec![self.section] } else { vec![self.section, self.other] };
        ends.into_iter().map(|section| (section, Operation::Read)).collect()
    }

    /// The operations that linking and unlinking need, or `None` for children.
    pub fn needs_to_change(&self) -> Option<Vec<(&'static Section, Operation)>> {
        match self.relation {
            Relation::Linked(link) => {
                let mut needs = vec![(link.first, Operation::Update), (link.second, Operation::Read)];
                needs.extend(link.is_membership().then_some((link.second, Operation::Update)));
                Some(needs)
            }
            Relation::UserField(_) => self.field().map(|(holder, _)| vec![(holder, Operation::Update)]),
            Relation::Children(_) => None,
        }
    }

    /// The field whose value the tab gives away, and whose rules it therefore obeys.
    pub fn field(&self) -> Option<(&'static Section, &'static Field)> {
        match self.relation {
            Relation::Linked(_) => None,
            Relation::UserField(field) if self.is_own_field() => Some((self.section, field)),
            Relation::UserField(field) | Relation::Children(field) => Some((self.other, field)),
        }
    }

    /// `rights` gives a user's [`crate::Access::rights`] in a section.
    pub fn may_list(&self, rights: impl Fn(&'static Section) -> Rights) -> bool {
        self.needs_to_list().into_iter().all(|(section, operation)| rights(section).may(operation))
            && self.field().is_none_or(|(section, field)| rights(section).sees(field.name))
    }

    pub fn may_change(&self, rights: impl Fn(&'static Section) -> Rights) -> bool {
        self.needs_to_change()
            .is_some_and(|needs| needs.into_iter().all(|(section, operation)| rights(section).may(operation)))
            && self.field().is_none_or(|(section, field)| rights(section).edits(field.name))
    }
}
