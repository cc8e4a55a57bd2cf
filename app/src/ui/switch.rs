//! The control for anything that is on or off.

use leptos::prelude::*;

#[component]
pub fn Switch(
    #[prop(into)] is_on: Signal<bool>,
    #[prop(into)] set: Callback<bool>,
    #[prop(optional)] locked: bool,
    /// The id of the note that says why it is locked.
    #[prop(optional_no_strip)]
    described_by: Option<String>,
    /// The label.
    children: Children,
) -> impl IntoView {
    view! {
        <label class="toggle">
            <input
                type="checkbox"
                checked=is_on.get_untracked()
                prop:checked=is_on
                disabled=locked
                aria-describedby=described_by
                on:change=move |event| set.run(event_target_checked(&event))
            />
            {children()}
        </label>
    }
}

/// A switch that is one signal's alone.
pub fn checkbox(label: &'static str, is_on: RwSignal<bool>) -> AnyView {
    view! {
        <Switch is_on set=move |on| is_on.set(on)>
            {label}
        </Switch>
    }
    .into_any()
}
