//! The one guard against doing a thing twice. Every action that a person starts goes through a [`Guard`].

use std::collections::BTreeSet;

use leptos::prelude::*;

use super::Tasks;

/// Runs an action unless the same one is still under way. Like [`Tasks`], it ends with its part of the page.
#[derive(Clone, Copy)]
pub struct Guard {
    running: RwSignal<BTreeSet<String>>,
    tasks: Tasks,
}

impl Guard {
    pub fn here() -> Self {
        Self { running: RwSignal::default(), tasks: Tasks::here() }
    }

    pub fn run(self, action: impl Future<Output = ()> + 'static) {
        self.run_for(String::new(), action);
    }

    /// For the rows of a list, where an action on one must not swallow an action on another.
    pub fn run_for(self, row: String, action: impl Future<Output = ()> + 'static) {
        if self.running.try_update(|running| running.insert(row.clone())) == Some(true) {
            self.tasks.spawn(async move {
                action.await;
                self.running.try_update(|running| running.remove(&row));
            });
        }
    }

    pub fn is_busy(self) -> bool {
        !self.running.read().is_empty()
    }

    /// For `aria-busy`. A busy button is not disabled, since that would take the focus from it.
    pub fn busy(self) -> impl Fn() -> String + Copy {
        move || self.is_busy().to_string()
    }
}

/// The last step of an action that has left its page. Its guard stays shut until the page has gone.
pub async fn until_gone() {
    std::future::pending().await
}

/// Drops the second half of a double click. On a fast line the action has ended by then, and the click would start it
/// again, or land on whatever has moved under the pointer. Only an input or a text takes two clicks in a row.
#[cfg(feature = "hydrate")]
pub fn ignore_double_clicks() {
    use wasm_bindgen::{JsCast, closure::Closure};

    let mut last = None;
    let listener = Closure::<dyn FnMut(_)>::new(move |click: web_sys::MouseEvent| {
        let target = click.target().and_then(|target| target.dyn_into::<web_sys::Element>().ok());
        let closest = |selector| target.as_ref()?.closest(selector).ok()?;
        let control = closest("label").or(target.clone());
        if click.detail() > 1 && (control != last || closest("button").is_some()) {
            click.prevent_default();
            click.stop_immediate_propagation();
        } else {
            last = control;
        }
    });
    let _ = window().add_event_listener_with_callback_and_bool(
        "click",
        listener.into_js_value().unchecked_ref(),
        true,
    );
}
