//! The Tracking domain: when to keep quiet, and whom to tell.

use super::{
    CODE, COUNTRY, CUSTOMER, DATA_PROFILE, DESCRIPTION, MESSAGES, NAME, NOTIFICATION_PROVIDERS, OBJECTS,
    STATE_PROVINCE, STATUS, TYPE,
};
use crate::{Area, Field, Kind, Menu, Ownership, Section, Siting};

const TRACKING: Section =
    Section { area: Area::Tracking, menu: Menu::Tracking, on_dashboard: true, ..Section::USUAL };

const SCHEDULE: &str = "Schedule";
const CALENDAR: Field = Field::reference("uuid_calendar", "Calendar", &CALENDARS).group(SCHEDULE);

/// A cell of the weekly grid, which lays a group of times out four to a day.
const fn time(name: &'static str, label: &'static str) -> Field {
    Field::new(name, label, Kind::Time).group("Weekly hours")
}

pub static CALENDARS: Section = Section {
    path: "calendars",
    title: "Calendars",
    singular: "calendar",
    about: "Weekly hours for downtimes and dispatchers. One without a customer is shared by all.",
    ownership: Ownership::Shared,
    siting: Siting::ReadFromEverySite,
    fields: &[
        NAME,
        CUSTOMER,
        Field::new("timezone", "Time zone", Kind::TimeZone),
        TYPE,
        Field::new("local_public_holidays", "Local public holidays", Kind::YES_NO),
        time("mon_int1_start", "Monday first start"),
        time("mon_int1_end", "Monday first end"),
        time("mon_int2_start", "Monday second start"),
        time("mon_int2_end", "Monday second end"),
        time("tue_int1_start", "Tuesday first start"),
        time("tue_int1_end", "Tuesday first end"),
        time("tue_int2_start", "Tuesday second start"),
        time("tue_int2_end", "Tuesday second end"),
        time("wed_int1_start", "Wednesday first start"),
        time("wed_int1_end", "Wednesday first end"),
        time("wed_int2_start", "Wednesday second start"),
        time("wed_int2_end", "Wednesday second end"),
        time("thu_int1_start", "Thursday first start"),
        time("thu_int1_end", "Thursday first end"),
        time("thu_int2_start", "Thursday second start"),
        time("thu_int2_end", "Thursday second end"),
        time("fri_int1_start", "Friday first start"),
        time("fri_int1_end", "Friday first end"),
        time("fri_int2_start", "Friday second start"),
        time("fri_int2_end", "Friday second end"),
        time("sat_int1_start", "Saturday first start"),
        time("sat_int1_end", "Saturday first end"),
        time("sat_int2_start", "Saturday second start"),
        time("sat_int2_end", "Saturday second end"),
        time("sun_int1_start", "Sunday first start"),
        time("sun_int1_end", "Sunday first end"),
        time("sun_int2_start", "Sunday second start"),
        time("sun_int2_end", "Sunday second end"),
        Field::new("ical", "iCalendar text", Kind::LongText).group("Exceptions"),
    ],
    unique: &["uuid_customer", "name"],
    columns: &["name", "uuid_customer", "timezone", "type", "local_public_holidays"],
    ..TRACKING
};

pub static DOWNTIMES: Section = Section {
    path: "downtimes",
    title: "Downtimes",
    singular: "downtime",
    about: "Planned windows in which alerts stay quiet.",
    ownership: Ownership::Own,
    siting: Siting::ByEveryLink(&OBJECTS),
    fields: &[
        CODE,
        CUSTOMER,
        STATUS,
        DESCRIPTION,
        Field::new("start", "Start", Kind::DateTime).group(SCHEDULE),
        Field::new("end", "End", Kind::DateTime).after("start").group(SCHEDULE),
        CALENDAR,
        COUNTRY.group(SCHEDULE),
        STATE_PROVINCE.group(SCHEDULE),
    ],
    columns: &["code", "uuid_customer", "start", "end", "status"],
    filters: &["uuid_calendar"],
    ..TRACKING
};

pub static DISPATCHERS: Section = Section {
    path: "dispatchers",
    title: "Dispatchers",
    singular: "dispatcher",
    about: "Which message goes out, through what and when.",
    ownership: Ownership::Own,
    siting: Siting::ByEveryLink(&OBJECTS),
    fields: &[
        CODE,
        CUSTOMER,
        STATUS,
        Field::text("tag", "Tag"),
        DESCRIPTION,
        Field::reference("uuid_message", "Message", &MESSAGES).group("Delivery"),
        Field::reference("uuid_notification_provider", "Notification provider", &NOTIFICATION_PROVIDERS)
            .group("Delivery"),
        Field::new("delay", "Delay", Kind::Integer { min: 0, max: i32::MAX as i64 }).group("Delivery"),
        Field::new("remember_it", "Remember it", Kind::YES_NO).group("Delivery"),
        CALENDAR,
        COUNTRY.group(SCHEDULE),
        STATE_PROVINCE.group(SCHEDULE),
        DATA_PROFILE,
    ],
    unique: &["uuid_customer", "code"],
    columns: &["code", "uuid_customer", "uuid_message", "uuid_notification_provider", "status"],
    filters: &["tag", "uuid_calendar"],
    ..TRACKING
};
