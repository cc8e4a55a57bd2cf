//! The top of the home page for someone who manages access. It looks at every user, so the page does not wait for it.

use keyward_model::{
    review::Concern,
    sections::USERS,
    spelling,
    summary::{AccessSummary, Ending, RecentChanges},
};
use leptos::prelude::*;

use crate::{
    address::{self, Query},
    api::{self, Failure},
    review,
    ui::{self, Console, Icon, Tasks, time},
};

const DAYS: u32 = 14;
/// These are faults of the platform, where the other findings are about access.
const FAILURES: [Concern; 2] = [Concern::UndeliveredMail, Concern::FailingHook];

pub fn cards() -> AnyView {
    let (console, tasks, answer) = (Console::here(), Tasks::here(), RwSignal::new(None));
    Effect::new(move || {
        console.revision();
        let days: Vec<_> = (0..DAYS).rev().map(time::midnight).collect();
        tasks.spawn(async move {
            answer.set(Some(api::access_summary(days.clone()).await.map(|summary| (summary, days))))
        });
    });
    let content = move || match answer.get() {
        None => view! { <p class="loading across">{t!("Loading…")}</p> }.into_any(),
        Some(Err(Failure(problem))) => {
            view! { <div class="across">{ui::retry(problem, move || console.reload())}</div> }.into_any()
        }
        Some(Ok((summary, days))) => all(summary, &days),
    };
    view! {
        <div class="access-summary" aria-busy=move || answer.read().is_none().to_string()>
            {content}
        </div>
    }
    .into_any()
}

fn all(summary: AccessSummary, days: &[i64]) -> AnyView {
    let AccessSummary { requests, reviews, findings, failing_directories, endings, changes } = summary;
    let (failures, findings): (Vec<_>, Vec<_>) =
        findings.into_iter().partition(|(concern, _)| FAILURES.contains(concern));
    let finding = |(concern, total): (Concern, u64)| {
        counted(
            Query::default().with("concern", &concern.name()).at(address::FINDINGS),
            review::title_of(concern),
            total,
        )
    };
    let waiting = [
        counted(address::REQUESTS.into(), t!("Requests for access to answer"), requests),
        counted(address::REVIEWS.into(), t!("Unfinished reviews"), reviews),
        counted("/directories".into(), t!("Directories that are failing"), failing_directories.len() as u64),
    ];
    let waiting = waiting.into_iter().chain(failures.into_iter().map(finding)).flatten().collect();
    let ending = |Ending { user, at, is_account }| {
        let what = (": ", if is_account { t!("the account expires") } else { t!("temporary access ends") });
        let href = address::record(&USERS, &user);
        view! {
            <li>
                <span>
                    <a href=href>{user}</a>
                    {what}
                </span>
                {time::moment(at)}
            </li>
        }
        .into_any()
    };
    view! {
        {card(t!("Waiting for you"), waiting, t!("No request, review or failure needs you."))}
        {card(
            t!("Ending within a week"),
            endings.into_iter().map(ending).collect(),
            t!("No account or temporary access ends."),
        )}
        {card(t!("Findings"), findings.into_iter().filter_map(finding).collect(), t!("Nothing looks wrong."))}
        {changes.map(|changes| recent(changes, days))}
    }
    .into_any()
}

fn counted(href: String, title: &'static str, count: u64) -> Option<AnyView> {
    (count > 0).then(|| {
        view! {
            <li>
                <a href=href>{title}</a>
                <span class="badge amber">{spelling::number(count)}</span>
            </li>
        }
        .into_any()
    })
}

fn card(title: &'static str, lines: Vec<AnyView>, nothing: &'static str) -> AnyView {
    let content = match lines.is_empty() {
        true => view! { <p class="verdict yes">{Icon::Check}{nothing}</p> }.into_any(),
        false => view! { <ul>{lines}</ul> }.into_any(),
    };
    view! {
        <section class="card" aria-label=title>
            <header class="card-head">
                <h2>{title}</h2>
            </header>
            {content}
        </section>
    }
    .into_any()
}

fn recent(RecentChanges { by_day, privileged }: RecentChanges, days: &[i64]) -> AnyView {
    let lines = privileged.into_iter().map(|entry| {
        let href = Query::default().with("batch", &entry.batch.to_string()).at(address::AUDIT_LOG);
        view! {
            <li>
                <a href=href>{entry.privileged.join(" ")}</a>
                {time::moment(entry.at)}
            </li>
        }
        .into_any()
    });
    let most = by_day.iter().copied().max().unwrap_or_default().max(1);
    let bar = |(place, (start, count)): (usize, (&i64, &u64))| {
        let until = days.get(place + 1).map(|next| time::just_before(*next)).unwrap_or_default();
        let href = Query::default()
            .with("since", &time::stored(*start))
            .with("until", &until)
            .at(address::AUDIT_LOG);
        let local = time::to_local(&time::stored(*start));
        let (date, day) =
            (local.get(..10).unwrap_or_default(), local.get(8..10).unwrap_or_default().to_owned());
        // A day with any change has a bar that can be seen.
        let height = if *count == 0 { 1 } else { (count * 100 / most).max(4) };
        view! {
            <li>
                <a
                    href=href
                    aria-label=format!(
                        "{}: {}",
                        spelling::date(date),
                        tn!(*count, "{n} change", "{n} changes"),
                    )
                >
                    <small>{(*count > 0).then(|| spelling::number(*count))}</small>
                    <svg viewBox="0 0 1 100" preserveAspectRatio="none" aria-hidden="true">
                        <rect y=100 - height width="1" height=height />
                    </svg>
                    <small>{day}</small>
                </a>
            </li>
        }
    };
    view! {
        {card(
            t!("Privileged changes of the last week"),
            lines.collect(),
            t!("Nobody gained or lost a privilege."),
        )}
        <section class="card across" aria-labelledby="chart-title">
            <header class="card-head">
                <h2 id="chart-title">{t!("Changes of access by day")}</h2>
            </header>
            <ol class="chart">{days.iter().zip(&by_day).enumerate().map(bar).collect_view()}</ol>
        </section>
    }
    .into_any()
}
