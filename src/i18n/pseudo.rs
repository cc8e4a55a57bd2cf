//! The pseudo-language, in which each vowel is doubled and accented: "Sàávèé".

use super::{Messages, Piece, pieces};

/// Every form of a message is made from its singular.
pub fn from_keys(messages: Messages) -> Messages {
    messages.into_iter().map(|(key, forms)| (key.clone(), vec![stretched(&key); forms.len()])).collect()
}

fn stretched(message: &str) -> String {
    let letter = |letter: char| match "aeiouAEIOU".find(letter) {
        Some(place) => ["àá", "èé", "ìí", "òó", "ùú", "Àá", "Èé", "Ìí", "Òó", "Ùú"][place].to_owned(),
        None => letter.into(),
    };
    let piece = |piece| match piece {
        Piece::Text(text) => text.chars().map(letter).collect(),
        Piece::Argument(name) => format!("{{{name}}}"),
    };
    pieces(message).map(piece).collect()
}
