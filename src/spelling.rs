//! Wording that many messages share.

/// "Unknown field “nmae”. Did you mean “name”?", naming the nearest of the valid names.
pub fn unknown<'a>(what: &str, given: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    // The name is a stranger's text of any length: bound both the comparison and the echo.
    let given: String = given.chars().take(64).collect();
    match valid.into_iter().min_by_key(|name| strsim::osa_distance(name, &given)) {
        Some(nearest) => format!("Unknown {what} “{given}”. Did you mean “{nearest}”?"),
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
