//! A choice among a few.

use leptos::prelude::*;

/// One of the choices.
#[derive(Clone, Copy)]
pub struct Segment {
    label: &'static str,
    is_possible: bool,
    /// Its colour once it is chosen.
    tone: Option<&'static str>,
}

impl Segment {
    pub fn new(label: &'static str) -> Self {
        Self { label, is_possible: true, tone: None }
    }

    pub fn giving(label: &'static str) -> Self {
        Self { tone: Some("good"), ..Self::new(label) }
    }

    pub fn limiting(label: &'static str) -> Self {
        Self { tone: Some("warn"), ..Self::new(label) }
    }

    pub fn taking(label: &'static str) -> Self {
        Self { tone: Some("bad"), ..Self::new(label) }
    }

    pub fn possible_if(self, is_possible: bool) -> Self {
        Self { is_possible, ..self }
    }
}

/// Radio buttons side by side.
pub fn segments<const N: usize>(
    name: &str,
    options: [Segment; N],
    current: Signal<usize>,
    pick: Callback<usize>,
) -> AnyView {
    let option = |(place, Segment { label, is_possible, tone }): (usize, Segment)| {
        view! {
            <label data-tone=tone>
                <input
                    type="radio"
                    name=format!("rule-{name}")
                    disabled=!is_possible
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
