//! A field's declaration.

use serde_json::Value;

use super::Section;

/// The type of a field, which decides its validation, its column and its input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    LongText,
    Email,
    UserName,
    /// One of these stored values, each with its label.
    Choice(&'static [(&'static str, &'static str)]),
    /// With the words for true and for false.
    Bool(&'static str, &'static str),
    Integer {
        min: i64,
        max: i64,
    },
    Date,
    DateTime,
    /// A time of day.
    Time,
    /// An IANA name.
    TimeZone,
    Json,
    /// The uuid of a record of that section.
    Reference(&'static Section),
    /// Written, never read, and stored as a hash.
    Password,
    /// Written, never read, and stored as it is, since Keyward must present it to others.
    Secret,
    Acl,
    /// A user's links, or the customers that a team gives, as a list of uuids.
    Customers,
    /// The sites in which a team or a grant applies, as a list of uuids.
    Sites,
    UserTypes,
    /// The rules of an override profile.
    Rules,
    /// As `#2f54d4`.
    Colour,
    /// A small PNG, JPEG or WebP, as a `data:` URL.
    Image,
}

impl Kind {
    pub const YES_NO: Self = Self::Bool(message!("Yes"), message!("No"));

    /// Free text, which a search looks through and a filter matches by substring.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::LongText | Self::Email | Self::UserName | Self::TimeZone)
    }

    pub fn is_write_only(self) -> bool {
        matches!(self, Self::Password | Self::Secret)
    }

    pub fn is_json(self) -> bool {
        matches!(self, Self::Json | Self::Rules)
    }

    /// Whether it is a list of other records' uuids, which has a table of its own.
    pub fn is_list(self) -> bool {
        matches!(self, Self::Customers | Self::Sites)
    }

    pub fn is_sortable(self) -> bool {
        !self.is_json()
            && !self.is_write_only()
            && !matches!(self, Self::Acl | Self::Customers | Self::Sites | Self::UserTypes | Self::Image)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Field {
    pub name: &'static str,
    pub label: &'static str,
    pub kind: Kind,
    pub required: bool,
    /// JSON text. A field that has a default is never empty.
    default: Option<&'static str>,
    /// Never kept in the audit trail. In a platform section, also hidden from linked users.
    pub secret: bool,
    /// Set on create, and never changed.
    pub permanent: bool,
    /// The server works the value out from these fields, and hides it with any of them.
    pub derived_from: &'static [&'static str],
    /// Fields, of any section, whose values this one would give away. It is hidden with any of them.
    pub reveals: &'static [(&'static Section, &'static str)],
    /// Worked out as the record is read, and so neither stored, filtered nor sorted.
    pub is_computed: bool,
    /// A field and its value, with which this one is not required after all.
    pub excused_by: Option<(&'static str, &'static str)>,
    /// A date-time field that this one must be later than.
    pub after: Option<&'static str>,
    /// A field whose present value this one is a statement about. When that changes, this one returns to its
    /// default, unless the same write sets it.
    pub vouches_for: Option<&'static str>,
    /// The heading that it stands under in a long form.
    pub group: &'static str,
    pub help: &'static str,
    /// For a reference: the name and title of the target's tab of these records, if not the section's.
    pub tab: Option<(&'static str, &'static str)>,
    /// Whether what it refers to can also be linked and unlinked, in a tab of either end.
    pub is_link: bool,
    /// For JSON: whether a search looks through the texts in it.
    pub is_searched: bool,
}

impl Field {
    /// What every record has besides its declared fields. No client writes these, and no profile hides them.
    pub const COMMON: &[Self] = &[
        Self::text("uuid", message!("UUID")),
        Self::new("version", message!("Version"), Kind::Integer { min: 1, max: i64::MAX }),
        Self::new("created_at", message!("Created"), Kind::DateTime),
        Self::new("updated_at", message!("Updated"), Kind::DateTime),
    ];

    pub const fn new(name: &'static str, label: &'static str, kind: Kind) -> Self {
        Self {
            name,
            label,
            kind,
            required: false,
            default: None,
            secret: false,
            permanent: false,
            derived_from: &[],
            reveals: &[],
            is_computed: false,
            excused_by: None,
            after: None,
            vouches_for: None,
            group: "",
            help: "",
            tab: None,
            is_link: false,
            is_searched: false,
        }
    }

    pub const fn text(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Kind::Text)
    }

    pub const fn reference(name: &'static str, label: &'static str, target: &'static Section) -> Self {
        Self::new(name, label, Kind::Reference(target))
    }

    pub const fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub const fn or(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    pub const fn secret(self) -> Self {
        Self { secret: true, ..self }
    }

    pub const fn permanent(self) -> Self {
        Self { permanent: true, ..self }
    }

    pub const fn derived_from(self, derived_from: &'static [&'static str]) -> Self {
        Self { derived_from, ..self }
    }

    pub const fn computed_from(self, derived_from: &'static [&'static str]) -> Self {
        Self { derived_from, is_computed: true, ..self }
    }

    pub const fn revealing(self, reveals: &'static [(&'static Section, &'static str)]) -> Self {
        Self { reveals, ..self }
    }

    pub const fn unless(self, field: &'static str, value: &'static str) -> Self {
        Self { excused_by: Some((field, value)), ..self }
    }

    pub const fn after(self, earlier: &'static str) -> Self {
        Self { after: Some(earlier), ..self }
    }

    pub const fn vouching_for(self, other: &'static str) -> Self {
        Self { vouches_for: Some(other), ..self }
    }

    pub const fn group(self, group: &'static str) -> Self {
        Self { group, ..self }
    }

    pub const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub const fn tab(self, name: &'static str, title: &'static str) -> Self {
        Self { tab: Some((name, title)), ..self }
    }

    pub const fn link(self) -> Self {
        Self { is_link: true, ..self }
    }

    pub const fn searched(self) -> Self {
        Self { is_searched: true, ..self }
    }

    /// The section of the records that it refers to.
    pub fn target(&self) -> Option<&'static Section> {
        match self.kind {
            Kind::Reference(target) => Some(target),
            Kind::Customers => Some(&crate::sections::CUSTOMERS),
            Kind::Sites => Some(&crate::sections::SITES),
            _ => None,
        }
    }

    /// Whether it holds a user's own links, where having none means every customer.
    pub fn is_scope(&self) -> bool {
        self.kind == Kind::Customers && self.is_link
    }

    /// Whether a record with these values can do without it, although it is required.
    pub fn is_excused(&self, values: &crate::Values) -> bool {
        self.excused_by.is_some_and(|(name, value)| values.get(name).is_some_and(|held| held == value))
    }

    pub fn is_derived(&self) -> bool {
        !self.derived_from.is_empty()
    }

    pub fn may_be_empty(&self) -> bool {
        !self.required && self.default.is_none()
    }

    /// What a new record has when nobody says otherwise.
    pub fn default_value(&self) -> Value {
        let value = self.default.and_then(|text| crate::json::parse(text).ok()).unwrap_or_default();
        crate::value::check(self, value).unwrap_or_default()
    }
}
