//! One's own account, which needs no permission.

use keyward_model::{
    Field, Kind, Problem,
    review::{EffectiveAccess, Where},
    sign_in_methods::SignInMethods,
    view::{self, AccountChange, SignIn},
};
use leptos::{ev, prelude::*};

use super::{factors, providers, record, sign_ins};
use crate::{
    address::use_query,
    api,
    editor::{Binding, Draft},
    review,
    ui::{self, Console, Guard, Tone},
};

static CURRENT_PASSWORD: Field = Field::new("current_password", message!("Current password"), Kind::Password);
static NEW_PASSWORD: Field = Field::new("password", message!("New password"), Kind::Password)
    .help(message!("Changing it ends your other sign-ins and your API tokens."));

/// Each part but the first is absent where it is not the viewer's to see.
type Parts = (view::Account, Option<(Vec<SignIn>, SignInMethods)>, Option<EffectiveAccess>);

#[component]
pub fn Account() -> impl IntoView {
    let (console, query) = (Console::here(), use_query());
    let parts = ui::Fetched::new(
        move || (review::place_in(&query.read()), console.revision()),
        |(place, _)| load(place),
    );
    ui::loaded(parts, |_| (), page, ui::failure)
}

async fn load(place: Where) -> Result<Parts, api::Failure> {
    let account = api::account().await?;
    let sign_ins =
        if account.editable { Some((api::sign_ins(None).await?, api::ways_in().await?)) } else { None };
    let access =
        if account.sees_access { Some(api::effective_access(None, Some(place), None).await?) } else { None };
    Ok((account, sign_ins, access))
}

fn page(parts: Memo<Parts>) -> AnyView {
    let (account, sign_ins, _) = parts.get_untracked();
    let known = ["name", "user_types", "customers", "acl", "uuid_acl_override"];
    let known = account.rights.visible_fields().filter(|field| known.contains(&field.name));
    let summary = record::facts(known, &account.record, &account.labels);
    let may_confirm = Memo::new(move |_| parts.read().0.may_confirm);
    let has_password = sign_ins.as_ref().is_none_or(|(_, ways)| ways.has_password);
    let ways_in = sign_ins.map(|first| {
        let latest = Memo::new(move |_| parts.read().1.clone().unwrap_or(first.clone()));
        let ways = Signal::derive(move || latest.read().1.clone());
        (
            factors::own(ways),
            providers::card(ways),
            sign_ins::cards(None, Signal::derive(move || latest.read().0.clone())),
        )
    });
    view! {
        {ui::heading(t!("Account"), t!("Your details, your sign-ins and what you can do."), ().into_any())}
        <div class="split">
            <section class="card summary" aria-label=t!("Summary")>
                {summary}
            </section>
            <div class="stack roomy">
                {move || may_confirm.get().then(confirmation)} {details(account, has_password)} {ways_in}
            </div>
            {ui::keyed(
                move || parts.read().2.clone(),
                |access| view! { <div class="across">{review::effective_access(access)}</div> }.into_any(),
            )}
        </div>
    }
    .into_any()
}

fn details(account: view::Account, has_password: bool) -> AnyView {
    let draft = Draft::new("field", account.rights, account.record, account.labels, account.editable);
    let (console, guard, hydrated) = (Console::here(), Guard::here(), ui::hydrated());
    let problem = RwSignal::new(None::<Problem>);
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        problem.set(None);
        if !draft.check() {
            return ui::focus_on_invalid();
        }
        let current_password = untrack(|| draft.get(CURRENT_PASSWORD.name)).as_str().map(str::to_owned);
        let change = AccountChange { values: untrack(|| draft.changes()), current_password };
        guard.run(async move {
            match console.with_proof(|| api::update_account(change.clone())).await {
                Ok(saved) => {
                    draft.reset(saved);
                    console.changed(t!("Saved your account."));
                }
                Err(failure) => {
                    problem.set(draft.refuse(failure.0));
                    ui::focus_on_invalid();
                }
            }
        });
    };
    let contact = ["email", "phone", "language"].into_iter().filter_map(|name| draft.visible(name));
    let no_password = (!has_password).then(|| {
        view! {
            <p class="quiet">
                {t!("You have no password. If you need one, ask an administrator for a password link.")}
            </p>
        }
    });
    let passwords = (has_password && draft.edits("password")).then(|| {
        let current = Binding { read_only: false, ..draft.bind(&CURRENT_PASSWORD) };
        view! { <div class="fields">{current.labelled()}{draft.bind(&NEW_PASSWORD).labelled()}</div> }
    });
    let may_save = ["email", "phone", "language", "password"].into_iter().any(|name| draft.edits(name));
    view! {
        <section class="card" aria-labelledby="details-title">
            <header class="card-head">
                <h2 id="details-title">{t!("Details")}</h2>
            </header>
            <form class="padded" novalidate on:submit=submit>
                <fieldset class="stack" disabled=move || !hydrated.get()>
                    {move || problem.get().map(|problem| ui::notice(Tone::Danger, problem.detail))}
                    <div class="fields">
                        {contact.map(|field| draft.bind(field).labelled()).collect_view()}
                    </div>
                    {passwords}
                    {no_password}
                    {may_save
                        .then(|| {
                            view! {
                                <div class="row end">
                                    <button class="button primary" aria-busy=guard.busy()>
                                        {t!("SAVE CHANGES")}
                                    </button>
                                </div>
                            }
                        })}
                </fieldset>
            </form>
        </section>
    }
    .into_any()
}

fn confirmation() -> AnyView {
    let (guard, hydrated, outcome) = (ui::Guard::here(), ui::hydrated(), RwSignal::new(None));
    let send = move |_| guard.run(async move { outcome.set(Some(api::resend_confirmation().await)) });
    let text = move || match outcome.get() {
        None => t!("Your email address has not been confirmed.").to_owned(),
        Some(Ok(())) => t!("A link to confirm your address is on its way.").into(),
        Some(Err(api::Failure(problem))) => problem.detail,
    };
    let content = view! {
        <p aria-live="polite">{text}</p>
        <button
            type="button"
            class="button"
            disabled=move || !hydrated.get()
            aria-busy=guard.busy()
            on:click=send
        >
            {t!("Send a link to confirm it")}
        </button>
    };
    ui::notice(ui::Tone::Info, content)
}
