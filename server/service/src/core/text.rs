//! The forms in which text is compared. They are worked out here, so that no database's locale has a say.
//!
//! [`fold`] and [`sort_key`] are stored. A change to either needs a migration that empties `sort_key`.

use caseless::Caseless;
use futures_util::stream::BoxStream;
use keyward_model::{Result, value::MAX_TEXT_CHARACTERS};
use unicode_normalization::{UnicodeNormalization, char::canonical_combining_class};
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

/// A file, a piece at a time.
pub type Text = BoxStream<'static, Result<Vec<u8>>>;

/// Postgres limits the length of an index's entries.
const LONGEST_KEY: usize = 1024;

fn is_invisible(character: char) -> bool {
    !character.is_ascii() && character.general_category() == GeneralCategory::Format
}

/// Hebrew and Arabic points, and the marks over and under a letter. Not the signs that spell a syllable.
fn is_accent(character: char) -> bool {
    matches!(canonical_combining_class(character), 10..=35 | 200..)
}

/// Without the spaces and invisible characters at its ends.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|character: char| character.is_whitespace() || is_invisible(character))
}

/// As much of another system's text as a field takes, for what must not be refused for its length.
pub fn fitted(text: &str) -> String {
    text.chars().take(MAX_TEXT_CHARACTERS).collect()
}

/// What a search compares: without case, accents and invisible characters. Of ASCII, its lower case.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let letters = text.nfkd().default_case_fold().nfkd().filter(|c| !is_accent(*c) && !is_invisible(*c));
    let mut folded = String::with_capacity(text.len());
    for letter in letters.nfc() {
        // Latin letters such as ø and ł do not decompose, and nor do typographic quotes and dashes.
        let is_latin = matches!(letter, 'À'..='ɏ' | '\u{2010}'..='\u{201f}');
        match deunicode::deunicode_char(letter).filter(|_| is_latin) {
            Some(plain) => folded += &plain.to_ascii_lowercase(),
            None => folded.push(letter),
        }
    }
    folded
}

/// The same for two texts that a reader would take for one: they differ in capitals, spacing, Unicode form or
/// invisible characters. Such texts also have the same [`sort_key`].
pub fn likeness(text: &str) -> String {
    let visible = text.chars().filter(|character| !is_invisible(*character));
    visible
        .nfkc()
        .default_case_fold()
        .nfkc()
        .collect::<String>()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// Sorts byte by byte as people expect: folded, and with numbers by their value. It is never empty.
pub fn sort_key(text: &str) -> String {
    let mut key = String::with_capacity(text.len() + 4);
    for word in fold(text).split_whitespace() {
        key.extend((!key.is_empty()).then_some(' '));
        push_word(&mut key, word);
    }
    key.truncate(key.floor_char_boundary(LONGEST_KEY));
    if key.is_empty() { " ".into() } else { key }
}

/// Each number comes after its length, which is itself in digits, so that it stays where digits sort.
fn push_word(key: &mut String, mut word: &str) {
    while let Some(start) = word.find(|character: char| character.is_ascii_digit()) {
        let rest = word[start..].trim_start_matches(|character: char| character.is_ascii_digit());
        let number = word[start..word.len() - rest.len()].trim_start_matches('0');
        key.push_str(&word[..start]);
        match number.len() {
            length @ 0..9 => key.push(char::from(b'0' + length as u8)),
            length => key.push_str(&format!("9{length:05}")),
        }
        key.push_str(number);
        word = rest;
    }
    key.push_str(word);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_keys_stay_as_they_are() {
        for (text, key) in [
            (" SW007  Été ", "sw17 ete"),
            ("Łódź–Tromsø Straße", "lodz-tromso strasse"),
            ("İstanbul ΟΔΌΣ ｘ２", "istanbul οδοσ x12"),
            ("1234567890 0", "9000101234567890 0"),
            ("が한글", "が한글"),
            ("\u{200b}", " "),
        ] {
            assert_eq!(sort_key(text), key);
        }
    }

    #[test]
    fn texts_that_look_alike_sort_together() {
        for character in ('\u{1}'..='\u{ffff}').map(|character| format!("a{character}1")) {
            assert_eq!(sort_key(&character), sort_key(&likeness(&character)), "{character:?}");
        }
    }
}
