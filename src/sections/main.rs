//! The Main domain: customers and their inventory.

use super::{
    CODE, COUNTRY, CUSTOMER, DATA_PROFILE, DESCRIPTION, NAME, NOTES, PROFILE, STATE_PROVINCE, STATUS, TYPE,
    VIRTUAL_DOMAIN, configuration,
};
use crate::{Area, Field, Kind, Menu, Ownership, Section, Siting};

const CLIENTS: Section =
    Section { area: Area::Main, menu: Menu::ClientRepository, on_dashboard: true, ..Section::USUAL };
const INVENTORY: Section = Section { menu: Menu::ObjectsRepository, ..CLIENTS };

const LOCATION: &str = "Location";
const ADDRESS: Field = Field::text("address", "Address").group(LOCATION);
const ZIP_CODE: Field = Field::text("zip_code", "Postal code").group(LOCATION);
const CITY: Field = Field::text("city", "City").group(LOCATION);
const FEEDBACK: Field = Field::text("feedback_for_operator", "Feedback for operator");
const AUTOMATA_DOMAIN: Field = configuration("automata_domain", "Automata domain");

pub static CUSTOMERS: Section = Section {
    path: "customers",
    title: "Customers",
    singular: "customer",
    about: "The companies on the platform. Every scope is a set of these.",
    ownership: Ownership::Itself,
    fields: &[
        Field::text("company_name", "Company name").required(),
        CODE,
        STATUS,
        TYPE,
        PROFILE,
        NOTES,
        ADDRESS,
        ZIP_CODE,
        CITY,
        STATE_PROVINCE.group(LOCATION),
        COUNTRY.group(LOCATION),
        Field::text("vat_id", "VAT ID").group("Billing"),
        Field::text("currency", "Currency").group("Billing"),
        Field::new("registration_date", "Registration date", Kind::Date).group("Billing"),
        Field::new("paying_customer", "Paying customer", Kind::YES_NO).group("Billing"),
    ],
    unique: &["code"],
    columns: &["company_name", "code", "city", "country", "status"],
    filters: &["type", "paying_customer"],
    ..CLIENTS
};

pub static SITES: Section = Section {
    path: "sites",
    title: "Sites",
    singular: "site",
    about: "The places where a customer has equipment.",
    ownership: Ownership::Own,
    siting: Siting::Itself,
    fields: &[
        CODE,
        CUSTOMER.required(),
        STATUS,
        TYPE,
        DESCRIPTION,
        NOTES,
        ADDRESS,
        ZIP_CODE,
        CITY,
        STATE_PROVINCE.group(LOCATION),
        COUNTRY.group(LOCATION),
    ],
    unique: &["uuid_customer", "code"],
    columns: &["code", "uuid_customer", "type", "city", "country", "status"],
    ..CLIENTS
};

pub static CONTACTS: Section = Section {
    path: "contacts",
    title: "Contacts",
    singular: "contact",
    about: "The people to call at each customer.",
    ownership: Ownership::Own,
    siting: Siting::ByAnyLink(&SITES),
    fields: &[
        NAME,
        Field::text("surname", "Surname").required(),
        CUSTOMER,
        TYPE,
        Field::new("birthday", "Birthday", Kind::Date),
        NOTES,
        Field::text("qualification", "Qualification").group("Work"),
        Field::text("company", "Company").group("Work"),
        Field::text("department", "Department").group("Work"),
        Field::text("principal_email", "Principal email").group("Contact details"),
        Field::text("secondary_email", "Secondary email").group("Contact details"),
        Field::text("phone_number", "Phone number").group("Contact details"),
        Field::text("principal_mobile_number", "Principal mobile number").group("Contact details"),
        Field::text("secondary_mobile_number", "Secondary mobile number").group("Contact details"),
    ],
    columns: &["name", "surname", "uuid_customer", "department", "principal_email"],
    filters: &["type", "company"],
    ..CLIENTS
};

