//! The part of a new review's form that gives it to others, and makes it repeat.

use keyward_model::{access_reviews::Campaign, sections::USERS};
use leptos::prelude::*;

use crate::ui::{self, Chips, labelled};

const REPEATS: [(u32, &str); 5] = [
    (0, message!("Never")),
    (1, message!("Every month")),
    (3, message!("Every quarter")),
    (6, message!("Every six months")),
    (12, message!("Every year")),
];

pub fn inputs(campaign: RwSignal<Campaign>) -> AnyView {
    let (keys, is_per_customer) = (
        Signal::derive(move || campaign.read().reviewers.clone()),
        Signal::derive(move || campaign.read().per_customer),
    );
    let on_change = Callback::new(move |picked| campaign.write().reviewers = picked);
    let reviewers = view! {
        <Chips id="review-reviewers" section=&USERS keys on_change labels=RwSignal::default() />
        <div class="notes">
            <p>{t!("They are mailed. With none, it is yours.")}</p>
        </div>
    };
    let repeat = view! {
        <select
            id="review-repeat"
            on:change=move |event| {
                campaign.write().repeat_months = event_target_value(&event)
                    .parse()
                    .ok()
                    .filter(|months| *months > 0);
            }
        >
            {REPEATS
                .map(|(months, label)| view! { <option value=months>{t!(label)}</option> })
                .into_iter()
                .collect_view()}
        </select>
    };
    view! {
        <ui::Switch is_on=is_per_customer set=move |on| campaign.write().per_customer = on>
            {t!("One for each customer, done by its Tenant Admins")}
        </ui::Switch>
        <p class="quiet" hidden=move || !is_per_customer.get()>
            {t!("Those admins themselves, and anyone whom they cannot decide, go into a review of your own.")}
        </p>
        <div hidden=is_per_customer>
            {labelled("review-reviewers", t!("Reviewers"), reviewers.into_any())}
        </div>
        {labelled("review-repeat", t!("Repeats"), repeat.into_any())}
    }
    .into_any()
}
