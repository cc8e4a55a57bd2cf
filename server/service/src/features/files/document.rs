//! A file that has been opened: its table, and what else is known of it before any column has a field.

use keyward_model::{
    Rights,
    import::{GuessedEncoding, Mapping, Reading, RowError},
    spelling,
};

use super::{aliases, cell, columns, format::Content, table::FileTable};

const SAMPLES: usize = 4;

pub struct Document {
    pub table: FileTable,
    /// Only a workbook has any.
    pub sheets: Vec<String>,
    pub encoding: Option<GuessedEncoding>,
}

impl Document {
    pub fn open(
        file: &[u8],
        rights: &Rights,
        mapping: &Mapping,
        reading: &Reading,
    ) -> Result<Self, RowError> {
        Self::of(super::format::content(file, reading)?, rights, mapping)
    }

    /// `mapping` may name columns that Keyward does not know.
    pub fn of(content: Content, rights: &Rights, mapping: &Mapping) -> Result<Self, RowError> {
        let (Content { text, sheets, guessed_encoding }, section) = (content, rights.section);
        if text.is_empty() {
            let sheets = spelling::list(sheets.iter().take(20));
            return Err(RowError::of_file(t!(
                "The workbook has several sheets: {sheets}. Say which to import.",
                sheets
            )));
        }
        let knows = |text: &str| {
            columns::named(section, text).is_some()
                || aliases::is_known(section, text)
                || mapping.columns.iter().any(|(header, _)| is_called(text, header))
        };
        let table = FileTable::find(text, (!sheets.is_empty()).then_some(b','), knows).ok_or_else(|| {
            let expected = spelling::list(columns::exported(rights).into_iter().take(4).map(columns::header));
            RowError::of_file(t!(
                "No header row was found. The file needs one that names its columns, such as {expected}.",
                expected
            ))
        })?;
        let encoding = guessed_encoding.map(|encoding| GuessedEncoding {
            name: encoding.name().into(),
            samples: accented(&table, rights),
        });
        Ok(Self { table, sheets, encoding })
    }
}

pub fn is_called(header: &str, name: &str) -> bool {
    header.eq_ignore_ascii_case(name.trim())
}

/// The first few texts that another encoding would read otherwise.
fn accented(table: &FileTable, rights: &Rights) -> Vec<String> {
    let places = table.headers().filter(|(_, header)| !aliases::is_secret(rights.section, header));
    let places: Vec<_> = places.map(|(place, _)| place).collect();
    let cells = table.lines().flat_map(|line| {
        let cells = places.iter().filter_map(|place| line.at(*place));
        cells.filter(|cell| !cell.is_ascii()).map(cell::shortened).collect::<Vec<_>>()
    });
    let headers =
        table.headers().filter(|(_, header)| !header.is_ascii()).map(|(_, header)| cell::shortened(header));
    cells.chain(headers).take(SAMPLES).collect()
}
