//! The attributes that Keyward keeps, and the reading of what a directory sends. Names are matched in any case,
//! and what is not here is passed over.

use keyward_model::{Result, value};
use scim_v2::filter::AttrPath;
use serde_json::{Map, Value};

use super::{Kind, fault};

/// A resource, with each name in its own spelling. What is unassigned is absent.
pub type Document = Map<String, Value>;

const MOST_VALUES: usize = 100;
const LONGEST_TEXT: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Text,
    Flag,
    Moment,
    UserAddress,
    Complex(&'static [Attribute]),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Attribute {
    pub name: &'static str,
    pub of: Type,
    pub is_many: bool,
    pub is_required: bool,
    /// Whether case counts when it is compared.
    pub is_exact: bool,
    pub is_read_only: bool,
}

const fn one(name: &'static str, of: Type) -> Attribute {
    Attribute { name, of, is_many: false, is_required: false, is_exact: false, is_read_only: false }
}

const fn text(name: &'static str) -> Attribute {
    one(name, Type::Text)
}

const fn many(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute { is_many: true, ..one(name, Type::Complex(parts)) }
}

const ID: Attribute = Attribute { is_exact: true, is_read_only: true, ..text("id") };
const EXTERNAL_ID: Attribute = Attribute { is_exact: true, ..text("externalId") };
const META_PARTS: &[Attribute] = &[
    text("resourceType"),
    one("created", Type::Moment),
    one("lastModified", Type::Moment),
    text("location"),
];
const META: Attribute = Attribute { is_read_only: true, ..one("meta", Type::Complex(META_PARTS)) };
/// How many come first in each list, and belong to no schema.
pub const COMMON: usize = 3;

const NAME: &[Attribute] = &[
    text("formatted"),
    text("familyName"),
    text("givenName"),
    text("middleName"),
    text("honorificPrefix"),
    text("honorificSuffix"),
];
const CONTACT: &[Attribute] = &[text("value"), text("display"), text("type"), one("primary", Type::Flag)];
const MEMBER: &[Attribute] =
    &[text("value"), one("$ref", Type::UserAddress), Attribute { is_read_only: true, ..text("display") }];
/// It is not kept, so nobody has one. Entra ID asks all the same.
pub const MANAGER: Attribute = text("manager");
pub const MEMBERS: Attribute = many("members", MEMBER);
/// The enterprise extension of a user. In a resource it looks like an attribute that is named by its schema.
pub const ENTERPRISE: Attribute =
    one("urn:ietf:params:scim:schemas:extension:enterprise:2.0:User", Type::Complex(&[text("department")]));

pub const USER: &[Attribute] = &[
    ID,
    EXTERNAL_ID,
    META,
    Attribute { is_required: true, ..text("userName") },
    one("name", Type::Complex(NAME)),
    text("displayName"),
    text("title"),
    one("active", Type::Flag),
    many("emails", CONTACT),
    many("phoneNumbers", CONTACT),
    ENTERPRISE,
];
pub const GROUP: &[Attribute] =
    &[ID, EXTERNAL_ID, META, Attribute { is_required: true, ..text("displayName") }, MEMBERS];

pub fn named(among: &'static [Attribute], name: &str) -> Option<&'static Attribute> {
    among.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
}

/// The attribute that a path names, and the part of it.
pub fn resolve(kind: Kind, path: &AttrPath) -> Option<(&'static Attribute, Option<&'static Attribute>)> {
    if let Some(whole) = named(kind.attributes(), &path.to_string()) {
        return Some((whole, None));
    }
    if let Some(extension) = path.uri.as_ref().and_then(|uri| named(kind.attributes(), uri)) {
        return Some((
            extension,
            Some(named(extension.parts(), &path.name).filter(|_| path.sub_attr.is_none())?),
        ));
    }
    let is_ours = path.uri.as_ref().is_none_or(|uri| uri.eq_ignore_ascii_case(&kind.schema()));
    let attribute = named(kind.attributes(), &path.name).filter(|_| is_ours)?;
    match &path.sub_attr {
        Some(part) => Some((attribute, Some(named(attribute.parts(), part)?))),
        None => Some((attribute, None)),
    }
}

/// A member of a message, in any case.
pub fn member<'a>(message: &'a Document, name: &str) -> Option<&'a Value> {
    message
        .iter()
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value)
        .filter(|value| !value.is_null())
}

/// The values of an attribute, whether it has none, one or many.
pub fn items(value: Option<&Value>) -> &[Value] {
    match value {
        None | Some(Value::Null) => &[],
        Some(Value::Array(items)) => items,
        Some(one) => std::slice::from_ref(one),
    }
}

/// All of a resource that can be written.
pub fn read(kind: Kind, sent: &Document) -> Result<Document> {
    let document = read_all(kind.attributes(), sent)?;
    match kind
        .attributes()
        .iter()
        .find(|attribute| attribute.is_required && !document.contains_key(attribute.name))
    {
        Some(missing) => Err(fault("invalidValue", format!("{} is required.", missing.name))),
        None => Ok(document),
    }
}

pub fn read_all(attributes: &'static [Attribute], sent: &Document) -> Result<Document> {
    let mut document = Document::new();
    for attribute in attributes.iter().filter(|attribute| !attribute.is_read_only) {
        let value = member(sent, attribute.name).map(|value| attribute.read(value)).transpose()?;
        document.extend(value.flatten().map(|value| (attribute.name.to_owned(), value)));
    }
    Ok(document)
}

impl Attribute {
    pub fn parts(&self) -> &'static [Self] {
        if let Type::Complex(parts) = self.of { parts } else { &[] }
    }

    /// `None` for what leaves it unassigned.
    pub fn read(&self, sent: &Value) -> Result<Option<Value>> {
        if !self.is_many {
            return self.read_one(sent);
        }
        let sent = items(Some(sent));
        if sent.len() > MOST_VALUES && *self != MEMBERS {
            return Err(fault("invalidValue", format!("{} takes at most {MOST_VALUES} values.", self.name)));
        }
        let values: Vec<_> =
            sent.iter().filter_map(|item| self.read_one(item).transpose()).collect::<Result<_>>()?;
        Ok((!values.is_empty()).then(|| values.into()))
    }

    pub fn read_one(&self, sent: &Value) -> Result<Option<Value>> {
        let refuse = |what: &str| fault("invalidValue", format!("{} must be {what}.", self.name));
        match (self.of, sent) {
            (_, Value::Null) => Ok(None),
            (Type::Complex(parts), Value::Object(members)) => {
                Ok(Some(read_all(parts, members)?).filter(|parts| !parts.is_empty()).map(Value::from))
            }
            (Type::Complex(_), _) => Err(refuse("an object")),
            (Type::Flag, Value::Bool(_)) => Ok(Some(sent.clone())),
            // Entra ID sends "False".
            (Type::Flag, _) => sent
                .as_str()
                .and_then(value::boolean)
                .map(|flag| Some(flag.into()))
                .ok_or_else(|| refuse("true or false")),
            (_, Value::String(text)) if text.len() > LONGEST_TEXT || text.contains('\0') => {
                Err(refuse("at most 1,024 bytes, with no NUL"))
            }
            (_, Value::String(text)) => Ok((!text.is_empty()).then(|| sent.clone())),
            _ => Err(refuse("text")),
        }
    }
}
