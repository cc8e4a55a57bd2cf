//! A user's access over time, with a bar for each source.

use keyward_model::{
    Acl,
    evidence::{Bar, Stretch, Timeline},
};
use leptos::prelude::*;

use crate::ui::{self, time};

/// A stretch is drawn at least this wide, in hundredths, or an hour's grant would not show in a year.
const NARROWEST: f64 = 0.6;

pub fn timeline(Timeline { since, until, bars, left_out }: Timeline) -> AnyView {
    let place = |at: i64| (at - since) as f64 * 100.0 / (until - since).max(1) as f64;
    let shape = |Stretch { from, to, .. }: &Stretch| {
        let x = place(*from).min(100.0 - NARROWEST);
        let width = (to.map_or(100.0, place) - x).max(NARROWEST);
        view! {
            <rect
                x=format!("{x:.2}%")
                width=format!("{width:.2}%")
                height="100%"
                rx="3"
                class:ended=to.is_some()
            />
        }
    };
    let line = |Stretch { from, to, acl }: &Stretch| {
        let toggles = (*acl != Acl::NONE).then(|| format!(": {}", ui::toggles_in_words(*acl)));
        view! {
            <li>
                {match to {
                    Some(to) => {
                        rich!(
                            "From {start} to {end}", start = time::moment(time::stored(*from)), end = time::moment(time::stored(*to))
                        )
                    }
                    None => rich!("From {time}", time = time::moment(time::stored(*from))),
                }}{toggles}
            </li>
        }
    };
    let bar = |Bar { source, stretches }| {
        view! {
            <details>
                <summary>
                    <span>{source}</span>
                    <svg aria-hidden="true">{stretches.iter().map(shape).collect_view()}</svg>
                </summary>
                <ul>{stretches.iter().map(line).collect_view()}</ul>
            </details>
        }
    };
    let older = (left_out > 0).then(|| {
        view! {
            <p class="quiet">
                {tn!(left_out, "{n} older source is left out.", "{n} older sources are left out.")}
            </p>
        }
    });
    view! {
        <section class="card" aria-labelledby="timeline-title">
            <header class="card-head">
                <h2 id="timeline-title">{t!("Access over time")}</h2>
            </header>
            <div class="timeline padded">
                {bars.into_iter().map(bar).collect_view()}
                <p class="axis">{time::moment(time::stored(since))}<span>{t!("Now")}</span></p> {older}
            </div>
        </section>
    }
    .into_any()
}
