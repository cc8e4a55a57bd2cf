//! Finds the table in a file's text: its delimiter, its header and its rows.

use std::{cmp::Reverse, io::Read};

use csv::{ReaderBuilder, StringRecord};
use keyward_model::{Code, import::RowError, spelling, value};

use super::vocabulary;

pub const MAX_ROWS: u64 = 200_000;
const LONGEST_ROW: u64 = 4 * 1024 * 1024;
const MOST_COLUMNS: usize = 200;
/// How far down a header is looked for, in rows and in bytes.
const HEADER_REACH: (usize, usize) = (20, 64 * 1024);
/// Appended to every file. If it does not come back as a row of its own, a quote was left open.
const END: &str = "\0";

pub struct FileTable {
    text: String,
    delimiter: u8,
    header: FileLine,
}

/// What a look through the whole table has found.
#[derive(Clone, Copy)]
pub struct Survey {
    pub rows: u64,
    /// The number of a last row that only adds the others up. It is not among `rows`.
    pub totals: Option<u64>,
}

#[derive(Clone)]
pub struct FileLine {
    /// As a spreadsheet numbers it.
    pub row: u64,
    cells: StringRecord,
}

impl FileLine {
    /// `None` where the row ends before that place.
    pub fn at(&self, place: usize) -> Option<&str> {
        self.cells.get(place)
    }

    fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(str::trim).enumerate().filter(|(_, cell)| !cell.is_empty())
    }

    fn count(&self, such: impl Fn(&str) -> bool) -> usize {
        self.filled().filter(|(_, cell)| such(cell)).count()
    }

    fn width(&self) -> usize {
        self.filled().count()
    }

    fn is_end(&self) -> bool {
        self.cells.as_slice() == END
    }

    /// Markdown's, around a table that was copied from a chat or a page.
    fn is_fence(&self) -> bool {
        let is_mark = |cell: &str| {
            cell.strip_prefix("```").is_some_and(|rest| rest.chars().all(|c| c == '`' || c.is_alphanumeric()))
        };
        self.at(0).is_some_and(|cell| is_mark(cell.trim())) && self.width() == 1
    }

    /// A word such as "Total", and otherwise only figures.
    fn is_totals(&self) -> bool {
        let Some((_, first)) = self.filled().next() else { return false };
        let word = first.trim_end_matches(|mark: char| !mark.is_alphabetic());
        let has_figures =
            self.width() > 1 || (first[word.len()..].contains(':') && first.ends_with(char::is_numeric));
        vocabulary::is_total(word) && has_figures && self.count(is_figures) + 1 == self.width()
    }

    /// How many of its cells name a column, unless it looks like data.
    fn score(&self, knows: &impl Fn(&str) -> bool) -> usize {
        let (known, values) = (self.count(knows), self.count(is_value));
        // A status is also the name of its column, and proves nothing alone.
        let proves_nothing =
            self.width() > 1 && known == self.count(|cell| knows(cell) && vocabulary::status(cell).is_some());
        let is_data = self.count(is_email) > 0 || (values > 0 && known <= values);
        if proves_nothing || is_data { 0 } else { known }
    }
}

pub fn is_email(cell: &str) -> bool {
    cell.split_once('@')
        .is_some_and(|(local, host)| !local.is_empty() && host.starts_with(char::is_alphanumeric))
}

fn is_figures(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
}

/// Whether it is something that nobody would call a column.
fn is_value(cell: &str) -> bool {
    is_figures(cell) || is_email(cell) || value::boolean(cell).is_some() || value::uuid(cell).is_some()
}

/// Every row that is not blank.
fn lines(text: &str, delimiter: u8) -> impl Iterator<Item = FileLine> {
    let mut reader = ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes().take(0));
    let mut breaks_in_cells = 0;
    let all = std::iter::from_fn(move || {
        let mut cells = StringRecord::new();
        // A row takes many times its length in memory, so the file seems to end within one that is too long.
        reader.get_mut().set_limit(LONGEST_ROW);
        reader.read_record(&mut cells).ok().filter(|read| *read && reader.get_ref().limit() > 0)?;
        breaks_in_cells += cells.as_slice().matches('\n').count() as u64;
        Some(FileLine { row: (reader.position().line() - 1).saturating_sub(breaks_in_cells), cells })
    });
    all.filter(|line| line.filled().next().is_some())
}

