//! From a file's bytes to text, whichever way it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const SAVE_AS: &str =
    "In your spreadsheet choose File → Save As (or Download), pick “CSV UTF-8”, and import that file.";

/// The text, with `\n` for every line ending.
pub fn decode(file: &[u8]) -> Result<String, String> {
    // .xlsx, .ods and .numbers are zip archives; .xls is a compound document.
    if file.starts_with(b"PK\x03\x04") || file.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(format!("This is a workbook, not a CSV file. {SAVE_AS}"));
    }
    let (encoding, content) = match Encoding::for_bom(file) {
        Some((encoding, mark)) => (encoding, &file[mark..]),
        None => (unmarked(file), file),
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(content);
    let text = text
        .ok_or_else(|| format!("The file begins as {} and does not go on so. {SAVE_AS}", encoding.name()))?;
    if text.contains('\0') {
        return Err(format!("This is not a text file: it contains NUL bytes. {SAVE_AS}"));
    }
    // Some tools add a second mark to a file that has one, and DOS ended files with Ctrl-Z.
    Ok(one_line_ending(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}')))
}

fn unmarked(file: &[u8]) -> &'static Encoding {
    match file {
        [first, 0, _, 0, ..] if *first != 0 => UTF_16LE,
        [0, second, 0, ..] if *second != 0 => UTF_16BE,
        // Accented text in a legacy code page is next to never valid UTF-8 by chance.
        _ if str::from_utf8(file).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

pub fn one_line_ending(text: &str) -> String {
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
