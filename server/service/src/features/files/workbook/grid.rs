//! Gathers the cells of one sheet as delimited text, and the names of the others.

use keyward_model::{import::RowError, spelling, spreadsheet};

use super::damaged;
use crate::features::files::{decode::one_line_ending, format::Content, table::too_large};

/// As much as a CSV file may have. One string can fill any number of cells, so the size unpacked does not bound this.
const MOST_TEXT: usize = 64 * 1024 * 1024;
/// The rows and the columns of a sheet.
pub const EXTENT: (u32, u32) = (1 << 20, 1 << 14);

#[derive(Default)]
pub struct Grid<'a> {
    chosen: Option<&'a str>,
    /// Those that have had a cell so far.
    sheets: Vec<String>,
    text: String,
    /// The row that is being gathered, counted from 0, and its cells.
    row: u32,
    cells: Vec<String>,
    size: usize,
}

impl<'a> Grid<'a> {
    pub fn new(chosen: Option<&'a str>) -> Self {
        Self { chosen, ..Self::default() }
    }

    pub fn is_chosen(&self, sheet: &str) -> bool {
        self.chosen == Some(sheet)
    }

    /// Takes a cell that is not empty. They come in reading order. Returns whether more of this sheet are wanted.
    pub fn put(&mut self, sheet: &str, (row, column): (u32, u32), text: String) -> Result<bool, RowError> {
        if self.sheets.last().is_none_or(|last| last != sheet) {
            self.sheets.push(sheet.into());
        }
        if !self.chosen.map_or(self.sheets.len() == 1, |chosen| chosen == sheet) {
            return Ok(false);
        }
        let is_in_order = (row, column as usize) >= (self.row, self.cells.len());
        if !is_in_order || row >= EXTENT.0 || column >= EXTENT.1 || text.contains('\0') {
            return Err(damaged(()));
        }
        self.go_to(row);
        self.size += text.len() + 1 + column as usize - self.cells.len();
        if self.size > MOST_TEXT {
            return Err(too_large(
                t!("The sheet holds more text than the limit of 64 MiB. Split it.").into(),
            ));
        }
        self.cells.resize(column as usize, String::new());
        self.cells.push(text);
        Ok(true)
    }

    /// Empty rows stay, so that the others keep their numbers.
    fn go_to(&mut self, row: u32) {
        if row > self.row {
            let line = spreadsheet::rows([std::mem::take(&mut self.cells)]);
            self.text += &one_line_ending(&String::from_utf8_lossy(&line));
            self.text.extend((self.row + 1..row).map(|_| '\n'));
            self.row = row;
        }
    }

    pub fn finish(mut self) -> Result<Content, RowError> {
        self.go_to(self.row + 1);
        let Self { chosen, sheets, mut text, .. } = self;
        match chosen {
            _ if sheets.is_empty() => return Err(RowError::of_file(t!("The file is empty."))),
            Some(name) if !sheets.iter().any(|sheet| sheet == name) => {
                let sheets = spelling::list(sheets.iter().take(20));
                return Err(RowError::of_file(t!(
                    "No sheet called “{name}” has anything in it. These do: {sheets}.",
                    name = format!("{name:.64}"),
                    sheets
                )));
            }
            None if sheets.len() > 1 => text.clear(),
            _ => {}
        }
        Ok(Content { text, sheets, guessed_encoding: None })
    }
}