impl FileTable {
    /// `knows` tells whether a text is the name of a column. `None` where no header can be told from the data.
    pub fn find(mut text: String, delimiter: Option<u8>, knows: impl Fn(&str) -> bool) -> Option<Self> {
        let delimiter = delimiter.or_else(|| declared_delimiter(&mut text));
        let delimiters = delimiter.map_or(b",;\t|".to_vec(), |known| vec![known]);
        text.extend(["\n", END, "\n"]);
        let top = &text[..text.floor_char_boundary(HEADER_REACH.1)];
        let top = |delimiter| lines(top, delimiter).take(HEADER_REACH.0).map(move |line| (delimiter, line));
        let named = delimiters.iter().copied().flat_map(top).filter(|(_, line)| line.score(&knows) > 0);
        // A header in words that Keyward does not know is told by having values under it, and none in it.
        let by_contrast = |delimiter| {
            let mut wide = top(delimiter).filter(|(_, line)| line.width() > 1);
            let (first, second) = (wide.next()?, wide.next()?.1);
            let is_words = first.1.count(is_value) == 0 && first.1.width() == first.1.cells.len();
            (is_words && second.count(is_value) > 0 && second.cells.len() == first.1.width()).then_some(first)
        };
        let (delimiter, header) =
            named.min_by_key(|(_, line)| Reverse(line.score(&knows))).or_else(|| {
                delimiters
                    .iter()
                    .copied()
                    .filter_map(by_contrast)
                    .min_by_key(|(_, line)| Reverse(line.width()))
            })?;
        Some(Self { text, delimiter, header })
    }

    pub fn header_row(&self) -> u64 {
        self.header.row
    }

    /// Each column's place and name.
    pub fn headers(&self) -> impl Iterator<Item = (usize, &str)> {
        self.header.filled().take(MOST_COLUMNS)
    }

    /// Counts the rows, and makes sure that nothing in the file would be passed over.
    pub fn survey(&self) -> Result<Survey, RowError> {
        let places: Vec<usize> = self.headers().map(|(place, _)| place).collect();
        let above = || lines(&self.text, self.delimiter).take_while(|line| line.row < self.header.row);
        let opening = above().filter(FileLine::is_fence).last().map(|fence| fence.row);
        if let Some(line) =
            above().find(|line| Some(line.row) > opening && line.width() >= places.len().max(2))
        {
            return Err(RowError::at(
                line.row,
                None,
                t!("This looks like data, and stands above the header."),
            ));
        }
        let (mut count, mut totals, mut is_closed) = (0, None, false);
        for line in self.below() {
            let fault = |detail: &str| Err(RowError::at(line.row, None, detail));
            if line.is_end() {
                return Ok(Survey { rows: count - u64::from(totals.is_some()), totals });
            } else if line.cells.as_slice().contains(END) {
                return Err(RowError::at(line.row + 1, None, t!("A quote opens here and never closes.")));
            } else if is_closed && (opening.is_none() || line.is_fence()) {
                return fault(t!(
                    "The file goes on after a Markdown fence. Keep one table, and remove the fences."
                ));
            } else if is_closed || line.is_fence() {
                is_closed = true;
            } else if let Some((place, _)) = line.filled().find(|(place, _)| !places.contains(place)) {
                let column = place + 1;
                return fault(&t!(
                    "Column {column} has a value and no header. Name the column, or quote the cell that contains the delimiter.",
                    column
                ));
            } else if count == MAX_ROWS {
                return Err(too_large(t!(
                    "The file has more than the limit of {number} rows.",
                    number = spelling::number(MAX_ROWS)
                )));
            } else {
                totals = (count > 0 && line.is_totals()).then_some(line.row);
                count += 1;
            }
        }
        Err(too_large(t!("A row is longer than the limit of 4 MiB, or a quote never closes.").into()))
    }

    pub fn lines(&self) -> impl Iterator<Item = FileLine> {
        self.below().take_while(|line| !line.is_end() && !line.is_fence())
    }

    fn below(&self) -> impl Iterator<Item = FileLine> {
        lines(&self.text, self.delimiter).filter(|line| line.row > self.header.row)
    }
}

pub fn too_large(detail: String) -> RowError {
    RowError { code: Code::TooLarge, ..RowError::of_file(detail) }
}

/// Takes Excel's `sep=;` line off the front.
fn declared_delimiter(text: &mut String) -> Option<u8> {
    let line = text.split('\n').next()?;
    let rest = line
        .trim_start_matches('"')
        .split_at_checked(4)
        .filter(|(start, _)| start.eq_ignore_ascii_case("sep="))?
        .1;
    let delimiter = rest.bytes().next().filter(u8::is_ascii)?;
    text.drain(..text.len().min(line.len() + 1));
    Some(delimiter)
}
