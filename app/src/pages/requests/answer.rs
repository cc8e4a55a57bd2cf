//! Approving a request with its impact in view, or denying it with a reason.

use keyward_model::{
    Applies, Change, Record, Toggle, Write,
    grants::{APPROVAL, AccessRequest},
    sections::USERS,
};
use leptos::{ev, prelude::*};

use super::asked;
use crate::{
    address::{self, PAGE_SIZE, Query, use_query},
    api,
    list::open_pager,
    ui::{self, ActionDialog, Console, Guard, Modal, Places, Tone, time},
};

/// How many requests the pages before this one have.
pub fn skipped(query: &Query) -> u64 {
    (query.page() - 1).saturating_mul(PAGE_SIZE)
}

/// It is given one page, and the first of the next.
pub fn card(requests: Signal<Vec<AccessRequest>>) -> AnyView {
    let (console, hydrated) = (Console::here(), ui::hydrated());
    // The request that is being answered, and whether with a yes.
    let open = RwSignal::new(None::<(AccessRequest, bool)>);
    let row = move |request: AccessRequest| {
        let button = |class: &'static str, verb: &'static str, yes: bool| {
            let own = request.clone();
            view! {
                <button
                    type="button"
                    class=class
                    aria-label=format!("{verb} {}", request.user)
                    disabled=move || !hydrated.get()
                    on:click=move |_| open.set(Some((own.clone(), yes)))
                >
                    {verb}
                </button>
            }
        };
        view! {
            <li>
                <div>
                    <strong>
                        {rich!(
                            "{user} asks for {access}", user = view! { <a href=address::about(
                            &USERS,
                            &request.user,
                            "access",
                        )>{ui::breakable(&request.user)}</a> }, access = asked(&request)
                        )}
                    </strong>
                    <span>{request.reason.clone()}</span>
                    <small>{time::moment(request.created_at.clone())}</small>
                </div>
                <div class="row">
                    {button("button", t!("Deny"), false)}{button("button primary", t!("Approve"), true)}
                </div>
            </li>
        }
    };
    let dialog = move |(request, yes): (AccessRequest, bool)| {
        let news = match yes {
            true => t!("Approved the request of {user}.", user = request.user),
            false => t!("Denied the request of {user}.", user = request.user),
        };
        let close = Callback::new(move |is_done| {
            open.set(None);
            if is_done {
                console.changed(news.clone());
            }
        });
        if yes { approve(request, close) } else { deny(request, close) }
    };
    let (query, count) = (use_query(), move || requests.read().len() as u64);
    let (known, has_more) =
        (move || skipped(&query.read()) + count().min(PAGE_SIZE), move || count() > PAGE_SIZE);
    let is_paged = move || has_more() || skipped(&query.read()) > 0;
    let pager = move || {
        open_pager(Signal::derive(known), Signal::derive(has_more), |n| tn!(n, "{n} request", "{n} requests"))
    };
    view! {
        <section class="card" aria-labelledby="awaiting-title" hidden=move || known() == 0>
            <header class="card-head">
                <h2 id="awaiting-title">{t!("Awaiting your answer")}</h2>
            </header>
            <ul class="additions padded">
                {move || requests.get().into_iter().take(PAGE_SIZE as usize).map(row).collect_view()}
            </ul>
            {move || is_paged().then(pager)}
        </section>
        {ui::keyed(move || open.get(), dialog)}
    }
    .into_any()
}

fn approve(request: AccessRequest, close: Callback<bool>) -> AnyView {
    let (minutes, places, uuid) = (RwSignal::new(request.minutes), Places::default(), request.uuid.clone());
    let with_sites = request.applies == Applies::Here && !request.acl.has(Toggle::CustomerAdmin);
    let write = Signal::derive(move || {
        let [customers, sites] = places.values(with_sites);
        let change = Change::from([("minutes", minutes.get().into()), customers, sites]);
        Write::Approve { request: uuid.clone(), change }
    });
    let (title, whom) = (t!("Approve the request of {user}?", user = request.user), request.user.clone());
    let action = ActionDialog {
        title,
        verb: t!("Approve"),
        grave: false,
        whom,
        fields: &APPROVAL,
        previewed: Memo::new(move |_| Some(write.get())),
        write,
        close: Callback::new(move |answer: Option<Record>| close.run(answer.is_some())),
    };
    action.draw(move || {
        view! {
            <dl class="facts">
                <div>
                    <dt>{t!("Asks for")}</dt>
                    <dd>{asked(&request)}</dd>
                </div>
                <div>
                    <dt>{t!("Reason")}</dt>
                    <dd>{request.reason.clone()}</dd>
                </div>
            </dl>
            <div class="fields">{super::lengths("approval-minutes", request.minutes, minutes)}</div>
            {places.pickers("approval", [t!("Added customers"), t!("Added sites")], with_sites.into())}
        }
        .into_any()
    })
}

fn deny(request: AccessRequest, close: Callback<bool>) -> AnyView {
    let (guard, reason, problem) = (Guard::here(), RwSignal::new(String::new()), RwSignal::new(None));
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        let asked = api::deny_request(request.uuid.clone(), reason.get_untracked());
        guard.run(async move {
            match asked.await {
                Ok(_) => close.run(true),
                Err(failure) => problem.set(Some(ui::reason(failure.0))),
            }
        });
    };
    let title = t!("Deny the request of {user}?", user = request.user);
    view! {
        <Modal
            labelled_by="deny-title"
            class="modal small"
            on_dismiss=Callback::new(move |()| close.run(false))
        >
            <header>
                <h2 id="deny-title">{title}</h2>
            </header>
            <form on:submit=submit>
                <div class="modal-body stack">
                    {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
                    {ui::labelled(
                        "deny-reason",
                        t!("Reason, which they will see"),
                        view! {
                            <input
                                id="deny-reason"
                                type="text"
                                required
                                autofocus
                                maxlength="255"
                                autocomplete="off"
                                bind:value=reason
                            />
                        }
                            .into_any(),
                    )}
                </div>
                <footer>
                    <button type="button" class="button" on:click=move |_| close.run(false)>
                        {t!("Cancel")}
                    </button>
                    <button class="button grave" aria-busy=guard.busy()>
                        {t!("Deny")}
                    </button>
                </footer>
            </form>
        </Modal>
    }
    .into_any()
}
