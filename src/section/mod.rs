//! The vocabulary in which a section is declared. Lists, forms, validation, SQL and enforcement are
//! all generic code that reads these values; the declarations themselves are in [`crate::sections`].

mod field;
mod link;

use std::fmt;

pub use field::{Field, Kind};
pub use link::{Link, Relation, Tab};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Domain, Operation, i18n, sections, spelling};

/// The first part of a section's address, which also says what governs it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Area {
    Main,
    Tracking,
    Admin,
    SuperAdmin,
}

impl Area {
    /// `None` where only the Super toggle grants anything.
    pub fn domain(self) -> Option<Domain> {
        [Some(Domain::Main), Some(Domain::Tracking), Some(Domain::Admin), None][self as usize]
    }

    pub fn path(self) -> &'static str {
        ["main", "tracking", "admin", "super-admin"][self as usize]
    }
}

/// A group of the sidebar.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Menu {
    ClientRepository,
    ObjectsRepository,
    Tracking,
    Administration,
    SuperAdmin,
}

impl Menu {
    pub fn label(self) -> &'static str {
        [
            t!("Client Repository"),
            t!("Objects Repository"),
            t!("Tracking"),
            t!("Administration"),
            t!("Super Admin"),
        ][self as usize]
    }
}

/// How a record comes by its customer, of which it has at most one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ownership {
    /// A customer is its own owner.
    Itself,
    /// `uuid_customer` is a field. A record without one is for Super Users alone.
    Own,
    /// Inherited from the record that the named field refers to.
    Parent(&'static str),
    /// As `Own`, but everyone may read a record without a customer.
    Shared,
    /// No customer: every customer depends on the record.
    Platform,
    /// A user belongs to each customer that they are linked to.
    Links,
}

/// How a record comes to lie in a site.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Siting {
    /// It never does.
    Outside,
    /// A site lies in itself.
    Itself,
    /// Wherever the record from which it inherits its customer does.
    WithParent,
    /// Wherever any record of that section does, to which it is linked.
    ByAnyLink(&'static Section),
    /// It has links, and they all lie within the sites. A new one names records of that section as its first.
    ByEveryLink(&'static Section),
    /// It is read from any site of its customer, and changed from none.
    ReadFromEverySite,
}

impl Siting {
    /// Whether a toggle that holds in a site can give this operation.
    pub fn offers(self, operation: Operation) -> bool {
        match self {
            Self::Outside => false,
            Self::ReadFromEverySite => operation == Operation::Read,
            // A new site is not yet listed, and one that is listed cannot be deleted.
            Self::Itself => matches!(operation, Operation::Read | Operation::Update),
            Self::WithParent | Self::ByAnyLink(_) | Self::ByEveryLink(_) => true,
        }
    }
}

/// A kind of record, declared once.
pub struct Section {
    /// Its name in addresses, in profiles and as a table.
    pub path: &'static str,
    pub title: &'static str,
    /// One record, as written inside a sentence.
    pub singular: &'static str,
    /// One line for the head of the list.
    pub about: &'static str,
    pub area: Area,
    pub menu: Menu,
    pub ownership: Ownership,
    pub siting: Siting,
    /// The first is the record's label.
    pub fields: &'static [Field],
    /// No two records agree on all of these. An empty part counts as a value.
    pub unique: &'static [&'static str],
    /// The fields that the list shows.
    pub columns: &'static [&'static str],
    /// The fields that the list offers as filters, besides its columns.
    pub filters: &'static [&'static str],
    /// The field by which a record is addressed.
    pub key: &'static str,
    /// Whether there is exactly one record, which can be neither created nor deleted.
    pub singleton: bool,
    /// Whether the Customer Admin flag grants every operation here.
    pub for_customer_admins: bool,
    /// Whether every operation here is only for users with no linked customer.
    pub needs_super_user: bool,
    /// Whether saving a record can change what users may do, so that the impact is shown first.
    pub governs_access: bool,
    /// Whether the dashboard counts its records.
    pub on_dashboard: bool,
}

impl Section {
    /// The name of the field that holds a record's customer.
    pub const OWNER: &str = "uuid_customer";

    /// What a declaration leaves unsaid, for use with `..`.
    pub const USUAL: Self = Self {
        path: "",
        title: "",
        singular: "",
        about: "",
        area: Area::SuperAdmin,
        menu: Menu::SuperAdmin,
        ownership: Ownership::Platform,
        siting: Siting::Outside,
        fields: &[],
        unique: &[],
        columns: &[],
        filters: &[],
        key: "uuid",
        singleton: false,
        for_customer_admins: false,
        needs_super_user: false,
        governs_access: false,
        on_dashboard: false,
    };

