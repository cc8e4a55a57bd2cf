//! Tells what a file is by its content, and turns it into delimited text.

use encoding_rs::Encoding;
use keyward_model::import::{Reading, RowError};

use super::{decode::decode, workbook};

pub struct Content {
    /// With `\n` for every line ending. It is empty where a workbook has several sheets and none was chosen.
    pub text: String,
    /// Those that have anything in them. Only a workbook has any.
    pub sheets: Vec<String>,
    pub guessed_encoding: Option<&'static Encoding>,
}

pub fn content(file: &[u8], reading: &Reading) -> Result<Content, RowError> {
    let refuse = |why: &str| Err(RowError::of_file(why));
    if file.starts_with(b"PK\x03\x04") {
        return workbook::read(file, reading.sheet.as_deref());
    } else if file.starts_with(b"\xD0\xCF\x11\xE0") {
        return refuse(t!(
            "This is an Excel 97 workbook, or one with a password. Save it as .xlsx with no password, and import that file."
        ));
    } else if file.starts_with(b"%PDF-") {
        return refuse(t!("This is a PDF. Send the table that it was made from, as .xlsx, .ods or CSV."));
    }
    let (text, guessed_encoding) = decode(file, reading.encoding.as_deref()).map_err(RowError::of_file)?;
    if text.trim().is_empty() {
        refuse(t!("The file is empty."))
    } else if is_ldif(&text) {
        refuse(t!(
            "This is LDIF. Export the directory as CSV instead, for example with Export-Csv, or connect it under Directories."
        ))
    } else if is_json(&text) {
        refuse(t!("This is JSON. Send the same records as .xlsx, .ods or CSV."))
    } else if reading.sheet.is_some() {
        refuse(t!("A sheet was named, and this file is not a workbook."))
    } else {
        Ok(Content { text, sheets: Vec::new(), guessed_encoding })
    }
}

fn is_ldif(text: &str) -> bool {
    let is_preamble =
        |line: &&str| line.trim().is_empty() || line.starts_with(['#', ' ']) || *line == "version: 1";
    text.lines().find(|line| !is_preamble(line)).is_some_and(|line| line.starts_with("dn:"))
}

/// A header can begin with a bracket, but not with a bracket and then a brace or a quote.
fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|mark| !mark.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), Some('"' | '}')) | (Some('['), Some('{' | '[' | '"' | ']'))
    )
}
