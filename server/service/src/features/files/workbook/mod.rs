//! Workbooks. One that is read becomes delimited text, and one that is written is made from it, so the rest of an import
//! or an export knows a single format.

mod grid;
mod ods;
mod write;
mod xlsx;

use std::io::{self, Cursor, Read};

use grid::Grid;
use keyward_model::import::RowError;
pub use write::{as_workbook, is_left_out};
use zip::ZipArchive;

use super::{format::Content, table::too_large};

const MIB: u64 = 1024 * 1024;
/// Sheets are streamed, so this bounds the time.
const MOST_UNPACKED: u64 = 256 * MIB;
/// The parts that the reader of .xlsx keeps in memory, by a word in their names.
const KEPT_PARTS: [(&str, u64); 2] = [("sharedstrings", 64 * MIB), ("styles", 8 * MIB)];
const MOST_PARTS: usize = 10_000;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn read(file: &[u8], sheet: Option<&str>) -> Result<Content, RowError> {
    let mut archive = ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
    check_size(&mut archive)?;
    let mut grid = Grid::new(sheet);
    if archive.index_for_name("content.xml").is_some() {
        ods::read(&mut archive, &mut grid)?;
    } else if archive.index_for_name("[Content_Types].xml").is_some() {
        xlsx::read(file, &mut grid)?;
    } else {
        return Err(RowError::of_file(t!(
            "This is an archive, and not a workbook. Send one .xlsx, .ods or CSV file."
        )));
    }
    grid.finish()
}

/// Goes by the sizes that the archive declares, and then makes sure that they are true.
fn check_size(archive: &mut Archive) -> Result<(), RowError> {
    let beyond = |limit: u64| {
        let limit = limit / MIB;
        too_large(t!(
            "Unpacked, the workbook is larger than the limit of {limit} MiB. Split it, or send CSV.",
            limit
        ))
    };
    if archive.len() > MOST_PARTS {
        return Err(damaged(()));
    } else if archive.decompressed_size().is_some_and(|size| size > MOST_UNPACKED.into()) {
        return Err(beyond(MOST_UNPACKED));
    }
    let mut left = MOST_UNPACKED;
    for place in 0..archive.len() {
        let part = archive.by_index(place).map_err(damaged)?;
        let (name, size) = (String::from_utf8_lossy(part.name_raw()).to_lowercase(), part.size());
        if let Some((_, limit)) = KEPT_PARTS.iter().find(|(word, limit)| name.contains(word) && size > *limit)
        {
            return Err(beyond(*limit));
        }
        left = left.checked_sub(size).ok_or_else(|| beyond(MOST_UNPACKED))?;
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(damaged)? != size {
            return Err(damaged(()));
        }
    }
    Ok(())
}

/// The libraries' own words would not help whoever brought the file.
fn damaged<E>(_: E) -> RowError {
    RowError::of_file(t!(
        "This workbook is damaged, or is another kind of document. Open it in a spreadsheet, save it as .xlsx, and import that file."
    ))
}

/// As a spreadsheet shows it, to fifteen digits.
fn number(value: f64) -> String {
    format!("{value:.14e}").parse().unwrap_or(value).to_string()
}

/// A date alone, where the time is midnight.
fn date(iso: &str) -> String {
    iso.strip_suffix("T00:00:00").unwrap_or(iso).into()
}

fn clock(seconds: u64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
