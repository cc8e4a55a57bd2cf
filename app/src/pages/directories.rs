//! Connecting a company's directory by SCIM, and seeing what it has done.

use keyward_model::{
    sections::{CUSTOMERS, USERS},
    service_accounts::{self, Directory, DirectoryCall},
    spelling,
    view::Choice,
};
use leptos::{ev, prelude::*};

use super::tokens;
use crate::{
    address,
    api::{self, Failure},
    ui::{self, Console, Controls, Guard, Icon, Offer, Picker, Tone, time},
};

const CALLS_SHOWN: usize = 8;

#[component]
pub fn Directories() -> impl IntoView {
    let (console, asked) = (Console::here(), RwSignal::new(0));
    let directories = ui::Fetched::new(move || (console.revision(), asked.get()), |_| api::directories());
    ui::loaded(directories, |_| (), move |all| page(all, asked), ui::failure)
}

fn page(all: Memo<service_accounts::Directories>, asked: RwSignal<u32>) -> AnyView {
    let hydrated = ui::hydrated();
    let refresh = view! {
        <button
            type="button"
            class="button"
            disabled=move || !hydrated.get()
            on:click=move |_| *asked.write() += 1
        >
            {t!("Refresh")}
        </button>
    };
    let names =
        move || all.read().connected.iter().map(|directory| directory.user.clone()).collect::<Vec<_>>();
    let card = move |name: String| {
        let own = name.clone();
        card(
            name,
            Memo::new(move |_| all.read().connected.iter().find(|directory| directory.user == own).cloned()),
        )
    };
    view! {
        {ui::heading(
            t!("Directories"),
            t!("Let Entra ID, Okta or any SCIM 2.0 directory add, change and disable users, and fill teams."),
            refresh.into_any(),
        )}
        <div class="stack roomy">
            {connect(&all.read_untracked())}<For each=names key=String::clone children=card />
        </div>
    }
    .into_any()
}

fn connect(first: &service_accounts::Directories) -> AnyView {
    let (console, guard, hydrated) = (Console::here(), Guard::here(), ui::hydrated());
    let (name, customer, outcome) =
        (RwSignal::new(String::new()), RwSignal::new(first.only_customer.clone()), RwSignal::new(None));
    let (controls, is_for_staff) = (Controls::provide(), RwSignal::new(false));
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        guard.run(async move {
            if !controls.settle().await {
                return;
            }
            let uuid =
                customer.get_untracked().map(|(uuid, _)| uuid).filter(|_| !is_for_staff.get_untracked());
            if uuid.is_none() && !is_for_staff.get_untracked() {
                return outcome.set(Some(Err(t!("Choose the customer whose directory it is.").into())));
            }
            let connect = |reason| api::connect_directory(name.get_untracked(), uuid.clone(), reason);
            let made = console.with_proof(|| console.with_reason(connect)).await;
            if made.is_ok() {
                name.set(String::new());
                console.changed(t!("Created the service account."));
            }
            outcome.set(Some(
                made.map(|issued| issued.token).map_err(|Failure(problem)| problem.in_labels(&USERS)),
            ));
        });
    };
    let shown = move || match outcome.get()? {
        Ok(token) => Some(ui::secret(
            t!("Token"),
            token,
            t!("Give the directory this token with the address. It is not shown again, and lasts a year.")
                .into_any(),
        )),
        Err(why) => Some(ui::notice(Tone::Danger, why)),
    };
    let chosen = Signal::derive(move || customer.get().map(|(_, label)| label).unwrap_or_default());
    let on_pick = Callback::new(move |choice: Option<Choice>| {
        customer.set(choice.map(|choice| (choice.key, choice.label)))
    });
    view! {
        <section class="card" aria-labelledby="connect-title">
            <header class="card-head">
                <div>
                    <h2 id="connect-title">{t!("Connect a directory")}</h2>
                    <p class="quiet">
                        {t!(
                            "It gets a service account for one customer, with your toggles outside Admin, so it can do no more than you. Its new users hold nothing, and its groups become teams that give nothing, until you say what."
                        )}
                    </p>
                </div>
            </header>
            {ui::keyed(
                move || (!name.read().is_empty()).then_some(()),
                |()| {
                    ui::keep_in_sight();
                    ().into_any()
                },
            )}
            <form class="padded stack" on:submit=submit>
                <fieldset class="row bottom" disabled=move || !hydrated.get()>
                    <div class="field grow">
                        <label for="directory-name">{t!("Name of its service account")}</label>
                        <input
                            id="directory-name"
                            type="text"
                            required
                            maxlength="255"
                            autocomplete="off"
                            placeholder="acme-entra"
                            bind:value=name
                        />
                    </div>
                    <div class="field grow" hidden=move || is_for_staff.get()>
                        <label for="directory-customer">{t!("Customer")}</label>
                        <Picker
                            id="directory-customer"
                            offer=Offer::any(&CUSTOMERS)
                            chosen
                            on_pick
                            name=t!("Customer")
                        />
                    </div>
                    <button class="button primary" aria-busy=guard.busy()>
                        {Icon::Plus}
                        {t!("Connect")}
                    </button>
                </fieldset>
                {first.may_connect_staff.then(|| staff_choice(is_for_staff))}
                {ui::copyable(
                    t!("Address"),
                    first.address.clone(),
                    t!(
                        "The address. Entra ID calls it Tenant URL, and Okta calls it SCIM connector base URL."
                    )
                        .into_any(),
                )}
                {shown}
            </form>
        </section>
    }
    .into_any()
}

