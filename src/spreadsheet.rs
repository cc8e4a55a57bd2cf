//! Writes CSV that Excel opens correctly: UTF-8 with a byte-order mark, CRLF, and no live formulas.

/// A whole file, or the start of one.
pub fn csv_of<R: IntoIterator<Item = String>>(header: &[&str], body: impl IntoIterator<Item = R>) -> Vec<u8> {
    ["\u{feff}".into(), rows([header.iter().map(|name| (*name).to_owned())]), rows(body)].concat()
}

pub fn rows<R: IntoIterator<Item = String>>(rows: impl IntoIterator<Item = R>) -> Vec<u8> {
    let line = |row: R| row.into_iter().map(defuse).map(quoted).collect::<Vec<_>>().join(",") + "\r\n";
    rows.into_iter().map(line).collect::<String>().into_bytes()
}

/// Quotes the delimiters of other locales too, which the `csv` crate's writer cannot be told to. Excel
/// would split the cell there, and so could start a formula in its middle.
fn quoted(text: String) -> String {
    if text.contains([',', ';', '\t', '"', '\r', '\n']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Whether a spreadsheet would run the text. Numbers and phone numbers name no cell and no function.
fn looks_like_formula(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    let is_phone = |rest: &str| {
        rest.contains(|c: char| c.is_ascii_digit())
            && rest.chars().all(|c| c.is_ascii_digit() || " ()-./".contains(c))
    };
    let is_number = |rest: &str| {
        rest.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            && rest.replace(',', ".").parse::<f64>().is_ok()
    };
    match bare.trim_start().split_at_checked(1) {
        _ if bare.starts_with(['\t', '\r', '\n']) => true,
        Some(("+", rest)) => !is_phone(rest) && !is_number(rest),
        Some(("-", rest)) => !is_number(rest),
        Some((first, _)) => first == "=" || first == "@",
        None => false,
    }
}

/// A leading apostrophe keeps a cell as text in every spreadsheet.
fn defuse(text: String) -> String {
    if looks_like_formula(&text) { format!("'{text}") } else { text }
}

/// Takes off the apostrophe that was put before a formula.
pub fn rearm(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}
