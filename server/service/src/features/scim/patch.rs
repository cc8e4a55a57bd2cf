//! The operations of a PATCH, and what each does to a resource.

use keyward_model::Result;
use scim_v2::filter::{ParseError, PatchPath};
use serde_json::Value;

use super::{
    Kind,
    attributes::{Attribute, Document, items, member, named, resolve},
    fault,
    filter::Filter,
};

const MOST_OPERATIONS: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub enum PatchVerb {
    Add,
    Replace,
    Remove,
}

pub struct Operation {
    pub verb: PatchVerb,
    pub attribute: &'static Attribute,
    /// Chooses among the attribute's values.
    pub filter: Option<Filter>,
    pub part: Option<&'static Attribute>,
    /// `None` leaves it unassigned.
    pub value: Option<Value>,
}

/// Each operation, or why it cannot be read. One with no path becomes one for each of its keys. Those on unknown
/// attributes are left out.
pub fn read(kind: Kind, message: &Document) -> Result<Vec<Result<Operation>>> {
    let sent = member(message, "Operations")
        .and_then(Value::as_array)
        .filter(|all| (1..=MOST_OPERATIONS).contains(&all.len()))
        .ok_or_else(|| fault("invalidSyntax", "Operations must be a list of 1 to 10,000 operations."))?;
    Ok(sent
        .iter()
        .flat_map(|sent| read_one(kind, sent).unwrap_or_else(|problem| vec![Err(problem)]))
        .collect())
}

fn read_one(kind: Kind, sent: &Value) -> Result<Vec<Result<Operation>>> {
    let malformed = |why: &str| fault("invalidSyntax", why);
    let sent = sent.as_object().ok_or_else(|| malformed("Each operation must be an object."))?;
    let verb = match member(sent, "op").and_then(Value::as_str).map(str::to_ascii_lowercase).as_deref() {
        Some("add") => PatchVerb::Add,
        Some("replace") => PatchVerb::Replace,
        Some("remove") => PatchVerb::Remove,
        _ => return Err(malformed("op must be add, replace or remove.")),
    };
    let value = sent.iter().find(|(key, _)| key.eq_ignore_ascii_case("value")).map(|(_, value)| value);
    match (member(sent, "path").filter(|path| *path != ""), value) {
        (Some(_), None) if verb != PatchVerb::Remove => {
            Err(fault("invalidValue", "This operation needs a value."))
        }
        (Some(Value::String(path)), value) => match Operation::new(kind, verb, path, value)? {
            Some(operation) if operation.is_read_only() => {
                Err(fault("mutability", format!("{path:.64} is read-only.")))
            }
            operation => Ok(operation.map(Ok).into_iter().collect()),
        },
        (Some(_), _) => Err(fault("invalidPath", "path must be text.")),
        (None, _) if verb == PatchVerb::Remove => Err(fault("noTarget", "remove needs a path.")),
        (None, Some(Value::Object(values))) => {
            let each = values
                .iter()
                .filter_map(|(path, value)| Operation::new(kind, verb, path, Some(value)).transpose());
            Ok(each.filter(|operation| !operation.as_ref().is_ok_and(Operation::is_read_only)).collect())
        }
        (None, _) => Err(fault("invalidValue", "With no path, the value must be an object.")),
    }
}

