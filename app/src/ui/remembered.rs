//! A choice that the browser keeps in a cookie, so that the server draws the page with it too.

use leptos::prelude::*;

/// A set of plain words.
#[derive(Clone, Copy)]
pub struct Remembered {
    cookie: StoredValue<String>,
    words: RwSignal<Vec<String>>,
}

impl Remembered {
    pub fn named(name: &str) -> Self {
        let cookie = format!("keyward-{name}");
        let stored = read(&cookie).unwrap_or_default();
        Self {
            cookie: StoredValue::new(cookie),
            words: RwSignal::new(stored.split_terminator('|').map(str::to_owned).collect()),
        }
    }

    pub fn has(self, word: &str) -> bool {
        self.words.read().iter().any(|own| own == word)
    }

    pub fn set(self, word: &str, is_on: bool) {
        const YEAR: u32 = 365 * 24 * 60 * 60;
        self.words.update(|words| {
            words.retain(|own| own != word);
            words.extend(is_on.then(|| word.to_owned()));
        });
        let (name, value) = (self.cookie.get_value(), self.words.read_untracked().join("|"));
        let cookie = format!("{name}={value}; Path=/; Max-Age={YEAR}; SameSite=Lax");
        // A browser that takes no cookies forgets the choice, and nothing more.
        let _ = js_sys::Reflect::set(&document(), &"cookie".into(), &cookie.into());
    }
}

#[cfg(feature = "ssr")]
fn read(name: &str) -> Option<String> {
    Some(crate::api::visit().ok()?.cookies.get(name)?.value().to_owned())
}

#[cfg(not(feature = "ssr"))]
fn read(name: &str) -> Option<String> {
    let all = js_sys::Reflect::get(&document(), &"cookie".into()).ok()?.as_string()?;
    all.split("; ").find_map(|cookie| Some(cookie.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
}
