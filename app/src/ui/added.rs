//! What a team or a grant gives, in a line.

use keyward_model::{Acl, Applies, Labels, Place, sections::TEAMS, sources::Added, spelling};
use leptos::prelude::*;

use super::{time, toggles_in_words};
use crate::address;

/// "Main: Read, Update · Acme and Beta", or "Main: Read, only in site HQ of Acme".
pub fn gives(acl: Acl, applies: Applies, places: impl Iterator<Item = Place>, labels: &Labels) -> String {
    let (toggles, places) = (toggles_in_words(acl), places_in_words(places, labels));
    match (applies, toggles.is_empty(), places.is_empty()) {
        (_, true, true) | (Applies::Here, true, _) => t!("Nothing").into(),
        (Applies::Here, _, true) => t!("{toggles}, in no place", toggles),
        (Applies::Here, ..) => t!("{toggles}, only in {places}", toggles, places),
        (_, false, false) => format!("{toggles} · {places}"),
        _ => toggles + &places,
    }
}

pub fn places_in_words(places: impl Iterator<Item = Place>, labels: &Labels) -> String {
    let mut names: Vec<_> = places.map(|place| place.name(labels)).collect();
    names.sort();
    spelling::list(names)
}

/// An item of a `ul.additions`, with its source, its time and any button.
pub fn added(added: &Added, labels: &Labels, action: AnyView) -> AnyView {
    added_with_note(added, labels, None, action)
}

pub fn added_with_note(added: &Added, labels: &Labels, note: Option<String>, action: AnyView) -> AnyView {
    let source = match &added.team {
        Some(uuid) => {
            view! { <a href=address::connections(&TEAMS, uuid)>{added.source.clone()}</a> }.into_any()
        }
        None => added.source.clone().into_any(),
    };
    let from = added.starts_at.clone().map(|at| (", ", rich!("from {time}", time = time::moment(at))));
    let until = added.ends_at.clone().map(|at| (", ", rich!("until {time}", time = time::moment(at))));
    let cancelled = (!added.cancelled.is_empty()).then(|| {
        let titles = spelling::list(added.cancelled.iter().map(|section| t!(section.title)));
        view! {
            <small class="everyone">
                {t!("The override profile cancels some of this in {titles}.", titles)}
            </small>
        }
    });
    view! {
        <li>
            <div>
                <strong>
                    {source}{from}{until}
                    {added
                        .longest_minutes
                        .map(|longest| (
                            ", ",
                            t!("on demand for up to {length}", length = time::length(longest)),
                        ))}
                </strong>
                <span>{gives(added.acl, added.applies, added.places(), labels)}</span>
                {note.map(|note| view! { <small>{note}</small> })}
                {cancelled}
            </div>
            {action}
        </li>
    }
    .into_any()
}
