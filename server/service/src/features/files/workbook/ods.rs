//! Reads .ods, a cell at a time. calamine would first spell out every repeated row and cell in memory, which lets a file
//! of one kilobyte take gigabytes.

use std::io::{BufRead, BufReader};

use keyward_model::import::RowError;
use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_xml_entity,
    events::{BytesStart, Event},
};

use super::{Archive, clock, damaged, date, grid::Grid, number};

const LONGEST_CELL: usize = 1024 * 1024;

pub fn read(archive: &mut Archive, grid: &mut Grid) -> Result<(), RowError> {
    let mut xml = Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(damaged)?));
    xml.config_mut().expand_empty_elements = true;
    let (mut buffer, mut is_spreadsheet) = (Vec::new(), false);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) if tag.name().0 == "office:spreadsheet" => is_spreadsheet = true,
            Event::Start(tag) if tag.name().0 == "table:table" && is_spreadsheet => {
                read_sheet(&mut xml, &attribute(&tag, "table:name").unwrap_or_default(), grid)?;
            }
            Event::Eof if is_spreadsheet => return Ok(()),
            Event::Eof => return Err(damaged(())),
            _ => {}
        }
    }
}

fn read_sheet(xml: &mut Reader<impl BufRead>, name: &str, grid: &mut Grid) -> Result<(), RowError> {
    let (mut buffer, mut row, mut is_wanted) = (Vec::new(), 0_u32, true);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) if tag.name().0 == "table:table-row" => {
                let (end, runs) =
                    (row.saturating_add(count(&tag, "table:number-rows-repeated")), read_row(xml)?);
                let rows = (row..end).take_while(|_| !runs.is_empty());
                let mut cells = rows.flat_map(|row| {
                    runs.iter().flat_map(move |(columns, text)| {
                        columns.clone().map(move |column| ((row, column), text))
                    })
                });
                while is_wanted && let Some((place, text)) = cells.next() {
                    is_wanted = grid.put(name, place, text.clone())?;
                }
                row = end;
            }
            Event::End(tag) if tag.name().0 == "table:table" => return Ok(()),
            Event::Eof => return Err(damaged(())),
            _ => {}
        }
    }
}

/// Each run of cells that have the same text, if they have any.
fn read_row(xml: &mut Reader<impl BufRead>) -> Result<Vec<(std::ops::Range<u32>, String)>, RowError> {
    let (mut buffer, mut runs, mut column, mut size) = (Vec::new(), Vec::new(), 0_u32, 0);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                let (end, shown) =
                    (column.saturating_add(count(&tag, "table:number-columns-repeated")), read_text(xml)?);
                let text = value_of(&tag).unwrap_or(shown);
                size += text.len();
                if size > 8 * LONGEST_CELL || runs.len() > super::grid::EXTENT.1 as usize {
                    return Err(damaged(()));
                }
                runs.extend((!text.is_empty()).then_some((column..end, text)));
                column = end;
            }
            Event::End(_) => return Ok(runs),
            Event::Eof => return Err(damaged(())),
            _ => {}
        }
    }
}

/// What a cell holds, if that is not the text that it shows.
fn value_of(cell: &BytesStart) -> Option<String> {
    match &*attribute(cell, "office:value-type")? {
        "float" | "percentage" | "currency" => attribute(cell, "office:value")?.parse().ok().map(number),
        "boolean" => attribute(cell, "office:boolean-value"),
        "date" => attribute(cell, "office:date-value").map(|iso| date(&iso)),
        "time" => {
            // As in `PT09H30M00S`.
            let duration = attribute(cell, "office:time-value")?;
            let parts = duration
                .strip_prefix("PT")?
                .split_terminator(['H', 'M', 'S'])
                .map(|part| part.parse::<f64>().ok());
            let [hours, minutes, seconds] = parts.collect::<Option<Vec<_>>>()?.try_into().ok()?;
            Some(clock((hours * 3600.0 + minutes * 60.0 + seconds).round() as u64))
        }
        _ => attribute(cell, "office:string-value").filter(|text| !text.is_empty()),
    }
}

/// The paragraphs of a cell, up to its end. Comments and drawings have paragraphs of their own.
fn read_text(xml: &mut Reader<impl BufRead>) -> Result<String, RowError> {
    let (mut buffer, mut text, mut depth, mut paragraphs) = (Vec::new(), String::new(), 0_usize, 0);
    let mut in_paragraph = false;
    while text.len() <= LONGEST_CELL {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                match tag.name().0 {
                    "text:p" if depth == 0 => {
                        text.extend((paragraphs > 0).then_some('\n'));
                        (in_paragraph, paragraphs) = (true, 1);
                    }
                    _ if !in_paragraph => {}
                    "text:s" => text += &" ".repeat(LONGEST_CELL.min(count(&tag, "text:c") as usize)),
                    "text:tab" => text.push('\t'),
                    "text:line-break" => text.push('\n'),
                    _ => {}
                }
                depth += 1;
            }
            Event::End(_) if depth == 0 => return Ok(text),
            Event::End(_) => {
                depth -= 1;
                in_paragraph &= depth > 0;
            }
            Event::Text(part) if in_paragraph => text += &part.xml10_content(),
            Event::GeneralRef(entity) if in_paragraph => match entity.resolve_char_ref().map_err(damaged)? {
                Some(letter) => text.push(letter),
                None => text += resolve_xml_entity(&entity).ok_or_else(|| damaged(()))?,
            },
            Event::Eof => break,
            _ => {}
        }
    }
    Err(damaged(()))
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    Some(tag.try_get_attribute(name).ok()??.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

fn count(tag: &BytesStart, name: &str) -> u32 {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}