pub static GROUPS: Section = Section {
    path: "groups",
    title: "Groups",
    singular: "group",
    about: "Sets of objects within a site.",
    ownership: Ownership::Parent("uuid_site"),
    siting: Siting::WithParent,
    fields: &[
        NAME,
        Field::reference("uuid_site", "Site", &SITES).required(),
        CUSTOMER.derived_from(&["uuid_site"]),
        VIRTUAL_DOMAIN,
        Field::reference("uuid_parent", "Parent group", &GROUPS).tab("groups", "Subgroups"),
        TYPE,
        STATUS,
        DESCRIPTION,
        AUTOMATA_DOMAIN,
    ],
    unique: &["uuid_site", "uuid_virtual_domain", "name"],
    columns: &["name", "uuid_site", "uuid_customer", "uuid_virtual_domain", "status"],
    filters: &["type"],
    ..INVENTORY
};

pub static OBJECTS: Section = Section {
    path: "objects",
    title: "Objects",
    singular: "object",
    about: "The servers, devices and applications under watch.",
    ownership: Ownership::Own,
    siting: Siting::ByAnyLink(&GROUPS),
    fields: &[
        NAME,
        CUSTOMER,
        PROFILE,
        STATUS,
        FEEDBACK,
        DESCRIPTION,
        configuration("ip_cidr", "IP / CIDR").searched(),
        DATA_PROFILE,
        AUTOMATA_DOMAIN,
    ],
    unique: &["uuid_customer", "name"],
    columns: &["name", "uuid_customer", "profile", "ip_cidr", "status"],
    ..INVENTORY
};

pub static METRIC_TYPES: Section = Section {
    path: "metric_types",
    title: "Metric Types",
    singular: "metric type",
    about: "The families of measurements taken from an object.",
    ownership: Ownership::Parent("uuid_object"),
    siting: Siting::WithParent,
    fields: &[
        NAME,
        Field::reference("uuid_object", "Object", &OBJECTS).required(),
        CUSTOMER.derived_from(&["uuid_object"]),
        PROFILE,
        STATUS,
        FEEDBACK,
        DESCRIPTION,
        DATA_PROFILE,
        AUTOMATA_DOMAIN,
    ],
    unique: &["uuid_object", "name"],
    columns: &["name", "uuid_object", "uuid_customer", "profile", "status"],
    ..INVENTORY
};

pub static METRICS: Section = Section {
    path: "metrics",
    title: "Metrics",
    singular: "metric",
    about: "The single measurements within a metric type.",
    ownership: Ownership::Parent("uuid_metric_type"),
    siting: Siting::WithParent,
    fields: &[
        NAME,
        Field::reference("uuid_metric_type", "Metric type", &METRIC_TYPES).required(),
        CUSTOMER.derived_from(&["uuid_metric_type"]),
        PROFILE,
        STATUS,
        FEEDBACK,
        DESCRIPTION,
        DATA_PROFILE,
        AUTOMATA_DOMAIN,
    ],
    unique: &["uuid_metric_type", "name"],
    columns: &["name", "uuid_metric_type", "uuid_customer", "profile", "status"],
    ..INVENTORY
};

pub static SERVICES: Section = Section {
    path: "services",
    title: "Services",
    singular: "service",
    about: "What a customer's business depends on, judged from its metrics.",
    ownership: Ownership::Own,
    fields: &[
        NAME,
        CUSTOMER.required(),
        PROFILE,
        STATUS,
        Field::reference("uuid_parent", "Parent service", &SERVICES).tab("services", "Subservices"),
        DESCRIPTION,
        configuration("rule", "Rule"),
        AUTOMATA_DOMAIN,
    ],
    unique: &["uuid_customer", "name", "profile"],
    columns: &["name", "uuid_customer", "profile", "uuid_parent", "status"],
    ..INVENTORY
};
