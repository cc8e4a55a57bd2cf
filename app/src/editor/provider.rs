//! An identity provider's form: the declared one, with toggles and a Test.

use keyward_model::{Acl, Toggle, sign_in_methods::Check};
use leptos::prelude::*;

use super::{Binding, Draft, layout};
use crate::{
    api,
    ui::{Guard, Icon},
};

pub fn body(draft: Draft) -> AnyView {
    let input = |binding: Binding| {
        // Those that a customer's provider can vouch for.
        layout::with_toggles(binding, Toggle::all().collect::<Acl>().without(Acl::ADMIN_TOGGLES))
    };
    ((!draft.is_new && draft.editable).then(|| test(draft)), layout::grouped(draft, input)).into_any()
}

fn test(draft: Draft) -> AnyView {
    let (guard, checks) = (Guard::here(), RwSignal::new(Vec::new()));
    let run = move |_| {
        guard.run(async move {
            checks.set(Vec::new());
            let outcome = api::test_provider(draft.base.get_untracked().uuid().to_owned()).await;
            checks.set(outcome.unwrap_or_else(|failure| vec![Check { ok: false, detail: failure.0.detail }]));
        });
    };
    let line = |Check { ok, detail }| {
        let (class, icon, word) =
            if ok { ("gain", Icon::Check, t!("Passed:")) } else { ("loss", Icon::Close, t!("Failed:")) };
        view! { <li class=class>{icon}<span class="visually-hidden">{word}" "</span><span>{detail}</span></li> }
    };
    let advice = move || match guard.is_busy() {
        true => t!("Asking the provider…"),
        false if draft.is_dirty() => t!("Save your changes to test them."),
        false => t!("Checks what is saved against the provider, with nobody signing in."),
    };
    view! {
        <section class="impact-panel" aria-label=t!("Test")>
            <div class="row">
                <p class="quiet grow">{advice}</p>
                <button
                    type="button"
                    class="button"
                    disabled=move || draft.is_dirty()
                    aria-busy=guard.busy()
                    on:click=run
                >
                    {t!("Test")}
                </button>
            </div>
            <div class="hints" aria-live="polite">
                {move || {
                    (!checks.read().is_empty())
                        .then(|| {
                            view! {
                                <div class="impact">
                                    <ul>{checks.get().into_iter().map(line).collect_view()}</ul>
                                </div>
                            }
                        })
                }}
            </div>
        </section>
    }
    .into_any()
}
