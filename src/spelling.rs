//! Wording that many messages share.

use crate::i18n::Locale;

/// "Unknown field “nmae”. Did you mean “name”?". Where no valid name is near, a few are listed instead. `what` is in
/// the current language.
pub fn unknown<'a>(what: &str, given: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    // The name is a stranger's text of any length: bound both the comparison and the echo.
    let given: String = given.chars().take(64).collect();
    let (valid, lower): (Vec<_>, _) = (valid.into_iter().collect(), given.to_lowercase());
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let edits = strsim::osa_distance(&name, &lower);
        let is_part = (lower.len() > 3 && name.contains(&lower)) || (name.len() > 3 && lower.contains(&name));
        (is_part || 3 * edits <= name.len().max(lower.len()).max(3)).then_some(edits)
    };
    match valid.iter().filter_map(|name| Some((distance(name)?, name))).min_by_key(|near| near.0) {
        Some((_, nearest)) => t!("Unknown {what} “{given}”. Did you mean “{nearest}”?", what, given, nearest),
        None if (2..=6).contains(&valid.len()) => {
            t!("Unknown {what} “{given}”. There are {list}.", what, given, list = list(valid))
        }
        None => t!("Unknown {what} “{given}”.", what, given),
    }
}

/// "a", "a and b", "a, b and c".
pub fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => t!("{others} and {last}", others = items.join(", "), last),
        last => last.unwrap_or_default(),
    }
}

/// "12,345".
pub fn number(n: u64) -> String {
    let separator = Locale::current().language().thousands_separator();
    if n < 1000 { n.to_string() } else { format!("{}{separator}{:03}", number(n / 1000), n % 1000) }
}

/// `2026-03-31` or `2026-03-31T09:30`, as the current language writes it.
pub fn date(iso: &str) -> String {
    let (day, time) = iso.split_once('T').unwrap_or((iso, ""));
    let Ok(parts) = Vec::from_iter(day.split('-')).try_into() else { return iso.into() };
    format!("{} {time}", Locale::current().language().date(parts)).trim_end().into()
}

/// "1 customer", "2 customers". For English alone; the console uses [`tn!`](crate::tn).
pub fn count(n: u64, one: &str, many: &str) -> String {
    format!("{} {}", number(n), if n == 1 { one } else { many })
}

/// With its first letter as a capital.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// "90 minutes", "8 hours", "2 days".
pub fn length(minutes: i64) -> String {
    match minutes.unsigned_abs() {
        minutes if minutes % (24 * 60) == 0 => tn!(minutes / (24 * 60), "{n} day", "{n} days"),
        minutes if minutes % 60 == 0 => tn!(minutes / 60, "{n} hour", "{n} hours"),
        minutes => tn!(minutes, "{n} minute", "{n} minutes"),
    }
}

/// The first few of so many: "ann, bob and 3 more".
pub fn first_of(names: &[String], total: u64) -> String {
    list(with_more(names, total))
}

/// The same as items: "ann", "bob", "3 more".
pub fn with_more(names: &[String], total: u64) -> Vec<String> {
    let more = total.saturating_sub(names.len() as u64);
    names.iter().cloned().chain((more > 0).then(|| tn!(more, "{n} more", "{n} more"))).collect()
}

/// Where a sign-in came from, which is stored as "Firefox on Linux, from 192.0.2.1".
pub fn origin(stored: &str) -> String {
    let Some((program, address)) = stored.rsplit_once(", from ") else { return stored.into() };
    let (program, system) = program.split_once(" on ").unwrap_or((program, ""));
    let program = if program == "A program" { t!("A program") } else { program };
    match system {
        "" => t!("{program}, from {address}", program, address),
        _ => t!("{program} on {system}, from {address}", program, system, address),
    }
}
