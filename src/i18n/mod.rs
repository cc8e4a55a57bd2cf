//! Messages in the reader's language. A message is written in English where it is used, and that text is its key in
//! each catalogue in `locales/`.
//!
//! The language is ambient: [`Locale::around`] sets it for one request of the console. Everything else runs in English,
//! and so does any task that is spawned without it. What is stored must never come from a message.

mod language;
mod locale;
mod pseudo;
mod template;

pub use language::Language;
pub use locale::{Catalogue, Locale, Messages};
pub use template::{Piece, fill, pieces, retell};

/// A message in the current language: `t!("Save")`, or `t!("Delete {name}?", name)`, which gives a `String`. Any other
/// expression must be a text from a declaration, or one that was marked with [`message!`](crate::message).
#[macro_export]
macro_rules! t {
    ($text:literal, $($name:ident $(= $value:expr)?),+ $(,)?) => {{
        $crate::i18n::fill($crate::i18n::translate($text), &[$($crate::argument!($name $(= $value)?)),+])
    }};
    ($text:expr $(,)?) => {
        $crate::i18n::translate($text)
    };
}

/// A message that depends on a count, which it calls `{n}`: `tn!(total, "{n} row", "{n} rows")`.
#[macro_export]
macro_rules! tn {
    ($count:expr, $one:literal, $many:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        let count: u64 = $count;
        $crate::i18n::fill(
            $crate::i18n::plural($one, count).unwrap_or(if count == 1 { $one } else { $many }),
            &[("n", &$crate::spelling::number(count)) $(, $crate::argument!($name $(= $value)?))*],
        )
    }};
}

/// Marks a text in a table as a message. It stays in English until it is passed to [`t!`](crate::t).
#[macro_export]
macro_rules! message {
    ($text:literal $(,)?) => {
        $text
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! argument {
    ($name:ident) => {
        (stringify!($name), &$name)
    };
    ($name:ident = $value:expr) => {
        (stringify!($name), &$value)
    };
}

/// It takes only a static text, so that nobody's own words are ever translated.
pub fn translate(text: &'static str) -> &'static str {
    Locale::current().form(text, 0).unwrap_or(text)
}

/// The form for so many, or `None` in English.
pub fn plural(one: &'static str, count: u64) -> Option<&'static str> {
    let locale = Locale::current();
    locale.form(one, locale.language().plural_form(count))
}
