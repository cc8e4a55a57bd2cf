//! Reads the ISO 8601 spellings that Keyward accepts: those that both databases read alike.
//!
//! Written out by hand because the browser needs it too, and a general parser would add more to the
//! wasm than these lines do.

use time::{Date, Month, Time};

/// `2026-03-31`.
pub fn date(text: &str) -> Option<Date> {
    let mut parts = text.split('-');
    let (year, month, day) =
        (digits(parts.next()?, 4)?, digits(parts.next()?, 2)?, digits(parts.next()?, 2)?);
    let month = Month::try_from(u8::try_from(month).ok()?).ok()?;
    let date = Date::from_calendar_date(year.try_into().ok()?, month, day.try_into().ok()?).ok()?;
    (parts.next().is_none() && year > 0).then_some(date)
}

/// `09:30`, `09:30:15` or `09:30:15.250`.
pub fn time(text: &str) -> Option<Time> {
    let (clock, fraction) = text.split_once('.').map_or((text, None), |(clock, rest)| (clock, Some(rest)));
    let parts: Vec<u8> =
        clock.split(':').map(|part| digits(part, 2)?.try_into().ok()).collect::<Option<_>>()?;
    match (parts.as_slice(), fraction) {
        (&[hour, minute], None) => Time::from_hms(hour, minute, 0).ok(),
        (&[hour, minute, second], None) => Time::from_hms(hour, minute, second).ok(),
        (&[hour, minute, second], Some(fraction)) if (1..=9).contains(&fraction.len()) => {
            Time::from_hms_nano(hour, minute, second, digits(&format!("{fraction:0<9}"), 9)?).ok()
        }
        _ => None,
    }
}

/// A date, `T` or a space, a time, and perhaps `Z` or `±hh:mm`; as milliseconds since 1970. With no
/// offset it is UTC.
pub fn instant(text: &str) -> Option<i64> {
    let (day, rest) = text.split_once(['T', ' '])?;
    let (clock, offset) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    let offset_minutes = match offset {
        "" | "Z" => 0,
        _ => {
            let span = time(&offset[1..]).filter(|span| offset.len() == 6 && span.hour() <= 14)?;
            let sign = [("+", 1), ("-", -1)].into_iter().find(|(sign, _)| offset.starts_with(sign))?.1;
            sign * (i64::from(span.hour()) * 60 + i64::from(span.minute()))
        }
    };
    let local = date(day)?.with_time(time(clock)?).assume_utc();
    Some((local.unix_timestamp() - offset_minutes * 60) * 1000 + i64::from(local.millisecond()))
}

pub const START_OF_DAY: &str = "00:00";
pub const END_OF_DAY: &str = "23:59:59.999";
/// The last millisecond of 9999.
pub const LAST: i64 = 253_402_300_799_999;

/// Reads the parameter of this name as [`instant`] does. A bare date stands for this time of that day, in UTC.
pub fn parameter(name: &str, text: &str, time_of_day: &str) -> crate::Result<i64> {
    let why = t!("Must be a date, or a date and time such as 2026-03-31T09:30:00Z.");
    instant(text)
        .or_else(|| instant(&format!("{text}T{time_of_day}")))
        .ok_or_else(|| crate::Code::Invalid.at_name(name, why))
}

/// The same day and time so many months on, in UTC, or the last day of a month that is shorter.
pub fn months_later(at: i64, months: u32) -> Option<i64> {
    let start = time::UtcDateTime::from_unix_timestamp(at.div_euclid(1000)).ok()?;
    let count = u32::from(u8::from(start.month()) - 1).checked_add(months)?;
    let (year, month) = (
        start.year().checked_add((count / 12).cast_signed())?,
        time::Month::try_from((count % 12) as u8 + 1).ok()?,
    );
    let day = Date::from_calendar_date(year, month, start.day().min(month.length(year))).ok()?;
    Some(start.replace_date(day).unix_timestamp() * 1000)
}

/// `2026-03-31T09:30`, in UTC, from milliseconds since 1970.
pub fn to_the_minute(at: i64) -> String {
    // An offset can carry the last day of 9999 past the calendar's end. Dates repeat every 400 years.
    const CYCLE: i64 = 146_097 * 86_400_000;
    let cycles = i32::from(at > CYCLE);
    let at = at - i64::from(cycles) * CYCLE;
    let Ok(at) = time::UtcDateTime::from_unix_timestamp(at.div_euclid(1000)) else { return String::new() };
    format!(
        "{:04}-{:02}-{:02}T{:02}:{:02}",
        at.year() + 400 * cycles,
        u8::from(at.month()),
        at.day(),
        at.hour(),
        at.minute()
    )
}

fn digits(text: &str, count: usize) -> Option<u32> {
    text.parse().ok().filter(|_| text.len() == count && text.bytes().all(|byte| byte.is_ascii_digit()))
}
