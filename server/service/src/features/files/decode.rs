//! From a file's bytes to text, whichever way it was saved.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How much the detector reads, from the first byte that is not ASCII.
const ENOUGH_TO_GUESS: usize = 1024 * 1024;

/// The text, with `\n` for every line ending, and its encoding if that was guessed. A byte-order mark outranks `label`.
pub fn decode(file: &[u8], label: Option<&str>) -> Result<(String, Option<&'static Encoding>), String> {
    let named = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            t!(
                "There is no encoding called “{name}”. Give a name such as windows-1252.",
                name = format!("{label:.64}")
            )
        })
    });
    let (marked, content) =
        Encoding::for_bom(file).map_or((None, file), |(encoding, mark)| (Some(encoding), &file[mark..]));
    let known = marked.or(named.transpose()?).or_else(|| evident(file));
    if known.is_none() && file.contains(&0) {
        return Err(not_text());
    } else if known.is_none() && has_utf8(file) {
        return Err(t!(
            "The file mixes encodings. Open it in a spreadsheet, save it as .xlsx, and import that file."
        )
        .into());
    }
    let encoding = known.unwrap_or_else(|| guess(file));
    let text = encoding.decode_without_bom_handling_and_without_replacement(content).ok_or_else(|| {
        let name = encoding.name();
        t!("Not all of the file is {name}. Open it in a spreadsheet, save it as .xlsx, and import that file.", name)
    })?;
    if text.contains('\0') {
        return Err(not_text());
    }
    // Some tools add a second mark to a file that has one, and DOS ended files with Ctrl-Z.
    let text = one_line_ending(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'));
    Ok((text, known.is_none().then_some(encoding)))
}

fn not_text() -> String {
    t!("This is neither text nor a workbook: it contains NUL bytes. Send .xlsx, .ods or CSV.").into()
}

fn evident(file: &[u8]) -> Option<&'static Encoding> {
    match file {
        [first, 0, _, 0, ..] if *first != 0 => Some(UTF_16LE),
        [0, second, 0, ..] if *second != 0 => Some(UTF_16BE),
        // Accented text in a legacy code page is next to never valid UTF-8 by chance.
        _ => str::from_utf8(file).is_ok().then_some(UTF_8),
    }
}

/// Whether a word of it is an accented one in UTF-8. In the two-byte encodings of Asia, such bytes have others beside them.
fn has_utf8(file: &[u8]) -> bool {
    let is_accent = |run: &str| run.contains(|letter| ('À'..='ſ').contains(&letter)) && run.len() <= 4;
    file.split(u8::is_ascii).filter_map(|run| str::from_utf8(run).ok()).any(is_accent)
}

fn guess(file: &[u8]) -> &'static Encoding {
    let end = file.len().min(Encoding::ascii_valid_up_to(file) + ENOUGH_TO_GUESS);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&file[..end], end == file.len());
    detector.guess(None, Utf8Detection::Deny)
}

pub fn one_line_ending(text: &str) -> String {
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
