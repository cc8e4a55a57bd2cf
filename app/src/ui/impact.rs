//! Who gains and loses what, in words.

use keyward_model::{
    Domain, Operation,
    impact::{Sentence, Shift},
    spelling,
    view::{Preview, PreviewGroup},
};
use leptos::prelude::*;

use super::{Icon, Tone, breakable, notice, receipt, time};

/// `named` is false where it is plain who is meant.
pub fn impact(mut preview: Preview, named: bool) -> AnyView {
    let from = preview
        .from
        .take()
        .map(|at| view! { <p class="quiet">{rich!("From {time}", time = time::moment(at))}":"</p> });
    let receipt = preview.receipt.take().map(|of| receipt(&of, [t!("What ends"), t!("What stays")], 5));
    if receipt.is_some() {
        preview.tokens.retain(|token| !token.ends);
    }
    let tokens = preview
        .tokens
        .drain(..)
        .map(|token| notice(if token.ends { Tone::Warning } else { Tone::Info }, token.to_string()));
    let kept = (!preview.still_reached.is_empty()).then(|| {
        notice(
            Tone::Warning,
            t!(
                "A team or temporary access still gives {list}.",
                list = spelling::list(&preview.still_reached)
            ),
        )
    });
    let locked_out = preview
        .locked_out
        .take()
        .map(|users| t!("{names} will have no way to sign in.", names = users.names()));
    let warnings =
        locked_out.into_iter().chain(preview.notes.drain(..)).map(|text| notice(Tone::Warning, text));
    let notes: Vec<_> = warnings.chain(kept).chain(tokens).collect();
    // A warning must not stand under "Nobody gains or loses anything".
    if preview.groups.is_empty() && preview.refusal.is_none() && !preview.withheld && !notes.is_empty() {
        return view! { <div class="hints">{receipt}{notes}</div> }.into_any();
    }
    view! { <div class="hints">{receipt}{from}<div>{changes(preview, named)}</div>{notes}</div> }.into_any()
}

fn changes(preview: Preview, named: bool) -> AnyView {
    let quiet = |text: &'static str| view! { <p class="quiet">{text}</p> }.into_any();
    match preview {
        Preview { refusal: Some(problem), .. } => notice(Tone::Warning, problem.detail),
        Preview { withheld: true, .. } => quiet(t!("The impact follows from things that you may not see.")),
        Preview { groups, .. } if groups.is_empty() => quiet(t!("Nobody gains or loses anything.")),
        Preview { groups, undescribed, .. } => {
            let others = (undescribed > 0).then(|| {
                notice(
                    Tone::Warning,
                    tn!(
                        undescribed,
                        "{n} more user is affected in other ways.",
                        "{n} more users are affected in other ways."
                    ),
                )
            });
            (groups.into_iter().map(|of| group(of, named)).collect_view(), others).into_any()
        }
    }
}

fn group(group: PreviewGroup, named: bool) -> AnyView {
    let (names, PreviewGroup { count, sentences, shifts, from, .. }) = (group.names(), group);
    let from = from.map(|at| {
        view! {
            <p class="quiet">
                <span>{rich!("Then, from {time}:", time = time::moment(at))}</span>
            </p>
        }
    });
    let who = match count {
        1 => view! { <strong>{breakable(&names)}</strong> }.into_any(),
        _ => view! {
            <strong>{t!("Each of {number} users", number = spelling::number(count))}</strong>
            <small>{breakable(&names)}</small>
        }
        .into_any(),
    };
    view! {
        <div class="impact">
            {named.then(|| view! { <p>{who}</p> })}{from}{grid(&shifts)}{lines(sentences)}
        </div>
    }
    .into_any()
}

/// Domains by operations. The sentences say the same and more, so a screen reader is spared it.
fn grid(shifts: &[Shift]) -> Option<AnyView> {
    let cell = |domain, operation| {
        let mark = |widens, class: &'static str, icon: Icon| {
            shifts
                .contains(&Shift { domain, operation, widens })
                .then(|| view! { <span class=class>{icon}</span> })
        };
        view! { <span>{mark(true, "gain", Icon::Plus)}{mark(false, "loss", Icon::Minus)}</span> }
    };
    let row = |domain: Option<Domain>| {
        (
            view! { <b>{domain.map_or(t!("Users"), Domain::label)}</b> },
            Operation::ALL.into_iter().map(|operation| cell(domain, operation)).collect_view(),
        )
    };
    let touched = Domain::ALL
        .into_iter()
        .map(Some)
        .chain([None])
        .filter(|domain| shifts.iter().any(|shift| shift.domain == *domain));
    let heads = Operation::ALL.into_iter().map(|operation| view! { <small>{operation.label()}</small> });
    (shifts.len() > 1).then(|| {
        view! {
            <div class="shifts" aria-hidden="true">
                <small></small>
                {heads.collect_view()}
                {touched.map(row).collect_view()}
            </div>
        }
        .into_any()
    })
}

pub fn lines(sentences: Vec<Sentence>) -> AnyView {
    let line = |Sentence { widens, text, details }| {
        let (class, icon) = if widens { ("gain", Icon::Plus) } else { ("loss", Icon::Minus) };
        // Addresses wrap, and so are hard to tell apart in one sentence.
        let rows = match details.iter().any(|detail| detail.contains('@')) {
            true => details.clone(),
            false => vec![spelling::list(&details)],
        };
        let rows =
            rows.iter().map(|row| view! { <small class="detail">{breakable(row)}</small> }).collect_view();
        let content = match details.is_empty() {
            true => view! { <span>{text}</span> }.into_any(),
            false => view! {
                <details>
                    <summary>{text}</summary>
                    {rows}
                </details>
            }
            .into_any(),
        };
        view! { <li class=class>{icon}{content}</li> }
    };
    view! { <ul>{sentences.into_iter().map(line).collect_view()}</ul> }.into_any()
}
