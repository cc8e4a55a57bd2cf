//! Reads a profile's JSON. Nothing unknown is skipped: a misspelt denial would be a grant.

use std::fmt;

use serde_json::{Map, Value};

use super::{FieldRule, Grant, Rules, SectionRule};
use crate::{Area, Field, FieldAccess, Kind, Operation, Section, json::Step, spelling, value};

/// What is wrong with a profile, and where.
#[derive(Debug, Clone, PartialEq)]
pub struct RuleError {
    pub path: Vec<Step>,
    pub message: String,
}

impl fmt::Display for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        for (depth, step) in self.path.iter().enumerate() {
            match step {
                Step::Key(key) => write!(f, "{}{key:.64}", if depth == 0 { " (at " } else { " → " })?,
                Step::Index(index) => write!(f, "[{index}]")?,
            }
        }
        if self.path.is_empty() { Ok(()) } else { f.write_str(")") }
    }
}

impl<T: Into<String>> From<T> for RuleError {
    fn from(message: T) -> Self {
        Self { path: Vec::new(), message: message.into() }
    }
}

type Parsed<T> = Result<T, RuleError>;

/// Runs `read`, and places what it finds wrong under `step`.
fn within<T>(step: Step, read: impl FnOnce() -> Parsed<T>) -> Parsed<T> {
    read().map_err(|mut error| {
        error.path.insert(0, step);
        error
    })
}

/// Reads the member of that name, if there is one.
fn member<T>(
    object: &Map<String, Value>,
    key: &str,
    read: impl FnOnce(&Value) -> Parsed<T>,
) -> Parsed<Option<T>> {
    object.get(key).map(|value| within(Step::Key(key.into()), || read(value))).transpose()
}

/// An object whose keys are all among `known`.
fn object<'a>(value: &'a Value, what: &str, known: &[&str]) -> Parsed<&'a Map<String, Value>> {
    let object = value.as_object().ok_or(t!("Must be an object."))?;
    match object.keys().find(|key| !known.contains(&key.as_str())) {
        Some(key) => {
            within(Step::Key(key.clone()), || Err(spelling::unknown(what, key, known.to_vec()).into()))
        }
        None => Ok(object),
    }
}

impl Rules {
    pub fn from_json(value: &Value) -> Result<Self, RuleError> {
        let mut rules = Self::default();
        for (path, rule) in value.as_object().ok_or(t!("The rules must be an object, keyed by section."))? {
            let rule = within(Step::Key(path.clone()), || {
                let section = Section::named(path)?;
                if section.area == Area::SuperAdmin {
                    let what = if section.governs_access { t!("profiles").into() } else { section.plural() };
                    return Err(t!("A profile cannot have rules for {what}.", what).into());
                }
                if rules.section(section).is_some() {
                    return Err(t!("The section “{path}” is repeated.", path = section.path).into());
                }
                section_rule(section, rule)
            })?;
            rules.0.push(rule);
        }
        Ok(rules)
    }
}

fn section_rule(section: &'static Section, value: &Value) -> Parsed<SectionRule> {
    let rule = object(value, t!("key"), &["acl", "fields"])?;
    Ok(SectionRule {
        section,
        grants: member(rule, "acl", grants)?.unwrap_or([Grant::Inherit; 4]),
        fields: member(rule, "fields", |list| field_rules(section, list))?.unwrap_or_default(),
    })
}

fn grants(value: &Value) -> Parsed<[Grant; 4]> {
    let acl = object(value, t!("operation"), &Operation::ALL.map(Operation::name))?;
    let mut grants = [Grant::Inherit; 4];
    for operation in Operation::ALL {
        let name = operation.name();
        let grant = member(acl, name, |value| {
            let grant = Grant::ALL.into_iter().find(|grant| grant.to_json() == *value);
            Ok(grant.ok_or(r#"Must be true, false or "inherit"."#)?)
        })?;
        grants[operation as usize] = grant.ok_or_else(|| {
            t!(
                "“{name}” is missing. State all four operations: one left out could mean deny or inherit.",
                name
            )
        })?;
    }
    Ok(grants)
}

fn field_rules(section: &'static Section, value: &Value) -> Parsed<Vec<FieldRule>> {
    let mut rules: Vec<FieldRule> = Vec::new();
    for (index, item) in value.as_array().ok_or(t!("Must be a list of field rules."))?.iter().enumerate() {
        let rule = within(Step::Index(index), || {
            let rule = field_rule(section, item)?;
            if rules.iter().any(|earlier| earlier.field == rule.field) {
                return Err(t!("The field “{name}” is repeated.", name = rule.field.name).into());
            }
            Ok(rule)
        })?;
        rules.push(rule);
    }
    Ok(rules)
}

fn field_rule(section: &'static Section, value: &Value) -> Parsed<FieldRule> {
    let rule = object(value, t!("key"), &["key", "editable", "disabled", "hidden", "default"])?;
    let field = member(rule, "key", |key| named_field(section, key))?
        .ok_or(t!("“key” is missing: name the field."))?;
    let flag = |name| member(rule, name, |value| Ok(value.as_bool().ok_or(t!("Must be true or false."))?));
    let access = match (flag("hidden")?, flag("editable")?, flag("disabled")?) {
        (_, Some(editable), Some(disabled)) if editable == disabled => {
            return Err(t!("“editable” and “disabled” contradict each other.").into());
        }
        (Some(true), ..) if field.name == section.key => {
            return Err(t!("A record's key cannot be hidden.").into());
        }
        (Some(true), ..) => FieldAccess::Hidden,
        (_, Some(false), _) | (_, _, Some(true)) => FieldAccess::Locked,
        _ => FieldAccess::Editable,
    };
    let default = member(rule, "default", |default| {
        if field.is_derived() || field.kind == Kind::Password {
            return Err(t!("{label} cannot have a default.", label = t!(field.label)).into());
        }
        Ok(value::check(field, default.clone())?)
    })?;
    Ok(FieldRule { field, access, default })
}

fn named_field(section: &Section, key: &Value) -> Parsed<&'static Field> {
    let name = key.as_str().ok_or(t!("Must be the name of a field."))?;
    if Field::COMMON.iter().any(|field| field.name == name) {
        return Err(t!("A record's key, version and timestamps cannot be hidden, and take no rule.").into());
    }
    let known = section.fields.iter().map(|field| field.name);
    Ok(section.field(name).ok_or_else(|| spelling::unknown(t!("field"), name, known))?)
}