impl Operation {
    fn new(kind: Kind, verb: PatchVerb, path: &str, value: Option<&Value>) -> Result<Option<Self>> {
        let unreadable = |error: ParseError| {
            fault("invalidPath", format!("The path “{path:.64}” cannot be read: {:.200}", error.to_string()))
        };
        let (attribute, filter, part) = match path.parse().map_err(unreadable)? {
            PatchPath::Attr(path) => match resolve(kind, &path) {
                Some((attribute, part)) => (attribute, None, part),
                None => return Ok(None),
            },
            PatchPath::Value(path) => {
                let Some((attribute, _)) = resolve(kind, &path.attr) else { return Ok(None) };
                let part = path.sub_attr.map(|part| named(attribute.parts(), &part));
                if part == Some(None) {
                    return Ok(None);
                }
                (attribute, Some(Filter::of_values(attribute, &path.filter)?), part.flatten())
            }
        };
        let sent = value.filter(|value| !value.is_null());
        let value = match (sent, part) {
            (Some(value), Some(part)) if verb != PatchVerb::Remove => part.read(value)?,
            (Some(value), None) if filter.is_some() && verb != PatchVerb::Remove => {
                attribute.read_one(items(Some(value)).first().unwrap_or(value))?
            }
            // A list of values to remove, however short, is never all of them.
            (Some(value), None) if attribute.is_many && verb == PatchVerb::Remove => {
                Some(attribute.read(value)?.unwrap_or(Value::Array(Vec::new())))
            }
            (Some(value), None) if verb != PatchVerb::Remove => attribute.read(value)?,
            _ => None,
        };
        Ok(Some(Self { verb, attribute, filter, part, value }))
    }

    fn is_read_only(&self) -> bool {
        self.attribute.is_read_only || self.part.is_some_and(|part| part.is_read_only)
    }

    pub fn apply(&self, resource: &mut Document) -> Result<()> {
        let name = self.attribute.name;
        if self.attribute.is_required && self.value.is_none() {
            return Err(fault("mutability", format!("{name} is required, and cannot be removed.")));
        }
        let held = resource.shift_remove(name);
        let changed = match self.attribute.is_many {
            true => Some(self.of_many(items(held.as_ref()).to_vec())?.into()),
            false if self.attribute.parts().is_empty() => self.value.clone(),
            false => self.of_item(held.unwrap_or_default()),
        };
        resource.extend(changed.map(|value| (name.to_owned(), value)));
        Ok(())
    }

    fn of_many(&self, mut held: Vec<Value>) -> Result<Vec<Value>> {
        let sent = items(self.value.as_ref());
        let before = held.clone();
        match (&self.filter, self.part, self.verb) {
            (None, None, PatchVerb::Replace) => held = sent.to_vec(),
            (None, None, PatchVerb::Add) => {
                held.extend(sent.iter().filter(|item| !before.contains(item)).cloned())
            }
            (None, None, PatchVerb::Remove) if self.value.is_none() => held.clear(),
            (None, None, PatchVerb::Remove) => {
                held.retain(|item| !sent.iter().any(|gone| gone["value"] == item["value"]))
            }
            (filter, ..) => {
                let is_chosen = |item: &Value| {
                    filter.as_ref().zip(item.as_object()).is_none_or(|(filter, item)| filter.matches(item))
                };
                let is_new = !held.iter().any(is_chosen) && self.value.is_some();
                held = held
                    .into_iter()
                    .filter_map(|item| if is_chosen(&item) { self.of_item(item) } else { Some(item) })
                    .collect();
                if is_new {
                    held.extend(self.of_item(self.described_item()?));
                }
            }
        }
        // A value that becomes the primary one takes that from the others.
        if held.iter().any(|item| item["primary"] == true && !before.contains(item)) {
            for item in held.iter_mut().filter(|item| item["primary"] == true && before.contains(item)) {
                item["primary"] = false.into();
            }
        }
        Ok(held)
    }

    fn of_item(&self, item: Value) -> Option<Value> {
        let mut item = if let Value::Object(parts) = item { parts } else { Document::new() };
        match (self.part, self.value.clone()) {
            (Some(part), Some(value)) => drop(item.insert(part.name.into(), value)),
            (Some(part), None) => drop(item.shift_remove(part.name)),
            (None, Some(Value::Object(parts))) => item.extend(parts),
            (None, _) => return None,
        }
        Some(item.into())
    }

    /// Entra ID sets `emails[type eq "work"].value` where there is no such address yet.
    fn described_item(&self) -> Result<Value> {
        let equations = self
            .filter
            .iter()
            .flat_map(Filter::terms)
            .map(|term| term.equation().map(|(name, value)| (name, value.clone())));
        equations.collect::<Option<Value>>().ok_or_else(|| {
            fault("noTarget", format!("No value of {} matches the filter.", self.attribute.name))
        })
    }
}
