//! Wording that many messages share.

/// "Unknown field “nmae”. Did you mean “name”?". Where no valid name is near, a few are listed instead.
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
        Some((_, nearest)) => format!("Unknown {what} “{given}”. Did you mean “{nearest}”?"),
        None if (2..=6).contains(&valid.len()) => {
            format!("Unknown {what} “{given}”. There are {}.", list(valid))
        }
        None => format!("Unknown {what} “{given}”."),
    }
}

/// "a", "a and b", "a, b and c".
pub fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// "12,345".
pub fn number(n: u64) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", number(n / 1000), n % 1000) }
}

/// "1 customer", "2 customers".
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
    let units = [(24 * 60, "day", "days"), (60, "hour", "hours")];
    let (size, one, many) =
        units.into_iter().find(|(size, ..)| minutes % size == 0).unwrap_or((1, "minute", "minutes"));
    count((minutes / size).unsigned_abs(), one, many)
}

/// The first few of so many: "ann, bob and 3 more".
pub fn first_of(names: &[String], total: u64) -> String {
    list(with_more(names, total))
}

/// The same as items: "ann", "bob", "3 more".
pub fn with_more(names: &[String], total: u64) -> Vec<String> {
    let more = total.saturating_sub(names.len() as u64);
    names.iter().cloned().chain((more > 0).then(|| format!("{} more", number(more)))).collect()
}
