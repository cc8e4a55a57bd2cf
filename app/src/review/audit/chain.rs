//! Below and above the log: the head of its hash chain, and erasing a deleted user.

use leptos::prelude::*;

use crate::{
    api,
    ui::{self, Console, Guard, Question, Tone},
};

pub fn checkpoint(line: String) -> AnyView {
    let advice = rich!(
        "Keep this checkpoint somewhere else. With it, {command} shows that the log up to here has not been changed since.",
        command = view! { <code>"keyward audit verify"</code> }
    );
    ui::copyable(t!("Checkpoint"), line, advice)
}

/// For the history of the deleted user with this uuid.
pub fn erase(uuid: String) -> AnyView {
    let (console, guard, hydrated, problem) =
        (Console::here(), Guard::here(), ui::hydrated(), RwSignal::new(None));
    let on_click = move |_| {
        let uuid = uuid.clone();
        guard.run(async move {
            let text = t!("Their name becomes a pseudonym, and their contact details and network addresses go from the log, reviews and mail. \
                What they did and held stays. This cannot be undone, and they can no longer be restored.");
            if console.ask(Question::grave(t!("Erase this person?"), text, t!("Erase"))).await {
                match api::erase(uuid).await {
                    Ok(pseudonym) => {
                        console.changed(t!("Erased. The log now calls them {pseudonym}.", pseudonym))
                    }
                    Err(failure) => problem.set(Some(failure.0.detail)),
                }
            }
        });
    };
    let offer = view! {
        <p>{t!("This user has been deleted, and the log still has their name and details.")}</p>
        <button
            type="button"
            class="button danger"
            disabled=move || !hydrated.get()
            aria-busy=guard.busy()
            on:click=on_click
        >
            {t!("Erase")}
        </button>
    };
    view! {
        {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
        {ui::notice(Tone::Info, offer)}
    }
    .into_any()
}
