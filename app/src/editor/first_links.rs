//! The picker of what a new record is linked to, for someone whose access applies in sites.

use keyward_model::value;
use leptos::prelude::*;

use super::Draft;
use crate::ui::Chips;

pub fn picker(draft: Draft) -> Option<AnyView> {
    let (key, section) = draft.first_links()?;
    let (id, key) = (draft.id(&key), StoredValue::new(key));
    let keys =
        Signal::derive(move || value::strings(&draft.get(&key.read_value())).map(str::to_owned).collect());
    let on_change = Callback::new(move |picked: Vec<String>| draft.set(&key.read_value(), Ok(picked.into())));
    let error = Signal::derive(move || draft.error(&key.read_value()));
    let invalid = Signal::derive(move || error.read().is_some());
    let help = t!(
        "Where you have only a site, this is what puts the {noun} in it.",
        noun = t!(draft.section.singular)
    );
    let about = format!("{id}-about");
    let field = view! {
        <div class="field">
            <label for=id.clone()>{t!(section.title)}</label>
            <Chips id section keys on_change labels=draft.labels invalid described_by=about.clone() />
            <div id=about class="notes">
                <p class:error=invalid>{move || error.get().unwrap_or_else(|| help.clone())}</p>
            </div>
        </div>
    };
    Some(field.into_any())
}
