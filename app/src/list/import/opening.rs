//! What it takes to get at a file's text: which sheet, and which encoding.

use keyward_model::import::{GuessedEncoding, Layout};
use leptos::prelude::*;

use crate::ui::{self, Tone};

/// Where a guess can be overruled: each encoding's name, and whose it is.
fn encodings() -> [(&'static str, &'static str); 9] {
    [
        ("windows-1252", t!("Western European")),
        ("windows-1250", t!("Central European")),
        ("ISO-8859-2", t!("Central European")),
        ("windows-1257", t!("Baltic")),
        ("windows-1251", t!("Cyrillic")),
        ("windows-1253", t!("Greek")),
        ("windows-1254", t!("Turkish")),
        ("macintosh", t!("Mac OS")),
        ("UTF-8", t!("Unicode")),
    ]
}

#[derive(Clone, Copy, Default)]
pub struct Opening {
    sheets: RwSignal<Vec<String>>,
    sheet: RwSignal<String>,
    guess: RwSignal<Option<GuessedEncoding>>,
    /// Empty while the guess stands.
    encoding: RwSignal<String>,
}

impl Opening {
    /// For another file.
    pub fn forget(self) {
        self.sheets.write().clear();
        self.sheet.write().clear();
        self.guess.set(None);
        self.encoding.write().clear();
    }

    pub fn learn(self, layout: &Layout) {
        self.sheets.set(layout.sheets.clone());
        if self.encoding.read_untracked().is_empty() {
            self.guess.set(layout.encoding.clone());
        }
    }

    /// As the routes take them.
    pub fn parameters(self) -> impl Iterator<Item = (&'static str, String)> {
        [("sheet", self.sheet), ("encoding", self.encoding)]
            .into_iter()
            .map(|(name, value)| (name, value.get_untracked()))
            .filter(|(_, value)| !value.is_empty())
    }

    /// `reopen` runs after each choice.
    pub fn controls(self, is_busy: Signal<bool>, reopen: Callback<()>) -> AnyView {
        let select =
            move |id: &'static str, label, chosen: RwSignal<String>, options: Vec<(String, String)>| {
                let choose = Callback::new(move |value| {
                    chosen.set(value);
                    reopen.run(());
                });
                ui::labelled(id, label, super::select(id, options, &chosen.get_untracked(), is_busy, choose))
            };
        let sheets = move |sheets: Vec<String>| {
            let options = sheets.into_iter().map(|name| (name.clone(), name));
            let options = [(String::new(), t!("Choose a sheet…").into())].into_iter().chain(options);
            select("import-sheet", t!("Sheet"), self.sheet, options.collect())
        };
        let encoding = move |GuessedEncoding { name, samples }| {
            let others = encodings().into_iter().filter(|known| known.0 != name);
            let others = others.map(|(name, whose)| (name.to_owned(), [whose, name].join(" · ")));
            let options =
                [(String::new(), t!("{name}, as guessed", name))].into_iter().chain(others).collect();
            let samples = samples.join(" · ");
            let content = view! {
                <p hidden=move || {
                    !self.encoding.read().is_empty()
                }>
                    {t!(
                        "The file does not say how it is encoded, so that was guessed. Check that these read correctly: {samples}", samples
                    )}
                </p>
                {select("import-encoding", t!("Encoding"), self.encoding, options)}
            };
            ui::notice(Tone::Info, content)
        };
        view! {
            {ui::keyed(move || Some(self.sheets.get()).filter(|sheets| sheets.len() > 1), sheets)}
            {ui::keyed(move || self.guess.get(), encoding)}
        }
        .into_any()
    }
}
