//! A choice among a few.

use leptos::prelude::*;

/// Radio buttons side by side. Each option has its label, and whether it can be chosen.
pub fn segments<const N: usize>(
    name: &str,
    options: [(&'static str, bool); N],
    current: Signal<usize>,
    pick: Callback<usize>,
) -> AnyView {
    let option = |(place, (label, possible)): (usize, (&'static str, bool))| {
        view! {
            <label data-tone=tone(label)>
                <input
                    type="radio"
                    name=format!("rule-{name}")
                    disabled=!possible
                    checked=current.get_untracked() == place
                    prop:checked=move || current.get() == place
                    on:change=move |_| pick.run(place)
                />
                {label}
            </label>
        }
    };
    view! {
        <div class="segments" role="radiogroup" aria-label=name.to_owned()>
            {options.into_iter().enumerate().map(option).collect_view()}
        </div>
    }
    .into_any()
}

/// The colour of an option that gives or takes away, once it is chosen.
fn tone(label: &str) -> Option<&'static str> {
    let tones = [
        ("Allow", "good"),
        ("Add", "good"),
        ("Deny", "bad"),
        ("Hidden", "bad"),
        ("Remove", "bad"),
        ("Disabled", "warn"),
    ];
    tones.into_iter().find(|(word, _)| t!(word) == label).map(|(_, tone)| tone)
}
