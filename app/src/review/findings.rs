//! Findings: access that is allowed and probably not meant, each row leading to where it is mended.

use keyward_model::{
    Applies, Change, Write,
    review::{Case, Concern, Finding},
    sections::{TEAMS, USERS},
    spelling,
};
use leptos::prelude::*;

use crate::{
    address::{self, Query, use_query},
    api::{self, Failure},
    editor::vet,
    list::pager,
    ui::{self, Console, Guard, Icon, Question, Tone},
};

#[component]
pub fn Findings() -> impl IntoView {
    let (query, console) = (use_query(), Console::here());
    let only = move || Concern::named(query.read().get("concern"));
    let page = move |findings: Vec<Finding>| {
        let is_paged = untrack(only).is_some();
        let (open, clear): (Vec<_>, Vec<_>) = findings.into_iter().partition(|finding| finding.total > 0);
        let passed = |finding: &Finding| view! { <li class="verdict yes">{Icon::Check}{words(finding.concern).0}</li> };
        view! {
            {ui::heading(
                "Findings",
                "Access that is allowed, and probably not meant.",
                is_paged
                    .then(|| {
                        view! {
                            <a class="button" href=address::FINDINGS>
                                "All findings"
                            </a>
                        }
                    })
                    .into_any(),
            )}
            <div class="stack roomy">
                {open.into_iter().map(|finding| card(finding, is_paged)).collect_view()}
                {(!clear.is_empty())
                    .then(|| {
                        view! {
                            <section class="card" aria-labelledby="clear-title">
                                <header class="card-head">
                                    <h2 id="clear-title">"Checked, and none found"</h2>
                                </header>
                                <ul class="padded hints">{clear.iter().map(passed).collect_view()}</ul>
                            </section>
                        }
                    })}
            </div>
        }
        .into_any()
    };
    let findings = ui::Fetched::new(
        move || (only(), query.read().skip(), console.revision()),
        |(concern, skip, _)| api::findings_of(concern, skip),
    );
    ui::loaded(findings, Vec::clone, move |findings| page(findings.get_untracked()), ui::failure)
}

pub fn title_of(concern: Concern) -> &'static str {
    words(concern).0
}

/// The title, why it matters, and the label of the link that mends it, if a page can.
fn words(concern: Concern) -> (&'static str, &'static str, &'static str) {
    match concern {
        Concern::SuperUserNotAdmin => {
            ("Super Users who are not admins", "With no link they see every customer.", "Link a customer")
        }
        Concern::ProfileGrantsBeyondBase => (
            "Profiles that grant beyond the toggles",
            "The toggles understate what these users can do.",
            "Review the user",
        ),
        Concern::CustomerAdminWithoutLink => (
            "Customer Admins with no link",
            "They manage nobody until a customer is linked.",
            "Link a customer",
        ),
        Concern::Spill => (
            "Teams and grants that spill",
            "They apply everywhere, so their toggles hold in every customer that a member has.",
            "Open",
        ),
        Concern::NothingGranted => {
            ("Users with nothing granted", "They can sign in, and do nothing.", "Set permissions")
        }
        Concern::UnusedAccount => (
            "Accounts unused for 90 days",
            "An account that nobody watches is best disabled.",
            "Review the user",
        ),
        Concern::Twins => (
            "Names that look the same",
            "People and files cannot tell them apart. Rename one, or delete it.",
            "Open",
        ),
        Concern::SharedEmail => {
            ("Users who share an email address", "One of the accounts may be left over.", "Review the user")
        }
        Concern::NoSecondFactor => {
            ("Admins without a second factor", "Settings can require one of every admin.", "Review the user")
        }
        Concern::UndeliveredMail => (
            "Mail that was not delivered",
            "Check the address, or try the server with keyward test-mail.",
            "Review the user",
        ),
        Concern::OverdueReview => ("Overdue reviews", "They are past their date, and not finished.", "Go on"),
        Concern::UnusedToggles => (
            "Write toggles unused for 90 days",
            "The audit log shows no use of them. A review can take them away.",
            "Review the user",
        ),
        Concern::EndedToken => (
            "Tokens that have ended",
            "The programs that use them are refused until they get a new one.",
            "Replace the token",
        ),
        Concern::DisabledCustomer => (
            "Users of disabled customers",
            "A customer's status has no effect on access. Offboarding the customer ends it.",
            "Review the user",
        ),
        Concern::PlainSecrets => (
            "Secrets that are not encrypted",
            "Whoever has the database or a dump can read authenticator secrets, client secrets and endpoints.",
            "",
        ),
        Concern::FailingHook => (
            "Event hooks that keep failing",
            "Their events wait, in order, until the receiver takes them.",
            "See the deliveries",
        ),
        Concern::UnusedProfile => {
            ("Unused profiles", "They can be assigned or deleted.", "Review the profile")
        }
    }
}

