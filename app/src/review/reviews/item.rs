//! What a reviewer is shown of one user.

use keyward_model::{
    Acl, Labels, Place,
    access_reviews::{Held, Item, Ruling},
    sections::USERS,
};
use leptos::prelude::*;

use crate::{
    address,
    ui::{self, time},
};

pub fn describe(item: &Item, labels: &Labels) -> AnyView {
    let is_open = !item.seen.is_empty();
    let name = match is_open {
        true => view! {
            <a href=address::record(&USERS, &item.name) tabindex="-1">
                {ui::breakable(&item.name)}
            </a>
        }
        .into_any(),
        false => ui::breakable(&item.name),
    };
    let badge = |class: &'static str, word: &'static str, applies: bool| {
        applies.then(|| view! { <span class=class>{word}</span> })
    };
    let last_seen = is_open.then(|| match item.last_seen.clone() {
        Some(at) => rich!("Last seen {time}", time = time::moment(at)),
        None => t!("Never signed in").into_any(),
    });
    let unused = (item.unused != Acl::NONE).then(|| {
        view! {
            <p class="everyone">
                {t!("Unused for 90 days: {toggles}", toggles = ui::toggles_in_words(item.unused))}
            </p>
        }
    });
    let earlier = item
        .earlier
        .iter()
        .rev()
        .map(|earlier| view! { <small>{t!("Earlier:")}" "{ruling(earlier.ruling.clone())}</small> });
    let earlier = earlier.collect_view();
    let after =
        item.ruling.as_ref().map(|ruling| &ruling.after).filter(|after| Some(*after) != item.held.as_ref());
    let label = |text: &'static str| view! { <p class="label">{text}</p> };
    view! {
        <div class="whom">
            <strong>{name}</strong>
            <span class="badges">
                {badge("badge amber", t!("Changed since decided"), item.came_back)}
                {badge("badge", t!("Disabled"), item.held.as_ref().is_some_and(|held| !held.active))}
                {item.status.map(ui::user_status)}
            </span>
            <small>{last_seen}{item.ruling.clone().map(ruling)}</small>
            {earlier}
        </div>
        <div class="holds">
            {after.map(|_| label(t!("Before the decision")))}
            {item
                .held
                .as_ref()
                .map_or_else(
                    || view! { <p class="quiet">{t!("Not reviewed.")}</p> }.into_any(),
                    |held| access(held, labels),
                )}
            {after.filter(|after| after.active).map(|after| (label(t!("After it")), access(after, labels)))}
            {unused} {item.obstacle.clone().map(|why| view! { <p class="quiet">{why}</p> })}
        </div>
    }
    .into_any()
}

fn ruling(Ruling { decision, by, at, comment, .. }: Ruling) -> AnyView {
    let (class, word) = match decision.as_str() {
        "kept" => ("badge teal", t!("kept")),
        "narrowed" => ("badge amber", t!("narrowed")),
        _ => ("badge red", t!("disabled")),
    };
    let by = (" ", t!("by {actor}", actor = by.as_deref().unwrap_or(t!("someone outside your scope"))), ", ");
    view! {
        <span class=class>{word}</span>
        {by}
        {time::moment(at)}
        {comment.map(|comment| view! { <q class="comment">{comment}</q> })}
    }
    .into_any()
}

fn access(held: &Held, labels: &Labels) -> AnyView {
    let customers = match held.customers.is_empty() {
        true => view! { <span class="everyone">{t!("Every customer")}</span> }.into_any(),
        false => ui::places_in_words(held.customers.iter().map(Place::customer), labels).into_any(),
    };
    let profile = held.profile.as_ref().map(|code| (" · ", t!("Profile {code}", code)));
    let expiry = held.expires_at.clone().map(|at| (" · ", rich!("Expires {time}", time = time::moment(at))));
    view! {
        <p>{if held.acl == Acl::NONE { t!("No toggles").into() } else { ui::toggles_in_words(held.acl) }}</p>
        <p class="quiet">{customers}{profile}{expiry}</p>
        <ul class="additions">
            {held.additions.iter().map(|added| ui::added(added, labels, ().into_any())).collect_view()}
        </ul>
    }
    .into_any()
}