    /// Finds a section by its path, with or without slashes.
    pub fn named(path: &str) -> Result<&'static Self, String> {
        let path = path.trim_matches('/');
        let found = sections::ALL.into_iter().find(|section| section.path == path);
        found.ok_or_else(|| spelling::unknown(t!("section"), path, sections::ALL.map(|section| section.path)))
    }

    pub fn field(&self, name: &str) -> Option<&'static Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// What its list can be filtered by, besides its fields.
    pub fn other_filters(&self) -> &'static [Field] {
        if self.ownership == Ownership::Links { &sections::ALL_USER_FILTERS } else { &[] }
    }

    /// What its list can show beside the label: the usual columns, then each other field that fits into a cell.
    pub fn possible_columns(&self) -> impl Iterator<Item = &'static Field> + use<'_> {
        let fits = |field: &&Field| {
            let is_bulky = field.kind.is_json() || matches!(field.kind, Kind::Time | Kind::Image);
            !is_bulky && !field.secret && !field.is_computed && field.name != "super"
        };
        let usual = self.columns.iter().filter_map(|name| self.field(name));
        let others = self.fields.iter().filter(|field| !self.columns.contains(&field.name)).filter(fits);
        let of_users = sections::USER_COLUMNS.iter().filter(|_| self.ownership == Ownership::Links);
        usual.chain(others).chain(of_users).filter(|field| *field != self.label_field())
    }

    /// Whether the name is that of a field, or of one of the other filters.
    pub fn has_filter(&self, name: &str) -> bool {
        self.fields.iter().chain(self.other_filters()).any(|field| field.name == name)
    }

    pub fn label_field(&self) -> &'static Field {
        &self.fields[0]
    }

    /// The fields of [`Self::unique`].
    pub fn key_fields(&'static self) -> impl Iterator<Item = &'static Field> + Clone {
        self.unique.iter().filter_map(|name| self.field(name))
    }

    /// The name or code among them.
    pub fn key_name(&'static self) -> Option<&'static Field> {
        self.key_fields().find(|field| field.kind.is_text() && field.required)
    }

    /// What names a record to people: its label, and before that a customer's code, which files use.
    pub fn naming_fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.field("code")
            .filter(|_| self.ownership == Ownership::Itself)
            .into_iter()
            .chain([self.label_field()])
    }

    /// Whether a record goes by a name as well as by its uuid.
    pub fn is_named(&self) -> bool {
        self.key != "uuid"
    }

    /// Each reference field, with the section that it refers to.
    pub fn references(&self) -> impl Iterator<Item = (&'static Field, &'static Self)> + use<> {
        self.fields.iter().filter_map(|field| match field.kind {
            Kind::Reference(target) => Some((field, target)),
            _ => None,
        })
    }

    /// Each field, of any section, that refers to this one.
    pub fn referrers(&'static self) -> impl Iterator<Item = (&'static Self, &'static Field)> {
        sections::ALL.into_iter().flat_map(move |section| {
            section
                .references()
                .filter(move |(_, target)| *target == self)
                .map(move |(field, _)| (section, field))
        })
    }

    /// The field through which records inherit their customer, and the section that it refers to.
    pub fn parent(&self) -> Option<(&'static Field, &'static Self)> {
        self.references().find(|(field, _)| self.ownership == Ownership::Parent(field.name))
    }

    /// The key in which a write can name records to link this one to, such as `uuid_groups`, and their section.
    pub fn first_links(&self) -> Option<(String, &'static Self)> {
        match self.siting {
            Siting::ByAnyLink(other) | Siting::ByEveryLink(other) => {
                Some((format!("uuid_{}", other.path), other))
            }
            _ => None,
        }
    }

    /// "uuid_metric_type": how a link names a record of this section.
    pub fn reference_name(&self) -> String {
        format!("uuid_{}", self.path.strip_suffix('s').unwrap_or(self.path))
    }

    /// "metric types", as written inside a sentence in the current language.
    pub fn plural(&self) -> String {
        self.noun_for(2)
    }

    fn noun_for(&self, n: u64) -> String {
        let in_english = || format!("{}{}", self.singular, if n == 1 { "" } else { "s" });
        i18n::plural(self.singular, n).map_or_else(in_english, str::to_owned)
    }

    /// "1 site", "3 sites".
    pub fn count(&self, n: u64) -> String {
        format!("{} {}", spelling::number(n), self.noun_for(n))
    }
}

impl PartialEq for Section {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path
    }
}

impl Eq for Section {}

// Sections refer to each other in cycles, so both of these stop at the path.
impl fmt::Debug for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.path)
    }
}

impl Serialize for Section {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.path)
    }
}

impl<'de> Deserialize<'de> for &'static Section {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Section::named(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
