//! Toggles by domain, where there is less to say of them than in the user dialog.

use keyward_model::{Acl, Domain, Toggle};
use leptos::prelude::*;

use super::Switch;

/// Draws the `offered` ones. With no `set`, they are locked.
pub fn toggle_grid(offered: Acl, acl: Signal<Acl>, set: Option<Callback<Acl>>) -> AnyView {
    let switch = move |toggle: Toggle| {
        let is_on = Signal::derive(move || acl.get().has(toggle));
        let on_change = move |on| set.iter().for_each(|set| set.run(acl.get_untracked().set(toggle, on)));
        view! {
            <Switch is_on set=on_change locked=set.is_none()>
                {toggle.label()}
            </Switch>
        }
    };
    let group = |domain: Domain| {
        let switches: Vec<_> =
            offered.toggles().filter(|toggle| toggle.place().0 == domain).map(switch).collect();
        (!switches.is_empty()).then(|| {
            view! {
                <fieldset class="domain">
                    <legend>{domain.label()}</legend>
                    <p></p>
                    {switches}
                </fieldset>
            }
        })
    };
    view! { <div class="domains">{Domain::ALL.into_iter().map(group).collect_view()}</div> }.into_any()
}
