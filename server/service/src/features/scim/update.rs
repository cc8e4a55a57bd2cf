//! A PUT or a PATCH, read in parts, so that what takes access away can be done whatever is wrong with the rest.

use keyward_model::{Problem, Result};
use serde_json::Value;

use super::{
    Kind,
    attributes::{self, Document, MEMBERS, member, named},
    patch::{self, Operation, PatchVerb},
};

pub struct Update {
    /// All but the members, or why that cannot be read.
    attributes: Result<Attributes>,
    pub members: Vec<Operation>,
    /// Whether it says that the user is not active.
    pub disables: bool,
}

enum Attributes {
    Whole(Document),
    Patch(Vec<Operation>),
}

impl Update {
    pub fn whole(kind: Kind, sent: &Document) -> Self {
        let read = |name| {
            let attribute = named(kind.attributes(), name)?;
            member(sent, name).map_or(Ok(None), |value| attribute.read(value)).ok()
        };
        let replace = |value| Operation {
            verb: PatchVerb::Replace,
            attribute: &MEMBERS,
            filter: None,
            part: None,
            value,
        };
        let attributes = attributes::read(kind, sent);
        // A body that is refused and names no members is more likely cut short than an empty group.
        let members =
            read(MEMBERS.name).filter(|_| attributes.is_ok() || member(sent, MEMBERS.name).is_some());
        Self {
            attributes: attributes.map(Attributes::Whole),
            members: members.map(replace).into_iter().collect(),
            disables: read("active") == Some(Some(Value::Bool(false))),
        }
    }

    pub fn patch(kind: Kind, message: &Document) -> Result<Self> {
        let (mut members, mut others, mut fault) = (Vec::new(), Vec::new(), None::<Problem>);
        for operation in patch::read(kind, message)? {
            match operation {
                Ok(operation) if *operation.attribute == MEMBERS => members.push(operation),
                Ok(operation) => others.push(operation),
                Err(problem) => fault = fault.or(Some(problem)),
            }
        }
        let status = others.iter().rfind(|operation| operation.attribute.name == "active");
        let disables = status.is_some_and(|operation| operation.value == Some(Value::Bool(false)));
        Ok(Self { attributes: fault.map_or(Ok(Attributes::Patch(others)), Err), members, disables })
    }

    /// What the resource becomes, but for its members.
    pub fn applied_to(&self, kind: Kind, before: &Document) -> Result<Document> {
        match self.attributes.as_ref().map_err(Problem::clone)? {
            Attributes::Whole(whole) => {
                let mut after = whole.clone();
                // Silence about it neither disables nor enables.
                if let Some(active) = before.get("active") {
                    after.entry("active").or_insert(active.clone());
                }
                Ok(after)
            }
            Attributes::Patch(operations) => {
                operations.iter().try_fold(before.clone(), |mut after, operation| {
                    operation.apply(&mut after)?;
                    attributes::read(kind, &after)
                })
            }
        }
    }
}
