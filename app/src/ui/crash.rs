//! What a person sees if the wasm panics. The server draws it, since nothing reactive can be trusted by then.

use leptos::prelude::*;

const ID: &str = "crashed";

pub fn dialog() -> AnyView {
    view! {
        <dialog id=ID class="modal small" role="alertdialog" aria-labelledby="crashed-title">
            <header>
                <h2 id="crashed-title">{t!("This page has stopped working")}</h2>
            </header>
            <div class="modal-body">
                <p>
                    {t!(
                        "What you saved is safe. To copy anything that you had not saved, press Escape before you reload."
                    )}
                </p>
            </div>
            <footer>
                <a class="button primary" href="" rel="external">
                    {t!("Reload")}
                </a>
            </footer>
        </dialog>
    }
    .into_any()
}

/// A release build has no panic hook, so this listens for the trap that every panic ends in.
#[cfg(feature = "hydrate")]
pub fn watch() {
    use wasm_bindgen::{JsCast, closure::Closure};

    for (name, key) in [("error", "error"), ("unhandledrejection", "reason")] {
        let listener = Closure::<dyn Fn(web_sys::Event)>::new(move |event: web_sys::Event| {
            let thrown = js_sys::Reflect::get(&event, &key.into()).unwrap_or_default();
            if thrown.is_instance_of::<js_sys::WebAssembly::RuntimeError>()
                && let Some(dialog) = document().get_element_by_id(ID)
            {
                let _ = dialog.unchecked_into::<web_sys::HtmlDialogElement>().show_modal();
            }
        });
        let _ = window().add_event_listener_with_callback(name, listener.into_js_value().unchecked_ref());
    }
}
