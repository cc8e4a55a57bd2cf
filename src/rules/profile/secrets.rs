//! A profile's default for a secret field is as secret as the field. These work on the JSON, so that the
//! rest of it stays as it was written.

use serde_json::{Map, Value};

use crate::Section;

/// Secret defaults, by section and field.
#[derive(Default, PartialEq)]
pub struct Secrets(Map<String, Value>);

impl Secrets {
    pub fn take_from(rules: &mut Value) -> Self {
        Self(
            secret_rules(rules)
                .filter_map(|(place, rule)| Some((place, rule.shift_remove("default")?)))
                .collect(),
        )
    }

    /// The rule of each secret field, with a name such as `probes.data_profile`.
    pub fn rules_in(rules: &mut Value) -> impl Iterator<Item = (String, &mut Map<String, Value>)> {
        secret_rules(rules)
    }

    pub fn put_into(mut self, rules: &mut Value) {
        for (place, rule) in secret_rules(rules) {
            rule.extend(self.0.remove(&place).map(|default| ("default".to_owned(), default)));
        }
    }
}

fn secret_rules(rules: &mut Value) -> impl Iterator<Item = (String, &mut Map<String, Value>)> {
    rules.as_object_mut().into_iter().flatten().flat_map(|(path, rule)| {
        let section = Section::named(path).ok();
        rule.get_mut("fields").and_then(Value::as_array_mut).into_iter().flatten().filter_map(move |rule| {
            let field = section?.field(rule.get("key")?.as_str()?).filter(|field| field.secret)?;
            Some((format!("{}.{}", section?.path, field.name), rule.as_object_mut()?))
        })
    })
}
