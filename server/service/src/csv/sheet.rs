//! Finds the table in a file's text: its delimiter, its header and its rows.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord};
use keyward_model::{Code, Field, Kind, Rights, import::RowError, spelling};

use super::columns;

pub const MAX_ROWS: u64 = 200_000;
const LONGEST_ROW: u64 = 4 * 1024 * 1024;
/// How far down a header is looked for, in rows and in bytes.
const HEADER_REACH: (usize, usize) = (20, 64 * 1024);
/// Appended to every file. If it does not come back as a row of its own, a quote was left open.
const END: &str = "\0";

pub struct Column {
    /// As the file spells it.
    pub header: String,
    pub field: &'static Field,
    place: usize,
}

pub struct Sheet {
    text: String,
    delimiter: u8,
    header_row: u64,
    pub columns: Vec<Column>,
    pub row_count: u64,
}

pub struct Line {
    /// As a spreadsheet numbers it.
    pub row: u64,
    cells: StringRecord,
}

impl Line {
    /// `None` where the row ends before the column.
    pub fn cell(&self, column: &Column) -> Option<&str> {
        self.cells.get(column.place)
    }

    fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(str::trim).enumerate().filter(|(_, cell)| !cell.is_empty())
    }
}

/// Every row that is not blank.
fn lines(text: &str, delimiter: u8) -> impl Iterator<Item = Line> {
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
        Some(Line { row: (reader.position().line() - 1).saturating_sub(breaks_in_cells), cells })
    });
    all.filter(|line| line.filled().next().is_some())
}

impl Sheet {
    pub fn read(mut text: String, rights: &Rights) -> Result<Self, Vec<RowError>> {
        let delimiters = declared_delimiter(&mut text).map_or(b",;\t|".to_vec(), |declared| vec![declared]);
        text.extend(["\n", END, "\n"]);
        let top = &text[..text.floor_char_boundary(HEADER_REACH.1)];
        let known = |line: &Line| {
            line.filled().filter(|(_, cell)| columns::named(rights.section, cell).is_some()).count()
        };
        let candidates = delimiters.iter().flat_map(|&delimiter| {
            lines(top, delimiter).take(HEADER_REACH.0).map(move |line| (delimiter, line))
        });
        // The first of those that name the most columns.
        let (delimiter, header) = candidates
            .filter(|(_, line)| known(line) > 0)
            .min_by_key(|(_, line)| usize::MAX - known(line))
            .ok_or_else(|| {
                let expected =
                    spelling::list(columns::exported(rights).into_iter().take(4).map(columns::header));
                vec![RowError::of_file(format!(
                    "No header row was found. The file needs one that names its columns, such as {expected}."
                ))]
            })?;
        let columns = resolve(&header, rights)?;
        let mut sheet = Self { text, delimiter, header_row: header.row, columns, row_count: 0 };
        sheet.row_count = sheet.survey().map_err(|error| vec![error])?;
        Ok(sheet)
    }

    /// Counts the rows, and makes sure that nothing in the file would be passed over.
    fn survey(&self) -> Result<u64, RowError> {
        let mut count = 0;
        for line in lines(&self.text, self.delimiter).filter(|line| line.row != self.header_row) {
            let stray =
                line.filled().find(|(place, _)| !self.columns.iter().any(|column| column.place == *place));
            if line.cells.as_slice() == END {
                return Ok(count);
            } else if line.cells.as_slice().contains(END) {
                return Err(RowError::at(line.row + 1, None, "A quote opens here and never closes."));
            } else if line.row < self.header_row {
                if line.filled().count() >= self.columns.len().max(2) {
                    return Err(RowError::at(
                        line.row,
                        None,
                        "This looks like data, and stands above the header.",
                    ));
                }
            } else if let Some((place, _)) = stray {
                let detail = format!(
                    "Column {} has a value and no header. Name the column, or quote the cell that contains the delimiter.",
                    place + 1
                );
                return Err(RowError::at(line.row, None, detail));
            } else if count == MAX_ROWS {
                return Err(too_large(format!(
                    "The file has more than the limit of {} rows.",
                    spelling::number(MAX_ROWS)
                )));
            } else {
                count += 1;
            }
        }
        Err(too_large("A row is longer than the limit of 4 MiB, or a quote never closes.".into()))
    }

    pub fn lines(&self) -> impl Iterator<Item = Line> {
        lines(&self.text, self.delimiter)
            .filter(|line| line.row > self.header_row && line.cells.as_slice() != END)
    }

    pub fn column(&self, field: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.field.name == field)
    }
}

fn too_large(detail: String) -> RowError {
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

fn resolve(header: &Line, rights: &Rights) -> Result<Vec<Column>, Vec<RowError>> {
    let (mut found, mut errors) = (Vec::<Column>::new(), Vec::new());
    for (place, text) in header.filled().take(200) {
        let fault = match columns::named(rights.section, text) {
            None => columns::unknown(rights, text),
            Some(field) if field.kind == Kind::Password => {
                "Passwords are not imported: each new user gets a password link. Remove the column.".into()
            }
            Some(field) if !rights.sees(field.name) && !Field::COMMON.contains(field) => {
                "This field is hidden from you. Remove the column.".into()
            }
            Some(field) if found.iter().any(|column| column.field == field) => {
                format!("Two columns stand for {}.", field.label)
            }
            Some(field) => {
                found.push(Column { header: text.into(), field, place });
                continue;
            }
        };
        errors.push(RowError::at(header.row, Some(&format!("{text:.64}")), fault));
    }
    if errors.is_empty() { Ok(found) } else { Err(errors) }
}