fn staff_choice(is_for_staff: RwSignal<bool>) -> AnyView {
    let meaning =
        t!("Its users get no link, so they see customers' names, and hold only what teams give them. \
                   Its service account gets the four Admin operations for every customer.");
    view! {
        {ui::checkbox(t!("It is for the platform's own staff, and has no customer"), is_for_staff)}
        {move || is_for_staff.get().then(|| ui::notice(Tone::Warning, meaning))}
    }
    .into_any()
}

fn card(name: String, directory: Memo<Option<Directory>>) -> AnyView {
    let calls = move || directory.get().map(|directory| directory.calls).unwrap_or_default();
    let held = Signal::derive(move || directory.get().map(|directory| directory.tokens).unwrap_or_default());
    let obstacle = move || directory.get()?.obstacle;
    let customers = move || match directory.get()?.customers {
        none if none.is_empty() => Some(t!("For the platform's own staff").to_owned()),
        names => Some(t!("For {list}", list = spelling::list(names))),
    };
    // A directory reads between its writes, and a read that works says nothing of those.
    let last_change = move || calls().into_iter().find(|call| !call.request.starts_with("GET "));
    let state = move || match calls().into_iter().next() {
        _ if obstacle().is_some() => view! { <span class="badge red">{t!("Not working")}</span> }.into_any(),
        _ if held.read().is_empty() => view! { <span class="badge red">{t!("No token")}</span> }.into_any(),
        _ if held.read().iter().all(|token| token.ended.is_some()) => {
            view! { <span class="badge red">{t!("Token ended")}</span> }.into_any()
        }
        Some(DirectoryCall { error: Some(_), status: ..400, .. }) => {
            view! { <span class="badge amber">{t!("Last call partly applied")}</span> }.into_any()
        }
        Some(DirectoryCall { error: Some(_), .. }) => {
            view! { <span class="badge red">{t!("Last call failed")}</span> }.into_any()
        }
        Some(_) if last_change().is_some_and(|call| call.status >= 400) => {
            view! { <span class="badge red">{t!("Last change failed")}</span> }.into_any()
        }
        Some(_) => view! { <span class="badge teal">{t!("Working")}</span> }.into_any(),
        None => view! { <span class="badge">{t!("No call yet")}</span> }.into_any(),
    };
    let row = |DirectoryCall { at, request, status, error, about }| {
        let request = match (about, request.rsplit_once('/')) {
            (Some(name), Some((route, _))) => format!("{route}/{name}"),
            _ => request,
        };
        let class = match error {
            Some(_) if status < 400 => "badge amber",
            Some(_) => "badge red",
            None => "badge",
        };
        view! {
            <tr>
                <th scope="row">
                    <code>{request}</code>
                </th>
                <td data-label=t!("When")>{time::moment(at)}</td>
                <td data-label=t!("Answer")>
                    <span class=class>{status}</span>
                    " "
                    {error.clone()}
                </td>
            </tr>
        }
    };
    let table = move |heading: &'static str, failed: bool| {
        let rows: Vec<_> = calls()
            .into_iter()
            .filter(|call| call.error.is_some() == failed)
            .take(if failed { usize::MAX } else { CALLS_SHOWN })
            .map(row)
            .collect();
        (!rows.is_empty()).then(|| ui::table(&[heading, t!("When"), t!("Answer")], rows.into_any()))
    };
    view! {
        <section class="card directory" aria-label=name.clone()>
            <header class="card-head">
                <div class="row">
                    <h2>{name.clone()}</h2>
                    {state}
                    <span class="quiet">{customers}</span>
                </div>
                <div class="row">
                    <a class="button quiet" href=address::record(&USERS, &name)>
                        {t!("Account")}
                    </a>
                    <a class="button quiet" href=address::about(&USERS, &name, "sign-ins")>
                        {t!("New token")}
                    </a>
                </div>
            </header>
            {move || {
                obstacle().map(|why| view! { <div class="padded">{ui::notice(Tone::Danger, why)}</div> })
            }}
            {tokens::table(name.clone(), held)}
            {move || table(t!("Last errors"), true)}
            {move || table(t!("Last calls"), false)}
        </section>
    }
    .into_any()
}
