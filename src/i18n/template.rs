//! Putting arguments into a message. `{name}` is an argument. In a translation, `{noun:o|a}` gives the first ending, or
//! the second if that argument ends in a feminine noun.

use std::fmt::{Display, Write};

use super::Locale;
use crate::message;

/// Its translation lists the feminine names of sections, joined by commas.
const FEMININE: &str = message!("(feminine nouns)");

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Piece<'a> {
    Text(&'a str),
    /// What stands between two braces.
    Argument(&'a str),
}

pub fn pieces(message: &str) -> impl Iterator<Item = Piece<'_>> {
    let parts = message.split(['{', '}']).enumerate().filter(|(_, part)| !part.is_empty());
    parts.map(|(place, part)| if place % 2 == 0 { Piece::Text(part) } else { Piece::Argument(part) })
}

pub fn fill(message: &str, arguments: &[(&str, &dyn Display)]) -> String {
    let mut filled = String::new();
    for piece in pieces(message) {
        let (name, endings) = match piece {
            Piece::Text(text) => {
                filled.push_str(text);
                continue;
            }
            Piece::Argument(argument) => argument.split_once(':').unwrap_or((argument, "")),
        };
        let Some((_, value)) = arguments.iter().find(|(own, _)| *own == name) else { continue };
        match endings.split_once('|') {
            Some((_, feminine)) if is_feminine(&value.to_string()) => filled.push_str(feminine),
            Some((masculine, _)) => filled.push_str(masculine),
            None => drop(write!(filled, "{value}")),
        }
    }
    filled
}

fn is_feminine(words: &str) -> bool {
    let words = words.trim_start_matches(|letter: char| !letter.is_alphabetic());
    Locale::current().form(FEMININE, 0).is_some_and(|nouns| nouns.split(", ").any(|noun| noun == words))
}

/// A message that had to be made in English, since it is also stored, in the current language. Any other text stays as
/// it is. An argument called `why` is a sentence of its own.
pub fn retell(english: &str) -> String {
    let locale = Locale::current();
    let fitting = locale.keys().filter_map(|key| Some((key, arguments_in(key, english)?)));
    let Some((key, arguments)) = fitting.max_by_key(|(key, _)| key.len()) else { return english.into() };
    let told = |(name, value): (_, &str)| (name, if name == "why" { retell(value) } else { value.into() });
    let arguments = Vec::from_iter(arguments.into_iter().map(told));
    let arguments = Vec::from_iter(arguments.iter().map(|(name, value)| (*name, value as &dyn Display)));
    fill(locale.form(key, 0).unwrap_or(key), &arguments)
}

/// Only a whole sentence says enough to be recognised.
fn arguments_in<'a>(key: &'a str, mut text: &'a str) -> Option<Vec<(&'a str, &'a str)>> {
    const FEWEST_WORDS: usize = 5;
    let (mut arguments, mut open) = (Vec::new(), None);
    for piece in pieces(key) {
        match (piece, open.take()) {
            (Piece::Argument(name), _) => open = Some(name),
            (Piece::Text(words), None) => text = text.strip_prefix(words)?,
            (Piece::Text(words), Some(name)) => {
                let (value, rest) = text.split_once(words)?;
                arguments.push((name, value));
                text = rest;
            }
        }
    }
    arguments.extend(open.map(|name| (name, std::mem::take(&mut text))));
    (text.is_empty() && key.split(' ').count() >= FEWEST_WORDS).then_some(arguments)
}
