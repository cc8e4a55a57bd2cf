//! The toggles of the user dialog: a user's base permissions, before any profile.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::{Value, json};

use crate::spelling;

/// A group of sections that one set of four toggles governs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Domain {
    Main,
    Tracking,
    Admin,
}

impl Domain {
    pub const ALL: [Self; 3] = [Self::Main, Self::Tracking, Self::Admin];

    pub fn name(self) -> &'static str {
        ["main", "tracking", "admin"][self as usize]
    }

    pub fn label(self) -> &'static str {
        [t!("Main"), t!("Tracking"), t!("Admin")][self as usize]
    }
}

/// The four operations are independent: none implies another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    Read,
    Create,
    Update,
    Delete,
}

impl Operation {
    pub const ALL: [Self; 4] = [Self::Read, Self::Create, Self::Update, Self::Delete];
    pub const WRITES: [Self; 3] = [Self::Create, Self::Update, Self::Delete];

    pub fn name(self) -> &'static str {
        ["read", "create", "update", "delete"][self as usize]
    }

    pub fn label(self) -> &'static str {
        [t!("Read"), t!("Create"), t!("Update"), t!("Delete")][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|operation| operation.name() == name)
    }
}

/// One switch of an [`Acl`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Toggle {
    Base(Domain, Operation),
    /// Every operation in every domain. Not to be confused with being a Super User, which is a scope.
    Super,
    /// All four operations on the users of the holder's linked customers.
    CustomerAdmin,
}

impl Toggle {
    pub fn all() -> impl Iterator<Item = Self> {
        let base = Domain::ALL.into_iter().flat_map(|domain| Operation::ALL.map(|op| Self::Base(domain, op)));
        base.chain([Self::Super, Self::CustomerAdmin])
    }

    /// Where the toggle stands in the JSON form of an [`Acl`].
    pub fn place(self) -> (Domain, &'static str) {
        match self {
            Self::Base(domain, operation) => (domain, operation.name()),
            Self::Super => (Domain::Admin, "super"),
            Self::CustomerAdmin => (Domain::Admin, "customer"),
        }
    }

    /// Its name within its domain.
    pub fn label(self) -> &'static str {
        match self {
            Self::Base(_, operation) => operation.label(),
            Self::Super => t!("Super"),
            Self::CustomerAdmin => t!("Customer Admin"),
        }
    }

    /// `main.read`, as files and addresses spell it.
    pub fn word(self) -> String {
        let (domain, key) = self.place();
        format!("{}.{key}", domain.name())
    }

    /// The reverse, in any case.
    pub fn from_word(word: &str) -> Result<Self, String> {
        Self::all().find(|toggle| toggle.is_called(word)).ok_or_else(|| {
            let known: Vec<String> = Self::all().map(Self::word).collect();
            spelling::unknown(t!("permission"), word, known.iter().map(String::as_str))
        })
    }

    fn is_called(self, word: &str) -> bool {
        let (domain, key) = self.place();
        word.split_once('.').is_some_and(|(first, second)| {
            first.eq_ignore_ascii_case(domain.name()) && second.eq_ignore_ascii_case(key)
        })
    }

    /// Databases store these positions, so they never change.
    const fn bit(self) -> u16 {
        1 << match self {
            Self::Base(domain, operation) => domain as u16 * 4 + operation as u16,
            Self::Super => 12,
            Self::CustomerAdmin => 13,
        }
    }
}

impl fmt::Display for Toggle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Base(domain, operation) => write!(f, "{} → {}", domain.label(), operation.label()),
            _ => f.write_str(self.label()),
        }
    }
}

/// A set of toggles. The default holds none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Acl(u16);

impl Acl {
    pub const NONE: Self = Self(0);
    /// The five toggles of the Admin group. The Customer Admin flag is not one of them.
    pub const ADMIN_TOGGLES: Self = Self::NONE.with_all(Domain::Admin).with(Toggle::Super);

    pub const fn with(self, toggle: Toggle) -> Self {
        Self(self.0 | toggle.bit())
    }

    pub const fn with_read(self, domain: Domain) -> Self {
        self.with(Toggle::Base(domain, Operation::Read))
    }

    /// Adds all four operations of a domain.
    pub const fn with_all(self, domain: Domain) -> Self {
        Self(self.0 | 0b1111 << (domain as u16 * 4))
    }

    /// The toggles of both.
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn set(self, toggle: Toggle, on: bool) -> Self {
        if on { self.with(toggle) } else { Self(self.0 & !toggle.bit()) }
    }

    pub fn has(self, toggle: Toggle) -> bool {
        self.0 & toggle.bit() != 0
    }

    pub fn has_any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }

    pub fn toggles(self) -> impl Iterator<Item = Toggle> {
        Toggle::all().filter(move |toggle| self.has(*toggle))
    }

    /// Whether the holder of this set has `toggle` to give. Super counts as every toggle, and the four
    /// Admin operations together count as the Customer Admin flag.
    pub fn matches(self, toggle: Toggle) -> bool {
        let all_admin = self.with_all(Domain::Admin) == self;
        self.has(toggle) || self.has(Toggle::Super) || (toggle == Toggle::CustomerAdmin && all_admin)
    }

    pub fn bits(self) -> u16 {
        self.0
    }

    pub fn from_bits(bits: u16) -> Self {
        Self(bits & ((1 << 14) - 1))
    }

    /// As a file has them: `main.read tracking.read`.
    pub fn words(self) -> String {
        Vec::from_iter(self.toggles().map(Toggle::word)).join(" ")
    }

    pub fn to_json(self) -> Value {
        let mut groups = json!({});
        for toggle in Toggle::all() {
            let (domain, key) = toggle.place();
            groups[domain.name()][key] = self.has(toggle).into();
        }
        groups
    }

    /// Reads the JSON form. A missing key is false; an unknown one is an error.
    pub fn from_json(value: &Value) -> Result<Self, String> {
        let groups =
            value.as_object().ok_or(t!("Must be an object with the keys main, tracking and admin."))?;
        let mut acl = Self::NONE;
        for (name, group) in groups {
            let domain = Domain::ALL.into_iter().find(|domain| domain.name() == name);
            let domain =
                domain.ok_or_else(|| spelling::unknown(t!("domain"), name, Domain::ALL.map(Domain::name)))?;
            let in_domain = || Toggle::all().filter(move |toggle| toggle.place().0 == domain);
            for (key, on) in group.as_object().ok_or_else(|| t!("“{name}” must be an object.", name))? {
                let toggle = in_domain().find(|toggle| toggle.place().1 == key);
                let toggle = toggle
                    .ok_or_else(|| spelling::unknown(t!("toggle"), key, in_domain().map(|t| t.place().1)))?;
                acl = acl.set(
                    toggle,
                    on.as_bool().ok_or_else(|| t!("{name}.{key} must be true or false.", name, key))?,
                );
            }
        }
        Ok(acl)
    }
}

impl FromIterator<Toggle> for Acl {
    fn from_iter<I: IntoIterator<Item = Toggle>>(toggles: I) -> Self {
        toggles.into_iter().fold(Self::NONE, Self::with)
    }
}

impl Serialize for Acl {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Acl {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(&Value::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
