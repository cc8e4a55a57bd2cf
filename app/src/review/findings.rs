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
                t!("Findings"),
                t!("Access that is allowed, and probably not meant."),
                is_paged
                    .then(|| {
                        view! {
                            <a class="button" href=address::FINDINGS>
                                {t!("All findings")}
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
                                    <h2 id="clear-title">{t!("Checked, and none found")}</h2>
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
        Concern::SuperUserNotAdmin => (
            t!("Super Users who are not admins"),
            t!("With no link they see every customer."),
            t!("Link a customer"),
        ),
        Concern::ProfileGrantsBeyondBase => (
            t!("Profiles that grant beyond the toggles"),
            t!("The toggles understate what these users can do."),
            t!("Review the user"),
        ),
        Concern::CustomerAdminWithoutLink => (
            t!("Customer Admins with no link"),
            t!("They manage nobody until a customer is linked."),
            t!("Link a customer"),
        ),
        Concern::Spill => (
            t!("Teams and grants that spill"),
            t!("They apply everywhere, so their toggles hold in every customer that a member has."),
            t!("Open"),
        ),
        Concern::NothingGranted => {
            (t!("Users with nothing granted"), t!("They can sign in, and do nothing."), t!("Set permissions"))
        }
        Concern::UnusedAccount => (
            t!("Accounts unused for 90 days"),
            t!("An account that nobody watches is best disabled."),
            t!("Review the user"),
        ),
        Concern::Twins => (
            t!("Names that look the same"),
            t!("People and files cannot tell them apart. Rename one, or delete it."),
            t!("Open"),
        ),
        Concern::SharedEmail => (
            t!("Users who share an email address"),
            t!("One of the accounts may be left over."),
            t!("Review the user"),
        ),
        Concern::NoSecondFactor => (
            t!("Admins without a second factor"),
            t!("Settings can require one of every admin."),
            t!("Review the user"),
        ),
        Concern::UndeliveredMail => (
            t!("Mail that was not delivered"),
            t!("Check the address, or try the server with keyward test-mail."),
            t!("Review the user"),
        ),
        Concern::OverdueReview => {
            (t!("Overdue reviews"), t!("They are past their date, and not finished."), t!("Go on"))
        }
        Concern::UnusedToggles => (
            t!("Write toggles unused for 90 days"),
            t!("The audit log shows no use of them. A review can take them away."),
            t!("Review the user"),
        ),
        Concern::EndedToken => (
            t!("Tokens that have ended"),
            t!("The programs that use them are refused until they get a new one."),
            t!("Replace the token"),
        ),
        Concern::DisabledCustomer => (
            t!("Users of disabled customers"),
            t!("A customer's status has no effect on access. Offboarding the customer ends it."),
            t!("Review the user"),
        ),
        Concern::PlainSecrets => (
            t!("Secrets that are not encrypted"),
            t!(
                "Whoever has the database or a dump can read authenticator secrets, client secrets and endpoints."
            ),
            "",
        ),
        Concern::FailingHook => (
            t!("Event hooks that keep failing"),
            t!("Their events wait, in order, until the receiver takes them."),
            t!("See the deliveries"),
        ),
        Concern::UnusedProfile => {
            (t!("Unused profiles"), t!("They can be assigned or deleted."), t!("Review the profile"))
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
            title: t!("Limit {label} to its customers?", label),
            action: t!("Limit"),
            ..Question::default()
        };
        let preview = vet(&write).await?;
        if let Some(write) = console.confirm_write(t!("each member"), write, preview, Some(question)).await? {
            ui::write(write).await?;
            console.changed(t!("Limited {label}.", label));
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
            aria-label=t!("Limit to its customers: {label}", label)
            disabled=move || !hydrated.get()
            on:click=press
        >
            {t!("Limit to its customers")}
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
        true => Some(pager(Signal::stored(total), |n| tn!(n, "{n} case", "{n} cases"))),
        false => (total > cases.len() as u64).then(|| {
            view! {
                <p class="pager">
                    <a href=all>{t!("See all {number}", number = spelling::number(total))}</a>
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
