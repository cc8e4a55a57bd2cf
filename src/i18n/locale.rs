//! A language with its messages, and the one that is current.

use std::{cell::Cell, collections::BTreeMap, future::poll_fn};

use super::{Language, pseudo};

/// Each English text with its translation, which has several forms if it depends on a count.
pub type Messages = BTreeMap<String, Vec<String>>;

pub struct Catalogue {
    language: Language,
    messages: Messages,
}

impl Catalogue {
    /// `messages` are those of [`Language::source`]. A catalogue lasts as long as the program.
    pub fn load(language: Language, messages: Messages) -> Locale {
        let messages = if language == Language::Pseudo { pseudo::from_keys(messages) } else { messages };
        Locale(Some(Box::leak(Box::new(Self { language, messages }))))
    }
}

#[derive(Clone, Copy)]
pub struct Locale(Option<&'static Catalogue>);

thread_local! {
    static CURRENT: Cell<Locale> = const { Cell::new(Locale::ENGLISH) };
}

/// Puts the earlier locale back, also after a panic.
struct Restore(Locale);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(self.0);
    }
}

impl Locale {
    pub const ENGLISH: Self = Self(None);

    pub fn current() -> Self {
        CURRENT.get()
    }

    pub fn language(self) -> Language {
        self.0.map(|catalogue| catalogue.language).unwrap_or_default()
    }

    /// For the browser, which has one thread and one reader.
    pub fn keep(self) {
        CURRENT.set(self);
    }

    pub fn during<T>(self, work: impl FnOnce() -> T) -> T {
        let _earlier = Restore(CURRENT.replace(self));
        work()
    }

    /// Makes it current whenever the future runs, on whichever thread.
    pub fn around<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        let mut work = Box::pin(work);
        poll_fn(move |context| self.during(|| work.as_mut().poll(context)))
    }

    pub(super) fn form(self, text: &str, form: usize) -> Option<&'static str> {
        self.0?.messages.get(text)?.get(form).map(String::as_str)
    }

    pub(super) fn keys(self) -> impl Iterator<Item = &'static str> {
        self.0.into_iter().flat_map(|catalogue| catalogue.messages.keys()).map(String::as_str)
    }
}
