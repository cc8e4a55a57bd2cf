//! The inputs for a colour and for a picture.

use base64::{Engine, prelude::BASE64_STANDARD};
use keyward_model::brand::{Colour, LARGEST_LOGO};
use leptos::prelude::*;
use serde_json::Value;
use wasm_bindgen_futures::JsFuture;

use super::Binding;
use crate::ui::Tasks;

/// `digits` is the input for typing it, beside the browser's own picker.
pub fn colour(binding: &Binding, digits: AnyView) -> AnyView {
    let (value, set) = (binding.value, binding.set);
    let shown = move || value.read().as_str().and_then(Colour::parse).unwrap_or(Colour::KEYWARD).to_string();
    view! {
        <div class="row own-look">
            <input
                type="color"
                aria-label=t!("Choose a colour")
                disabled=binding.read_only
                value=untrack(shown)
                prop:value=shown
                on:input=move |event| set.run(Ok(event_target_value(&event).into()))
            />
            {digits}
        </div>
    }
    .into_any()
}

pub fn image(binding: &Binding) -> AnyView {
    let (value, set, error, read_only, tasks) =
        (binding.value, binding.set, binding.error, binding.read_only, Tasks::here());
    let url = move || value.read().as_str().map(str::to_owned);
    let choose = move |event| {
        let input: web_sys::HtmlInputElement = event_target(&event);
        if let Some(file) = input.files().and_then(|files| files.get(0)) {
            tasks.spawn(async move { set.run(as_url(file).await.map(Value::from)) });
        }
        // So that the same file can be chosen again.
        input.set_value("");
    };
    view! {
        <div class="row own-look">
            {move || url().map(|url| view! { <img class="logo" src=url alt=t!("The chosen picture") /> })}
            <label class="button" hidden=read_only>
                <input
                    id=binding.id.clone()
                    type="file"
                    class="visually-hidden"
                    disabled=read_only
                    accept="image/png,image/jpeg,image/webp"
                    aria-describedby=binding.notes_id()
                    on:change=choose
                />
                {t!("Choose a picture…")}
            </label>
            <button
                type="button"
                class="button quiet danger"
                disabled=read_only
                hidden=move || read_only || (url().is_none() && error.read().is_none())
                on:click=move |_| set.run(Ok(Value::Null))
            >
                {t!("Remove")}
            </button>
        </div>
    }
    .into_any()
}

async fn as_url(file: web_sys::File) -> Result<String, String> {
    if file.size() > LARGEST_LOGO as f64 {
        return Err(t!("Must be at most 100 KiB.").into());
    }
    let content = JsFuture::from(file.array_buffer()).await.map_err(|_| t!("The file could not be read."))?;
    Ok(format!(
        "data:{};base64,{}",
        file.type_(),
        BASE64_STANDARD.encode(js_sys::Uint8Array::new(&content).to_vec())
    ))
}
