//! Whether a value fits its field. What needs the database, such as whether a reference exists, is
//! the service's to check. No message here repeats the value, which may be one that the reader may not see.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::{
    Acl, Code, Field, Kind, Problem, Record, Values,
    brand::{Colour, LARGEST_LOGO},
    moment,
    profile::Rules,
    span, spelling,
};

pub const MAX_TEXT_CHARACTERS: usize = 255;
pub const MAX_LONG_TEXT_BYTES: usize = 64 * 1024;
pub const MAX_PASSWORD_BYTES: usize = 1024;

/// Returns the value as it will be stored: as it was sent, unless its kind has one canonical form.
pub fn check(field: &Field, value: Value) -> Result<Value, String> {
    let blank = value.as_str().is_some_and(|text| text.trim().is_empty());
    if (value.is_null() && !field.may_be_empty()) || (blank && field.required) {
        return Err(t!("This is required.").into());
    }
    match (field.kind, &value) {
        (_, Value::Null) | (Kind::Json, _) | (Kind::Bool(..), Value::Bool(_)) => Ok(value),
        (Kind::Bool(..), _) => Err(t!("Must be true or false.").into()),
        (Kind::Integer { min, max }, _) => integer(&value)
            .filter(|number| (min..=max).contains(number))
            .map(Value::from)
            .ok_or_else(|| t!("Must be a whole number from {min} to {max}.", min, max)),
        (Kind::Acl, _) => Acl::from_json(&value).map(Acl::to_json),
        (Kind::Rules, _) => Rules::from_json(&value).map(|_| value).map_err(|error| error.to_string()),
        (Kind::Customers, _) => uuids(&value).ok_or_else(|| t!("Must be a list of customers' UUIDs.").into()),
        (Kind::Sites, _) => uuids(&value).ok_or_else(|| t!("Must be a list of sites' UUIDs.").into()),
        (Kind::UserTypes, _) => Err(t!("This is derived, and cannot be set.").into()),
        (Kind::Reference(target), _) => (value.as_str().and_then(uuid).map(Value::from))
            .ok_or_else(|| t!("There is no such {noun}.", noun = t!(target.singular))),
        (Kind::UserName, Value::String(text)) => user_name(text.trim()).map(|()| text.trim().into()),
        (_, Value::String(text)) if field.ends_a_span() && span::is_end_of_day(text) => Ok(value),
        (kind, Value::String(text)) => check_text(kind, text).map(|()| value),
        _ => Err(t!("Must be text.").into()),
    }
}

/// The same for all the values of something that is no record. Null is not given, and then its default counts.
pub fn check_all(fields: &[Field], mut sent: Values) -> crate::Result<Record> {
    let (mut values, mut problems) = (Values::new(), Vec::new());
    for field in fields {
        let value = sent
            .shift_remove(field.name)
            .filter(|value| !value.is_null())
            .unwrap_or_else(|| field.default_value());
        match check(field, value) {
            Ok(value) => drop(values.insert(field.name.into(), value)),
            Err(why) => problems.push(Code::Invalid.at(field, why)),
        }
    }
    let known = || fields.iter().map(|field| field.name);
    problems.extend(sent.keys().take(1).map(|name| {
        Code::Invalid.at_name(&format!("{name:.64}"), spelling::unknown(t!("field"), name, known()))
    }));
    Problem::gather(problems).map(|()| Record(values))
}

fn check_text(kind: Kind, text: &str) -> Result<(), String> {
    let expect = |ok: bool, message: &str| if ok { Ok(()) } else { Err(message.to_owned()) };
    expect(!text.contains('\0'), t!("Must not contain the NUL character."))?;
    match kind {
        // The server, which can decode it, checks the rest.
        Kind::Image => {
            return expect(text.len() <= LARGEST_LOGO * 4 / 3 + 32, t!("Must be at most 100 KiB."));
        }
        Kind::LongText => return expect(text.len() <= MAX_LONG_TEXT_BYTES, t!("Must be at most 64 KiB.")),
        Kind::Password | Kind::Secret => {
            return expect(text.len() <= MAX_PASSWORD_BYTES, t!("Must be at most 1,024 bytes."));
        }
        _ => expect(text.chars().count() <= MAX_TEXT_CHARACTERS, t!("Must be at most 255 characters."))?,
    }
    match kind {
        Kind::Email => expect(
            text.rsplit_once('@').is_some_and(|(local, host)| !local.is_empty() && !host.is_empty()),
            t!("Must be an email address, such as name@example.com."),
        ),
        Kind::Colour => expect(Colour::parse(text).is_some(), t!("Must be a colour, such as #2f54d4.")),
        Kind::Date => expect(moment::date(text).is_some(), t!("Must be a date, such as 2026-03-31.")),
        Kind::Time => expect(moment::time(text).is_some(), t!("Must be a time of day, such as 09:30.")),
        Kind::DateTime => expect(
            moment::instant(text).is_some(),
            t!("Must be a date and time, such as 2026-03-31T09:30:00Z."),
        ),
        Kind::Choice(choices) if !choices.iter().any(|(stored, _)| *stored == text) => {
            let choices = choices.iter().map(|(stored, label)| format!("{stored} ({})", t!(label)));
            Err(t!("Must be one of {list}.", list = spelling::list(choices)))
        }
        _ => Ok(()),
    }
}

/// A name is part of an address, so it cannot be anything that an address would read otherwise.
fn user_name(name: &str) -> Result<(), String> {
    if name.contains(['/', '#', '?', '%']) || name.contains(char::is_control) {
        Err(t!("Must not contain / # ? % or control characters.").into())
    } else if ["bulk", ".", ".."].iter().any(|reserved| name.eq_ignore_ascii_case(reserved)) {
        Err(t!("This name is reserved.").into())
    } else {
        check_text(Kind::Text, name)
    }
}

/// JSON does not tell 5 from 5.0.
fn integer(value: &Value) -> Option<i64> {
    let whole = |number: &f64| number.fract() == 0.0 && number.abs() < 9e15;
    value.as_i64().or_else(|| value.as_f64().filter(whole).map(|number| number as i64))
}

/// The canonical spelling of a UUID.
pub fn uuid(text: &str) -> Option<String> {
    let fits = |(place, byte): (usize, u8)| match place {
        8 | 13 | 18 | 23 => byte == b'-',
        _ => byte.is_ascii_hexdigit(),
    };
    (text.len() == 36 && text.bytes().enumerate().all(fits)).then(|| text.to_ascii_lowercase())
}

fn uuids(value: &Value) -> Option<Value> {
    let set: Option<BTreeSet<String>> = value.as_array()?.iter().map(|item| uuid(item.as_str()?)).collect();
    Some(set?.into_iter().collect())
}

/// The strings in a list.
pub fn strings(value: &Value) -> impl Iterator<Item = &str> {
    value.as_array().into_iter().flatten().filter_map(Value::as_str)
}

/// Reads a boolean as people and their programs spell it.
pub fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "1" => Some(true),
        "false" | "no" | "0" => Some(false),
        _ => None,
    }
}
