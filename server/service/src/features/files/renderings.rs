//! What a spreadsheet makes of a cell of a CSV file that it takes for a number, a date, a time or a truth value.

use super::dates::{self, DayOrder};

/// Whether `cell` is what a spreadsheet could have saved for `stored`, with nobody having touched it.
pub fn is_rendering(stored: &str, cell: &str) -> bool {
    let is_truth = ["TRUE", "FALSE"].contains(&cell) && stored.eq_ignore_ascii_case(cell);
    let is_time = stored.contains(':') && dates::time(stored).is_ok_and(|time| dates::time(cell) == Ok(time));
    is_truth
        || is_time
        || stored.strip_prefix('+') == Some(cell)
        || is_same_number(stored, cell)
        || is_same_day(stored, cell)
}

/// The user names that a spreadsheet would have turned into this one.
pub fn names_behind(cell: &str) -> impl Iterator<Item = String> {
    let is_number = !cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit());
    let padded = (cell.len() + 1..=16).map(move |width| format!("{cell:0>width$}"));
    padded.chain([format!("+{cell}")]).filter(move |_| is_number)
}

/// A spreadsheet drops zeros and a plus sign, and never adds them. So `007` for `7` is somebody's edit.
fn is_same_number(stored: &str, cell: &str) -> bool {
    let read = |text: &str| {
        let digits = text.strip_suffix('%').unwrap_or(text).replace(',', ".");
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
        digits.parse::<f64>().ok().filter(|number| is_plain && number.is_finite())
    };
    let Some((one, other)) = read(stored).zip(read(cell)) else { return false };
    match cell.split_once('E') {
        _ if stored.ends_with('%') || cell.ends_with('%') => {
            one == other && stored.ends_with('%') && cell.ends_with('%')
        }
        // It is rounded to the digits that it shows.
        Some((digits, _)) => {
            let places = digits.split_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len()).min(15);
            format!("{one:.places$e}") == format!("{other:.places$e}")
        }
        None => one == other && cell.replace(',', ".") == other.to_string(),
    }
}

fn is_same_day(stored: &str, cell: &str) -> bool {
    let day = |text, order| dates::date(text, order, 2068).ok();
    let is_figures = |text: &str| text.contains(['/', '-', '.']) && !text.contains(char::is_alphabetic);
    is_figures(stored)
        && is_figures(cell)
        && DayOrder::BOTH
            .into_iter()
            .any(|order| day(stored, order).is_some_and(|own| day(cell, order) == Some(own)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_spreadsheet_does_by_itself_is_a_rendering() {
        let rendered = [
            ("007", "7"),
            ("1.10", "1.1"),
            ("1,10", "1,1"),
            ("+39 02 555", "39 02 555"),
            ("+390255501234", "3.90256E+11"),
            ("true", "TRUE"),
            ("50%", "50.00%"),
            ("9:30", "09:30:00 AM"),
            ("2026-03-04", "03/04/26"),
        ];
        let edited = [
            ("7", "007"),
            ("1.1", "1.10"),
            ("007", "8"),
            ("TRUE", "true"),
            ("39", "+39"),
            ("50%", "50"),
            ("inf", "INF"),
        ];
        assert_eq!(rendered.iter().find(|(stored, cell)| !is_rendering(stored, cell)), None);
        assert_eq!(edited.iter().find(|(stored, cell)| is_rendering(stored, cell)), None);
    }
}