/// Makes a team apply only in these customers, once its impact has been shown.
fn limit_button(team: &str, label: &str, customers: Vec<String>) -> AnyView {
    let (console, guard, hydrated, problem) =
        (Console::here(), Guard::here(), ui::hydrated(), RwSignal::new(None));
    let change = Change::from([("applies", Applies::Here.name().into()), ("customers", customers.into())]);
    let asked =
        StoredValue::new((Write::Update { section: &TEAMS, key: team.into(), change }, label.to_owned()));
    let attempt = async move || {
        let (write, label) = asked.get_value();
        let question = Question {
            title: format!("Limit {label} to its customers?"),
            action: "Limit",
            ..Question::default()
        };
        let preview = vet(&write).await?;
        if let Some(write) = console.confirm_write("each member", write, preview, Some(question)).await? {
            ui::write(write).await?;
            console.changed(format!("Limited {label}."));
        }
        Ok(())
    };
    let press = move |_| {
        guard.run(async move {
            let failure = attempt().await.err();
            problem.try_set(failure.map(|Failure(problem)| problem.in_labels(&TEAMS)));
        })
    };
    view! {
        <button
            type="button"
            class="button"
            aria-label=format!("Limit to its customers: {label}")
            disabled=move || !hydrated.get()
            on:click=press
        >
            "Limit to its customers"
        </button>
        {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
    }
    .into_any()
}

fn card(Finding { concern, total, cases }: Finding, is_paged: bool) -> AnyView {
    let (title, why, mend) = words(concern);
    let row = |Case { section, key, label, detail, limit_to }| {
        let limit = limit_to.map(|customers| limit_button(&key, &label, customers));
        let href = match concern {
            Concern::SuperUserNotAdmin | Concern::CustomerAdminWithoutLink => {
                address::connections(&USERS, &key)
            }
            Concern::EndedToken => address::about(&USERS, &key, "sign-ins"),
            Concern::FailingHook => address::about(section, &key, "deliveries"),
            Concern::OverdueReview => format!("{}/{key}", address::REVIEWS),
            _ => address::record(section, &key),
        };
        let name = format!("{mend}: {label}");
        let link = (!mend.is_empty()).then(|| {
            view! {
                <a href=href aria-label=name>
                    {mend}
                </a>
            }
            .into_any()
        });
        view! {
            <li>
                <strong>{ui::breakable(&label)}</strong>
                <span>{detail}</span>
                {limit.or(link)}
            </li>
        }
    };
    let all = Query::default().with("concern", &concern.name()).at(address::FINDINGS);
    let foot = match is_paged {
        true => Some(pager(Signal::stored(total), |n| spelling::count(n, "case", "cases"))),
        false => (total > cases.len() as u64).then(|| {
            view! {
                <p class="pager">
                    <a href=all>{format!("See all {}", spelling::number(total))}</a>
                </p>
            }
            .into_any()
        }),
    };
    view! {
        <section class="card" aria-label=title>
            <header class="card-head">
                <div>
                    <h2>{title}</h2>
                    <p class="quiet">{why}</p>
                </div>
                <span class="badge amber">{spelling::number(total)}</span>
            </header>
            <ul class="cases">{cases.into_iter().map(row).collect_view()}</ul>
            {foot}
        </section>
    }
    .into_any()
}
