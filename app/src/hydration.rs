//! How the wasm takes over the page that the server drew. Hydration panics if the address is no longer that page's.

use leptos::{ev, prelude::*};
use wasm_bindgen::{JsCast, prelude::wasm_bindgen};

use crate::{App, messages, ui};

#[wasm_bindgen]
pub fn hydrate() {
    console_error_panic_hook::set_once();
    ui::crash::watch();
    ui::ignore_double_clicks();
    wasm_bindgen_futures::spawn_local(take_over());
}

/// It waits for the page's bundle, and effects run meanwhile, so no effect can tell when hydration has ended.
async fn take_over() {
    let locale = messages::download().await;
    if has_moved() == Some(true) {
        return reload();
    }
    let (Some(body), Some(locale)) = (document().body(), locale) else { return };
    locale.keep();
    let (listeners, (hydrated, set)) = (leave_navigation_to_the_browser(), arc_signal(false));
    leptos::mount::hydrate_from_async(body.clone(), || view! { <App hydrated /> }).await.forget();
    listeners.into_iter().for_each(WindowListenerHandle::remove);
    set.set(true);
    let _ = body.set_attribute("data-hydrated", "");
}

/// The router listens while it is still waiting for the page's bundle. These come before its listeners, so that a link
/// or Back loads a whole page, as it does without the wasm.
fn leave_navigation_to_the_browser() -> [WindowListenerHandle; 2] {
    [
        window_event_listener(ev::click, |click| click.stop_immediate_propagation()),
        window_event_listener(ev::popstate, |step| {
            if has_moved() == Some(true) {
                step.stop_immediate_propagation();
                reload();
            }
        }),
    ]
}

/// Whether Back or Forward has changed the address since the document was loaded.
fn has_moved() -> Option<bool> {
    let load = window().performance()?.get_entries_by_type("navigation").get(0);
    let loaded = web_sys::Url::new(&load.dyn_into::<web_sys::PerformanceEntry>().ok()?.name()).ok()?;
    let here = window().location();
    Some((loaded.pathname(), loaded.search()) != (here.pathname().ok()?, here.search().ok()?))
}

fn reload() {
    let _ = window().location().reload();
}
