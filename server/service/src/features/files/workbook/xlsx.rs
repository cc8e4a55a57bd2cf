//! Reads .xlsx, a cell at a time.

use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use keyward_model::import::RowError;

use super::{clock, damaged, date, grid::Grid, number};

/// The number of the day after 31 December 9999.
const END_OF_DAYS: f64 = 2_958_466.0;

pub fn read(file: &[u8], grid: &mut Grid) -> Result<(), RowError> {
    let mut workbook = Xlsx::new(Cursor::new(file)).map_err(damaged)?;
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet
            || !(sheet.visible == SheetVisible::Visible || grid.is_chosen(&sheet.name))
        {
            continue;
        }
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let text = match cell.value {
                // A program can write a formula without its value, and an empty cell would empty a field.
                DataRef::Empty if cell.formula.is_some() => "#N/A".into(),
                value => text_of(value),
            };
            if !text.is_empty() && !grid.put(&sheet.name, cell.pos, text)? {
                break;
            }
        }
    }
    Ok(())
}

fn text_of(value: DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) | DataRef::DurationIso(text) => text,
        DataRef::SharedString(text) => text.into(),
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(value) => number(value),
        DataRef::Bool(on) => on.to_string(),
        DataRef::DateTime(moment) => moment_of(moment),
        DataRef::DateTimeIso(iso) => date(&iso),
        DataRef::Error(error) => error.to_string(),
    }
}

fn moment_of(moment: ExcelDateTime) -> String {
    match moment.as_f64() {
        days if !(0.0..END_OF_DAYS).contains(&days) => number(days),
        days if days <= 1.0 || moment.is_duration() => clock((days * 86_400.0).round() as u64),
        _ => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            date(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
        }
    }
}
