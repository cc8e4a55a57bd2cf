//! Keeps the browser's own controls from throwing away what was typed.

use leptos::{ev, prelude::*};
use wasm_bindgen::JsValue;

use crate::ui::Tasks;

/// Whoever is told of a step back or forward before the router is.
#[derive(Clone, Copy)]
struct Listener(StoredValue<Option<Callback<ev::PopStateEvent>>>);

/// The changed form on the page, if there is one, which is asked before an address within the console is opened.
#[derive(Clone, Copy)]
pub struct OpenForm(StoredValue<Option<Callback<String, bool>>>);

impl OpenForm {
    pub fn here() -> Self {
        expect_context()
    }

    /// Whether the form takes the way to this address over, so as to ask first.
    pub fn holds(self, to: String) -> bool {
        self.0.get_value().and_then(|form| form.try_run(to)).unwrap_or(false)
    }
}

fn link_within_the_console(click: &ev::MouseEvent) -> Option<String> {
    let link =
        event_target::<web_sys::Element>(click).closest("a[href^='/']:not([target], [rel])").ok()??;
    link.get_attribute("href").filter(|_| !click.ctrl_key() && !click.meta_key())
}

/// Call it before the router is made, since a window's listeners run in the order that they were added.
pub fn listen_before_the_router() {
    let listener = Listener(StoredValue::new(None));
    provide_context(listener);
    let form = OpenForm(StoredValue::new(None));
    provide_context(form);
    window_event_listener(ev::click, move |click| {
        if link_within_the_console(&click).is_some_and(|to| form.holds(to)) {
            click.prevent_default();
        }
    });
    window_event_listener(ev::popstate, move |step| {
        // A listener that has left the page has been disposed of, and does not run.
        listener.0.get_value().and_then(|listener| listener.try_run(step));
    });
}

/// For as long as the caller is on the page and `is_dirty`, the browser asks before it unloads, and a step
/// back or forward within the console is taken only if `may_leave` agrees.
pub fn keep_unsaved<Answer: Future<Output = bool> + 'static>(
    is_dirty: impl Fn() -> bool + Copy + Send + Sync + 'static,
    may_leave: impl Fn() -> Answer + Copy + Send + Sync + 'static,
) {
    let (tasks, agreed, Listener(listener)) = (Tasks::here(), StoredValue::new(false), expect_context());
    Effect::new(move || {
        let unloading = window_event_listener(ev::beforeunload, move |event| {
            if is_dirty() {
                event.prevent_default();
            }
        });
        on_cleanup(move || unloading.remove());

        let here = window().location().href().ok();
        listener.set_value(Some(Callback::new(move |step: ev::PopStateEvent| {
            let Some(history) = window().history().ok().filter(|_| is_dirty() && !agreed.get_value()) else {
                return;
            };
            // A step cannot be cancelled, so it is hidden from the router, and this address is put after it.
            step.stop_immediate_propagation();
            let _ = history.push_state_with_url(&JsValue::NULL, "", here.as_deref());
            tasks.spawn(async move {
                if may_leave().await {
                    agreed.set_value(true);
                    let _ = history.back();
                }
            });
        })));
    });
}

/// For as long as the caller is on the page and `is_dirty`, a link within the console is handed to `follow`.
pub fn hold_links(
    is_dirty: impl Fn() -> bool + Send + Sync + 'static,
    follow: impl Fn(String) + Send + Sync + 'static,
) {
    OpenForm::here().0.set_value(Some(Callback::new(move |to| is_dirty().then(|| follow(to)).is_some())));
}
