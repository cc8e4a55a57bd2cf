//! The columns that hold secrets, and how each is encrypted.

use keyward_model::{Code, Field, Kind, Result, Section, json, profile::Secrets, sections};
use serde_json::Value;

use crate::core::keyring::{Keyring, SEALED, key_of};

/// In a stored profile, it takes the place of the `default` of a secret field.
const SEALED_DEFAULT: &str = "sealed_default";

#[derive(Clone, Copy, PartialEq)]
pub struct SecretColumn {
    pub table: &'static str,
    pub name: &'static str,
    /// Whether it holds a profile's rules, of which only some defaults are secret.
    pub has_rules: bool,
}

impl SecretColumn {
    /// Only an authenticator app's is a secret.
    pub const FACTORS: Self = Self { table: "factors", name: "material", has_rules: false };

    pub fn of(section: &Section, field: &Field) -> Option<Self> {
        let has_rules = field.kind == Kind::Rules;
        (has_rules || (field.secret && field.kind != Kind::Password)).then_some(Self {
            table: section.path,
            name: field.name,
            has_rules,
        })
    }

    pub fn all() -> impl Iterator<Item = Self> {
        let of_section =
            |section: &'static Section| section.fields.iter().filter_map(|field| Self::of(section, field));
        sections::ALL.into_iter().flat_map(of_section).chain([Self::FACTORS])
    }

    fn place(self, uuid: &str) -> String {
        format!("{}.{}:{uuid}", self.table, self.name)
    }

    /// What to store for this text in the row with this uuid.
    pub fn seal(self, keyring: &Keyring, uuid: &str, plain: String) -> Result<String> {
        if !keyring.has_keys() {
            // It would be taken for an encrypted one.
            let refusal =
                || Code::Invalid.at_name(self.name, t!("Must not begin with {sealed}", sealed = SEALED));
            return if key_of(&plain).is_some() { Err(refusal()) } else { Ok(plain) };
        } else if !self.has_rules {
            return keyring.seal(&self.place(uuid), &plain);
        }
        change_defaults(plain, ["default", SEALED_DEFAULT], |field, default| {
            Ok(Some(keyring.seal(&format!("{}:{field}", self.place(uuid)), &default.to_string())?.into()))
        })
    }

    pub fn unseal(self, keyring: &Keyring, uuid: &str, stored: String) -> Result<String> {
        Ok(self
            .read(uuid, stored, |place, sealed| keyring.unseal(place, sealed).map(Some))?
            .unwrap_or_default())
    }

    /// The same, without the values that cannot be decrypted. Those are counted in `lost`.
    pub fn salvage(
        self,
        keyring: &Keyring,
        uuid: &str,
        stored: String,
        lost: &mut u64,
    ) -> Result<Option<String>> {
        self.read(uuid, stored, |place, sealed| {
            Ok(keyring.unseal(place, sealed).inspect_err(|_| *lost += 1).ok())
        })
    }

    fn read(
        self,
        uuid: &str,
        stored: String,
        mut unseal: impl FnMut(&str, &str) -> Result<Option<String>>,
    ) -> Result<Option<String>> {
        if !stored.contains(SEALED) {
            return Ok(Some(stored));
        } else if !self.has_rules {
            return unseal(&self.place(uuid), &stored);
        }
        let rules = change_defaults(stored, [SEALED_DEFAULT, "default"], |field, sealed| {
            let plain =
                unseal(&format!("{}:{field}", self.place(uuid)), sealed.as_str().unwrap_or_default())?;
            Ok(plain.as_deref().and_then(json::parse_stored))
        });
        rules.map(Some)
    }

    /// The id of the key of each secret in a stored text, or `None` for one that is not encrypted.
    pub fn keys_in(self, stored: &str) -> Vec<Option<String>> {
        if !self.has_rules {
            return vec![key_of(stored).map(str::to_owned)];
        }
        let mut rules = json::parse_stored(stored).unwrap_or_default();
        let of_rule = |(_, rule): (_, &mut serde_json::Map<_, _>)| match rule
            .get(SEALED_DEFAULT)
            .and_then(Value::as_str)
        {
            Some(sealed) => Some(key_of(sealed).map(str::to_owned)),
            None => rule.get("default").map(|_| None),
        };
        Secrets::rules_in(&mut rules).filter_map(of_rule).collect()
    }
}

/// Puts another member in the place of each secret field's member `from`, or drops it if `change` gives no value.
fn change_defaults(
    text: String,
    [from, to]: [&str; 2],
    mut change: impl FnMut(&str, Value) -> Result<Option<Value>>,
) -> Result<String> {
    let Some(mut rules) = json::parse_stored(&text) else { return Ok(text) };
    for (field, rule) in Secrets::rules_in(&mut rules) {
        let Some(place) = rule.keys().position(|name| name == from) else { continue };
        if let Some(changed) = change(&field, rule.shift_remove(from).unwrap_or_default())? {
            rule.shift_insert(place, to.into(), changed);
        }
    }
    Ok(rules.to_string())
}
