//! One value as one cell's text, and back.

use std::net::IpAddr;

use jiff::tz::TimeZone;
use keyward_model::{
    Acl, Field, Kind, Labels, Toggle, full_name_key, json, moment, profile::Rules, span, value,
};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::{
    dates::{self, DayOrder},
    vocabulary::{status, yes_or_no},
};
use crate::core::text::trim;

/// Stands for every customer, where a list of them would be.
pub const EVERY_CUSTOMER: &str = "*";

const FORMULA_ERRORS: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];

/// `names` has what to write for each referred record. One that it lacks is written as its uuid.
pub fn cell_of(field: &Field, value: &Value, names: &Labels) -> String {
    let name = |uuid| names.get(uuid).map_or(uuid, String::as_str);
    match (field.kind, value) {
        (_, Value::Null) => String::new(),
        (Kind::Reference(_), Value::String(uuid)) => name(uuid.as_str()).into(),
        (Kind::Customers, Value::Array(links)) if links.is_empty() && field.is_scope() => {
            EVERY_CUSTOMER.into()
        }
        (Kind::Customers | Kind::UserTypes, _) => {
            let mut all: Vec<&str> = value::strings(value).map(name).collect();
            all.sort_unstable();
            all.join("|")
        }
        (Kind::Sites, _) => site_names(value, names).join("|"),
        (Kind::Acl, _) => Acl::from_json(value).unwrap_or_default().words(),
        (kind, Value::String(text)) if !kind.is_json() => text.clone(),
        _ => value.to_string(),
    }
}

/// As in `ACME/HQ`, in order.
pub fn site_names(sites: &Value, names: &Labels) -> Vec<String> {
    let name = |uuid: &str| names.get(&full_name_key(uuid)).map_or(uuid, String::as_str).to_owned();
    let mut all: Vec<_> = value::strings(sites).map(name).collect();
    all.sort_unstable();
    all
}

/// What a whole file says about how to read its cells.
pub struct Conventions {
    pub day_order: DayOrder,
    pub this_year: u32,
    pub zone: TimeZone,
}

/// Reads any cell but a reference, which needs the database.
pub fn read(field: &Field, cell: &str, conventions: &Conventions) -> Result<Value, String> {
    let text = trim(cell);
    let is = |other: &str| text.eq_ignore_ascii_case(other);
    let Conventions { day_order, this_year, ref zone } = *conventions;
    Ok(match field.kind {
        Kind::Acl => permissions(text)?.to_json(),
        _ if text.is_empty() => Value::Null,
        _ if FORMULA_ERRORS.contains(&text) => {
            return Err(t!(
                "A formula has left {text} here. Mend it in the spreadsheet, and save again.",
                text
            ));
        }
        Kind::Bool(yes, _) if is(yes) => true.into(),
        Kind::Bool(_, no) if is(no) => false.into(),
        Kind::Bool(..) => yes_or_no(text)
            .or(status(text).filter(|_| field.name == "active"))
            .ok_or(t!("Must be yes or no."))?
            .into(),
        Kind::Choice(choices) => choice(choices, text).unwrap_or(text).into(),
        Kind::Integer { .. } => integer(text)?.into(),
        Kind::Date => dates::date(text, day_order, this_year)?.into(),
        Kind::DateTime if is_an_end(field) && dates::is_never(text) => Value::Null,
        Kind::DateTime => {
            let usual_time = if is_an_end(field) { moment::END_OF_DAY } else { moment::START_OF_DAY };
            dates::date_time(text, day_order, this_year, usual_time, zone)?.into()
        }
        Kind::Time if span::is_end_of_day(text) => "24:00".into(),
        Kind::Time => dates::time(text)?.into(),
        Kind::Rules => {
            Rules::from_text(text).and_then(|_| json::parse(text)).map_err(|error| error.to_string())?
        }
        Kind::Json if field.is_searched && addresses(text).all(is_address) => addresses(text).collect(),
        // A spreadsheet writes these two in capitals.
        Kind::Json if is("true") || is("false") => is("true").into(),
        Kind::Json => json::parse(text)
            .map_err(|error| t!("Must be JSON, in which text has quotes. {error}.", error))?,
        Kind::UserTypes => text.split('|').map(str::trim).collect(),
        _ if is_rounded(text) => {
            return Err(t!(
                "A spreadsheet has turned this into {text}, and lost digits. Format the column as text, type the value again, and save.",
                text
            ));
        }
        // Files from macOS spell é as two characters, and would miss the records that spell it as one.
        _ => text.nfc().collect::<String>().into(),
    })
}

fn is_an_end(field: &Field) -> bool {
    field.after.is_some() || field.name == "expires_at"
}

/// Whether two spellings of a time are the same time.
pub fn is_same_moment(field: &Field, one: &Value, other: &Value) -> bool {
    let Some((one, other)) = one.as_str().zip(other.as_str()) else { return false };
    match field.kind {
        Kind::DateTime => moment::instant(one) == moment::instant(other),
        Kind::Time => moment::time(one) == moment::time(other),
        _ => false,
    }
}

/// The stored value that a cell means.
pub fn choice(choices: &[(&'static str, &'static str)], text: &str) -> Option<&'static str> {
    let called = |text: &str| {
        choices
            .iter()
            .find(|(stored, label)| text.eq_ignore_ascii_case(stored) || text.eq_ignore_ascii_case(label))
    };
    called(text)
        .or_else(|| called(if status(text).or(yes_or_no(text))? { "Active" } else { "Disabled" }))
        .map(|choice| choice.0)
}

/// Other tools list addresses bare, where Keyward has a JSON array.
fn addresses(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ';', '|', '\n']).map(str::trim)
}

pub fn is_address(text: &str) -> bool {
    let (address, prefix) = text.split_once('/').unwrap_or((text, "0"));
    address.parse::<IpAddr>().is_ok() && prefix.parse::<u8>().is_ok()
}

/// For showing beside others.
pub fn shortened(text: &str) -> String {
    const LONGEST: usize = 120;
    if text.chars().nth(LONGEST).is_some() { format!("{text:.LONGEST$}…") } else { text.into() }
}

/// `3.90256E+11`, which is what a spreadsheet makes of a long phone number or code.
fn is_rounded(text: &str) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once("E+").is_some_and(|(number, power)| {
        let (whole, fraction) = number.split_once(['.', ',']).unwrap_or((number, ""));
        whole.len() == 1
            && (2..=3).contains(&power.len())
            && [whole, fraction, power].into_iter().all(is_digits)
    })
}

fn permissions(text: &str) -> Result<Acl, String> {
    text.split(|c: char| c.is_whitespace() || ",;|".contains(c))
        .filter(|word| !word.is_empty())
        .map(Toggle::from_word)
        .collect()
}

fn integer(text: &str) -> Result<i64, String> {
    let digits: String = text.chars().filter(|c| !c.is_whitespace() && !matches!(c, '\'' | '’')).collect();
    let groups: Vec<&str> = digits.split(['.', ',']).collect();
    let whole = match groups[..] {
        [whole] => whole.to_owned(),
        [_, "000"] => {
            return Err(t!("{text} could be thousands or a decimal. Write it without the separator.", text));
        }
        // Three digits after a separator are no fraction of a whole number.
        _ if groups[1..].iter().all(|group| group.len() == 3) => groups.concat(),
        [ref thousands @ .., fraction] if fraction.bytes().all(|digit| digit == b'0') => thousands.concat(),
        _ => String::new(),
    };
    whole.parse().map_err(|_| t!("Must be a whole number.").into())
}
