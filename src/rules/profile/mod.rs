//! Override profiles: rules, by section, that supersede a user's toggles and restrict fields.
//! A profile never changes scope, and cannot speak of profiles.

mod changes;
mod parse;
mod secrets;

use std::sync::Arc;

pub use parse::RuleError;
pub use secrets::Secrets;
use serde_json::{Map, Value, json};

use crate::{Area, Field, FieldAccess, Operation, Section, json, sections, value};

/// A profile as a user holds it.
#[derive(Debug, Clone, PartialEq)]
pub enum Profile {
    Rules(Arc<Rules>),
    /// Stored text that does not parse. Skipping it could widen access, so it denies everything.
    Unreadable,
}

impl Profile {
    pub fn from_stored(rules: &Value) -> Self {
        Rules::from_json(rules).map_or(Self::Unreadable, Self::from)
    }
}

impl From<Rules> for Profile {
    fn from(rules: Rules) -> Self {
        Self::Rules(Arc::new(rules))
    }
}

/// What a profile says of one operation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grant {
    Inherit,
    Allow,
    Deny,
}

impl Grant {
    pub const ALL: [Self; 3] = [Self::Inherit, Self::Allow, Self::Deny];

    pub fn label(self) -> &'static str {
        [t!("Inherit"), t!("Allow"), t!("Deny")][self as usize]
    }

    fn to_json(self) -> Value {
        match self {
            Self::Inherit => "inherit".into(),
            Self::Allow => true.into(),
            Self::Deny => false.into(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct FieldRule {
    pub field: &'static Field,
    pub access: FieldAccess,
    /// Fills the field on create. On a locked or hidden field it is the only possible value.
    pub default: Option<Value>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct SectionRule {
    pub section: &'static Section,
    /// By [`Operation`].
    pub grants: [Grant; 4],
    pub fields: Vec<FieldRule>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rules(Vec<SectionRule>);

impl Rules {
    /// The sections that a profile can name.
    pub fn possible_sections() -> impl Iterator<Item = &'static Section> {
        sections::ALL.into_iter().filter(|section| section.area != Area::SuperAdmin)
    }

    /// Reads rules from text, placing any fault by line and column.
    pub fn from_text(text: &str) -> Result<Self, json::TextError> {
        Self::from_json(&json::parse(text)?)
            .map_err(|error| json::locate(text, &error.path, error.to_string()))
    }

    pub fn sections(&self) -> &[SectionRule] {
        &self.0
    }

    fn section(&self, section: &Section) -> Option<&SectionRule> {
        self.0.iter().find(|rule| rule.section == section)
    }

    pub fn grant(&self, section: &Section, operation: Operation) -> Grant {
        self.section(section).map_or(Grant::Inherit, |rule| rule.grants[operation as usize])
    }

    pub fn field(&self, section: &Section, field: &Field) -> Option<&FieldRule> {
        self.section(section)?.fields.iter().find(|rule| rule.field.name == field.name)
    }

    pub fn set_grant(&mut self, section: &'static Section, operation: Operation, grant: Grant) {
        self.edit(section, |rule| rule.grants[operation as usize] = grant);
    }

    pub fn edit_field(
        &mut self,
        section: &'static Section,
        field: &'static Field,
        edit: impl FnOnce(&mut FieldRule),
    ) {
        self.edit(section, |rule| {
            let blank = FieldRule { field, access: FieldAccess::Editable, default: None };
            edit(find_or_push(&mut rule.fields, |rule| rule.field.name == field.name, blank));
            rule.fields.retain(|rule| rule.access != FieldAccess::Editable || rule.default.is_some());
        });
    }

    /// Hides the field of that name in every section that has one, unless it is the section's key.
    pub fn hide_everywhere(&mut self, name: &str) {
        for section in Self::possible_sections().filter(|section| section.key != name) {
            if let Some(field) = section.field(name) {
                self.edit_field(section, field, |rule| rule.access = FieldAccess::Hidden);
            }
        }
    }

    /// Leaves out a section that the edit leaves with nothing to say.
    fn edit(&mut self, section: &'static Section, edit: impl FnOnce(&mut SectionRule)) {
        let blank = SectionRule { section, grants: [Grant::Inherit; 4], fields: Vec::new() };
        edit(find_or_push(&mut self.0, |rule| rule.section == section, blank.clone()));
        self.0.retain(|rule| *rule != blank);
    }

    /// The uuids of the records that its defaults name.
    pub fn references(&self) -> impl Iterator<Item = &str> {
        let rules = self.0.iter().flat_map(|rule| &rule.fields).filter(|rule| rule.field.target().is_some());
        let defaults = rules.filter_map(|rule| rule.default.as_ref());
        defaults.flat_map(|default| default.as_str().into_iter().chain(value::strings(default)))
    }

    pub fn operations_only(&self) -> Self {
        Self(self.0.iter().map(|rule| SectionRule { fields: Vec::new(), ..rule.clone() }).collect())
    }

    /// What is valid, and probably not meant.
    pub fn warnings(&self) -> Vec<String> {
        let creatable = |rule: &&SectionRule| {
            rule.grants[Operation::Create as usize] != Grant::Deny && !rule.section.singleton
        };
        let mut warnings = Vec::new();
        for SectionRule { section, fields, .. } in self.0.iter().filter(creatable) {
            let unfillable = fields.iter().filter(|rule| {
                rule.field.required && rule.access != FieldAccess::Editable && rule.default.is_none()
            });
            warnings.extend(unfillable.map(|rule| {
                t!(
                    "{label} is required in {title}, and is locked or hidden with no default: holders cannot create {nouns}.",
                    label = t!(rule.field.label),
                    title = t!(section.title),
                    nouns = section.plural()
                )
            }));
        }
        warnings
    }

    pub fn to_json(&self) -> Value {
        self.0.iter().map(|rule| (format!("/{}/", rule.section.path), rule.to_json())).collect()
    }
}

impl SectionRule {
    fn to_json(&self) -> Value {
        let mut rule = Map::new();
        if self.grants != [Grant::Inherit; 4] {
            let grants = Operation::ALL.map(|op| (op.name(), self.grants[op as usize].to_json()));
            rule.insert("acl".into(), grants.into_iter().collect());
        }
        if !self.fields.is_empty() {
            rule.insert("fields".into(), self.fields.iter().map(FieldRule::to_json).collect());
        }
        rule.into()
    }
}

impl FieldRule {
    fn to_json(&self) -> Value {
        let mut rule = json!({ "key": self.field.name });
        match self.access {
            FieldAccess::Hidden => rule["hidden"] = true.into(),
            FieldAccess::Locked => rule["editable"] = false.into(),
            FieldAccess::Editable => {}
        }
        if let Some(default) = &self.default {
            rule["default"] = default.clone();
        }
        rule
    }
}

fn find_or_push<T>(items: &mut Vec<T>, is_it: impl Fn(&T) -> bool, blank: T) -> &mut T {
    let place = items.iter().position(is_it).unwrap_or_else(|| {
        items.push(blank);
        items.len() - 1
    });
    &mut items[place]
}
