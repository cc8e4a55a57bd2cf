//! Fetches the catalogue of the language in which the server has written the page.

use keyward_model::i18n::{Catalogue, Language, Locale};
use leptos::prelude::{document, window};
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;

/// `None` if the download fails. The page then stays as it is, as it does when the wasm fails.
pub async fn download() -> Option<Locale> {
    let Some(link) = document().get_element_by_id("messages") else { return Some(Locale::ENGLISH) };
    let language = Language::coded(&document().document_element()?.get_attribute("lang")?)?;
    let answer = JsFuture::from(window().fetch_with_str(&link.get_attribute("href")?)).await.ok()?;
    let text = JsFuture::from(answer.unchecked_into::<web_sys::Response>().text().ok()?).await.ok()?;
    Some(Catalogue::load(language, serde_json::from_str(&text.as_string()?).ok()?))
}
