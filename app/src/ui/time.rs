//! Date-times in the viewer's zone. The server does not know it, so it renders UTC and says so.

use js_sys::{Array, Date, Function, Intl, Object, Reflect};
pub use keyward_model::spelling::length;
use keyward_model::{moment, spelling::date};
use leptos::prelude::*;
use wasm_bindgen::{JsCast, JsValue};

use super::hydrated;

/// `2026-03-31T09:30`, as a `datetime-local` input wants it. Browser only.
pub fn to_local(stored: &str) -> String {
    let Some(at) = moment::instant(stored) else { return String::new() };
    let offset = Date::new(&(at as f64).into()).get_timezone_offset();
    moment::to_the_minute(at - (offset * 60_000.0) as i64)
}

/// The reverse of [`to_local`]. Browser only.
pub fn from_local(typed: &str) -> Option<String> {
    let date = Date::new(&typed.into());
    (!date.get_time().is_nan()).then(|| String::from(date.to_iso_string()).replace(".000Z", "Z"))
}

pub fn to_utc(stored: &str) -> String {
    moment::instant(stored).map(moment::to_the_minute).unwrap_or_default()
}

pub fn moment(stored: String) -> AnyView {
    let (hydrated, at) = (hydrated(), stored.clone());
    let text = move || if hydrated.get() { date(&to_local(&at)) } else { date(&to_utc(&at)) + " UTC" };
    view! { <time datetime=stored>{text}</time> }.into_any()
}

/// "until" a moment, or "ended" once it has passed.
pub fn until(stored: String) -> AnyView {
    let (hydrated, at) = (hydrated(), moment::instant(&stored));
    let words = move || match hydrated.get() && at <= Some(Date::now() as i64) {
        true => rich!("ended {time}", time = moment(stored.clone())),
        false => rich!("until {time}", time = moment(stored.clone())),
    };
    words.into_any()
}

/// "Europe/Rome". Browser only.
pub fn zone() -> String {
    let options = Intl::DateTimeFormat::new(&Array::new(), &Object::new()).resolved_options();
    Reflect::get(&options, &"timeZone".into()).ok().and_then(|zone| zone.as_string()).unwrap_or_default()
}

/// Every zone that the browser knows, which keeps the list out of the wasm.
pub fn zones() -> Vec<String> {
    let list = || -> Result<JsValue, JsValue> {
        let intl = Reflect::get(&js_sys::global(), &"Intl".into())?;
        Reflect::get(&intl, &"supportedValuesOf".into())?
            .dyn_into::<Function>()?
            .call1(&intl, &"timeZone".into())
    };
    list()
        .map(|list| Array::from(&list).iter().filter_map(|zone| zone.as_string()).collect())
        .unwrap_or_default()
}

/// A sentence from the server, with each moment in it shown as any other.
pub fn within(text: &str) -> AnyView {
    let (mut parts, mut words) = (Vec::new(), String::new());
    for word in text.split_inclusive(' ') {
        let at = word.trim_end_matches([' ', ',', '.', ')']);
        if at.ends_with('Z') && moment::instant(at).is_some() {
            parts.push((std::mem::take(&mut words), moment(at.into())));
            words.push_str(&word[at.len()..]);
        } else {
            words.push_str(word);
        }
    }
    view! { <span>{parts}{(!words.is_empty()).then_some(words)}</span> }.into_any()
}

/// When the day began so many days ago, in milliseconds since 1970. Browser only.
pub fn midnight(days_ago: u32) -> i64 {
    let now = Date::new_0();
    let day = now.get_date().cast_signed() - days_ago.cast_signed();
    Date::new_with_year_month_day(now.get_full_year(), now.get_month().cast_signed(), day).get_time() as i64
}

/// The last millisecond before a whole minute, as a date-time is sent.
pub fn just_before(at: i64) -> String {
    moment::to_the_minute(at - 60_000) + ":59.999Z"
}

/// So many minutes from now, to the minute. Browser only.
pub fn from_now(minutes: i64) -> String {
    stored(Date::now() as i64 + minutes * 60_000)
}

/// Milliseconds since 1970, to the minute, as a date-time is sent.
pub fn stored(at: i64) -> String {
    moment::to_the_minute(at) + ":00Z"
}

/// The lengths that are offered, in minutes.
pub const LENGTHS: [i64; 8] = [15, 30, 60, 4 * 60, 8 * 60, 24 * 60, 7 * 24 * 60, 30 * 24 * 60];
