//! The catalogues of messages, and the language in which each request of the console is answered.

use std::sync::LazyLock;

use keyward_model::i18n::{Catalogue, Language, Locale, Messages};

use crate::{Handle, Service};

const ITALIAN: &str = include_str!("../../../../locales/it.po");

pub fn locale(language: Language) -> Locale {
    static IN_ITALIAN: LazyLock<Locale> = LazyLock::new(|| Catalogue::load(Language::Italian, read(ITALIAN)));
    static IN_PSEUDO: LazyLock<Locale> = LazyLock::new(|| Catalogue::load(Language::Pseudo, read(ITALIAN)));
    match language {
        Language::English => Locale::ENGLISH,
        Language::Italian => *IN_ITALIAN,
        Language::Pseudo => *IN_PSEUDO,
    }
}

/// The build reads the same file for the browser, and fails if it cannot.
fn read(file: &str) -> Messages {
    let catalogue = polib::po_file::parse_from_reader(file.as_bytes());
    let messages = catalogue.iter().flat_map(|catalogue| catalogue.messages());
    messages
        .map(|message| {
            let single = || Vec::from_iter(message.msgstr().map(str::to_owned));
            (message.msgid().to_owned(), message.msgstr_plural().map_or_else(|_| single(), Vec::clone))
        })
        .collect()
}

impl Service {
    /// The user's own, or else the browser's, or else the platform's. Viewing as someone does not change it.
    pub async fn locale_for(&self, user: Option<&Handle>, browser: Option<Language>) -> Locale {
        let of_platform = async || match user {
            Some(user) => user.caller.settings.language,
            None => self.store().read().await.ok()?.settings().await.ok()?.language,
        };
        locale(match user.and_then(|user| user.caller.actor.language).or(browser) {
            Some(language) => language,
            None => of_platform().await.unwrap_or_default(),
        })
    }
}
