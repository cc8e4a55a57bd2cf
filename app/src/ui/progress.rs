//! How far a long write has got. The server stores it in parts, and is asked about them while it runs.

use std::time::Duration;

use keyward_model::{bulk::BatchProgress, spelling};
use leptos::prelude::*;

use super::Guard;
use crate::api;

/// Closing a dialog hangs up on its write, which the server then undoes. Its last part may be stored by then.
pub const CANCELLED: &str = message!("Cancelled. Unless it had just finished, what was stored is undone.");

const ASKED_EVERY: Duration = Duration::from_millis(700);

/// To be drawn while the write runs. It shows nothing at first, so a quick write does not flash it.
pub fn progress() -> AnyView {
    // The inner `None` is a write that is still being checked.
    let (known, guard) = (RwSignal::new(None::<Option<BatchProgress>>), Guard::here());
    let ask = move || {
        guard.run(async move {
            let Ok(mut all) = api::progress().await else { return };
            // After its last part a write is no longer listed, and stays shown as it was.
            known.try_update(|known| *known = Some(all.pop().or(known.take().flatten())));
        })
    };
    Effect::new(move || {
        let timer = set_interval_with_handle(ask, ASKED_EVERY).ok();
        on_cleanup(move || timer.iter().for_each(IntervalHandle::clear));
    });
    let show = |stored: Option<BatchProgress>| {
        let text = match &stored {
            None => t!("Checking everything first…").into(),
            Some(own) if own.undoing => t!("This could not be finished. Undoing what was stored…").into(),
            Some(own) => t!(
                "Stored {done} of {all}…",
                done = spelling::number(own.done),
                all = spelling::number(own.total)
            ),
        };
        let share =
            stored.filter(|own| !own.undoing).map(|own| (own.done * 100 / own.total.max(1)).to_string());
        view! {
            <div class="long-write">
                <p aria-hidden="true">{text}</p>
                <progress aria-label=t!("Storing") max="100" value=share></progress>
            </div>
        }
    };
    (move || known.get().map(show)).into_any()
}
