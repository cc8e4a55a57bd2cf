//! The guarded sections. `docs/adding-a-section.md` shows how to add one.

mod admin;
mod main;
mod tracking;

pub use admin::*;
pub use main::*;
pub use tracking::*;

use crate::{Field, Kind, Link, Section};

/// Every section, in the order of the sidebar.
pub static ALL: [&Section; 24] = [
    &CUSTOMERS,
    &SITES,
    &CONTACTS,
    &GROUPS,
    &OBJECTS,
    &METRIC_TYPES,
    &METRICS,
    &SERVICES,
    &CALENDARS,
    &DOWNTIMES,
    &DISPATCHERS,
    &USERS,
    &TEAMS,
    &PROBES,
    &PROBE_TYPES,
    &VIRTUAL_DOMAINS,
    &MESSAGES,
    &NOTIFICATION_PROVIDERS,
    &NOTIFICATION_PROVIDER_TYPES,
    &SETTINGS,
    &ACL_OVERRIDES,
    &IDENTITY_PROVIDERS,
    &EVENT_HOOKS,
    &OWN_PRESETS,
];

/// Every many-to-many link but a user's, which is their `customers` field.
pub static LINKS: &[Link] = &[
    Link::between(&OBJECTS, &GROUPS),
    Link::between(&SERVICES, &METRICS),
    Link { typed: true, ..Link::between(&CONTACTS, &SITES) },
    Link::between(&PROBES, &OBJECTS),
    Link::between(&DOWNTIMES, &GROUPS),
    Link::between(&DOWNTIMES, &OBJECTS),
    Link::between(&DOWNTIMES, &METRIC_TYPES),
    Link::between(&DOWNTIMES, &METRICS),
    Link::between(&DOWNTIMES, &SERVICES),
    Link::between(&DISPATCHERS, &GROUPS),
    Link::between(&DISPATCHERS, &OBJECTS),
    Link::between(&DISPATCHERS, &METRIC_TYPES),
    Link::between(&DISPATCHERS, &METRICS),
    Link::between(&DISPATCHERS, &SERVICES),
    MEMBERSHIP,
];

pub const MEMBERSHIP: Link = Link::between(&TEAMS, &USERS);

// Fields that several sections have.

const CONFIGURATION: &str = "Configuration";

const NAME: Field = Field::text("name", "Name").required();
const CODE: Field = Field::text("code", "Code").required();
const CUSTOMER: Field = Field::reference(Section::OWNER, "Customer", &CUSTOMERS);
const STATUS: Field =
    Field::new("status", "Status", Kind::Choice(&[("A", "Active"), ("D", "Disabled"), ("M", "Maintenance")]))
        .or(r#""A""#);
const TYPE: Field = Field::text("type", "Type");
const PROFILE: Field = Field::text("profile", "Profile");
const DESCRIPTION: Field = Field::new("description", "Description", Kind::LongText);
const NOTES: Field = Field::new("notes", "Notes", Kind::LongText);
const COUNTRY: Field = Field::text("country", "Country");
const STATE_PROVINCE: Field = Field::text("state_province", "State or province");
const VIRTUAL_DOMAIN: Field = Field::reference("uuid_virtual_domain", "Virtual domain", &VIRTUAL_DOMAINS);
const DATA_PROFILE: Field = configuration("data_profile", "Data profile");

const fn configuration(name: &'static str, label: &'static str) -> Field {
    Field::new(name, label, Kind::Json).group(CONFIGURATION)
}
