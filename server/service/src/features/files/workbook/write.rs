//! Turns an export into .xlsx as it streams. Every cell is text, so a spreadsheet changes none of them.

use std::{
    io::{self, Write},
    sync::mpsc,
};

use csv::{ReaderBuilder, StringRecord};
use futures_util::{StreamExt, TryStreamExt, stream};
use keyward_model::{Code, Result, spreadsheet::rearm};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::grid::EXTENT;
use crate::{core::text::Text, features::files::aside};

/// In UTF-16 units.
const LONGEST_CELL: usize = 32_767;
/// Stands for a value that is longer. An import leaves that field alone.
const LEFT_OUT: &str = "[too long for a workbook: see the CSV]";
const TEXT_FORMAT: u8 = 49;

pub fn is_left_out(cell: &str) -> bool {
    cell == LEFT_OUT
}

/// `csv` is any of Keyward's exports, each part of which is whole rows.
pub fn as_workbook(csv: Text) -> Text {
    let next = |state: Option<(Text, Option<Box<Writer>>)>| async move {
        let Some((mut csv, writer)) = state else { return Ok(None) };
        let part = csv.try_next().await?;
        let is_last = part.is_none();
        let work = move || {
            let mut writer = writer.map_or_else(Writer::new, Ok)?;
            match part {
                Some(part) => writer.write(&part)?,
                None => writer.workbook.save_to_writer_finish()?,
            }
            Ok((writer.written.try_iter().flatten().collect::<Vec<u8>>(), writer))
        };
        let failed = |_: XlsxError| Code::Internal.because(t!("The workbook could not be written."));
        let (bytes, writer) = aside(work).await?.map_err(failed)?;
        Result::Ok(Some((bytes, (!is_last).then_some((csv, Some(writer))))))
    };
    stream::try_unfold(Some((csv, None)), next)
        .try_filter(|bytes| std::future::ready(!bytes.is_empty()))
        .boxed()
}

struct Writer {
    workbook: Workbook,
    written: mpsc::Receiver<Vec<u8>>,
    header: Option<StringRecord>,
    sheets: usize,
    /// The next one of the last sheet.
    row: u32,
}

impl Writer {
    fn new() -> Result<Box<Self>, XlsxError> {
        let (mut workbook, (sender, written)) = (Workbook::new(), mpsc::channel());
        workbook.save_to_writer_start(Pipe(sender))?;
        Ok(Box::new(Self { workbook, written, header: None, sheets: 0, row: 0 }))
    }

    fn write(&mut self, part: &[u8]) -> Result<(), XlsxError> {
        let text = Format::new().set_num_format_index(TEXT_FORMAT);
        let mut rows: Vec<_> = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .from_reader(part)
            .into_records()
            .collect::<Result<_, _>>()
            .map_err(io::Error::from)?;
        if self.header.is_none() && !rows.is_empty() {
            self.header = Some(rows.remove(0));
            self.begin_sheet(&text)?;
        }
        for cells in rows {
            if self.row == EXTENT.0 {
                self.begin_sheet(&text)?;
            }
            let sheet = self.workbook.worksheet_from_index(self.sheets - 1)?;
            for (column, cell) in (0..).zip(cells.iter().map(rearm)).filter(|(_, cell)| !cell.is_empty()) {
                let fits = cell.len() <= LONGEST_CELL || cell.encode_utf16().count() <= LONGEST_CELL;
                sheet.write_string_with_format(
                    self.row,
                    column,
                    if fits { cell } else { LEFT_OUT },
                    &text,
                )?;
            }
            self.row += 1;
        }
        Ok(())
    }

    /// Whole columns are formatted as text, so that what is typed into them stays text too.
    fn begin_sheet(&mut self, text: &Format) -> Result<(), XlsxError> {
        let sheet = self.workbook.add_worksheet_with_streaming()?.set_freeze_panes(1, 0)?;
        let names = || (0..).zip(self.header.iter().flatten());
        for (column, name) in names() {
            sheet.set_column_format(column, text)?.set_column_width(column, 24.max(name.len() as u32 + 2))?;
        }
        for (column, name) in names() {
            sheet.write_string_with_format(0, column, name, &text.clone().set_bold())?;
        }
        (self.sheets, self.row) = (self.sheets + 1, 1);
        Ok(())
    }
}

/// The workbook owns its writer, so what it writes comes back through a channel.
struct Pipe(mpsc::Sender<Vec<u8>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Nobody listens once a download has been abandoned.
        let _ = self.0.send(bytes.to_vec());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
