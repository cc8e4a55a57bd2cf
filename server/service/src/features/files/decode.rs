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
    if encoding == WINDOWS_1252 && !is_western(file) {
        return Err(format!(
            "The file mixes encodings, or is in one other than UTF-8, UTF-16 and Windows-1252. {SAVE_AS}"
        ));
    }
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

/// Any bytes can be read as Windows-1252, so this looks for signs that they are something else: whole words
/// of high bytes, as in other scripts, or accented letters in UTF-8.
fn is_western(file: &[u8]) -> bool {
    let has_high_words = file.split(u8::is_ascii).any(|run| run.len() >= 4);
    let has_utf8 =
        file.utf8_chunks().any(|chunk| chunk.valid().contains(|letter| ('À'..='ſ').contains(&letter)));
    !has_high_words && !has_utf8
}

pub fn one_line_ending(text: &str) -> String {
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
