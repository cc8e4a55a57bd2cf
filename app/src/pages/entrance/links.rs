//! The pages of one-time links: first-run setup, a password, and the confirmation of an address. Opening one
//! spends nothing, since mail scanners open links.

use keyward_model::{
    Access, Code, Problem, Record,
    sections::USERS,
    view::{self, Welcome},
};
use leptos::{ev, prelude::*};

use super::{entrance, other_ways};
use crate::{
    address::{self, Query, use_query},
    api,
    editor::Draft,
    ui::{self, Guard, Tone},
};

#[component]
pub fn Setup() -> impl IntoView {
    let token = StoredValue::new(use_query().read_untracked().get("token").to_owned());
    let link = ui::Fetched::new(|| (), move |()| api::setup_page(token.get_value()));
    view! { <main>{ui::loaded(link, |()| (), move |_| setup(token), ui::failure)}</main> }
}

fn setup(token: StoredValue<String>) -> AnyView {
    let sample_data = RwSignal::new(false);
    let extra = ui::checkbox(t!("Add sample customers and users"), sample_data);
    let send = move |[name, email, password]: [String; 3]| {
        api::setup(view::Setup {
            token: token.get_value(),
            name,
            email,
            password,
            sample_data: sample_data.get_untracked(),
        })
    };
    let content = view! {
        <p class="quiet">{t!("Create the first Super Admin. Everyone else is added from the console.")}</p>
        {credentials_form(["name", "email", "password"], extra, t!("Create Super Admin"), send)}
    };
    entrance(ui::Platform::default(), t!("Set up Keyward"), content.into_any())
}

#[component]
pub fn SetPassword() -> impl IntoView {
    let token = StoredValue::new(use_query().read_untracked().get("token").to_owned());
    let link = ui::Fetched::new(|| (), move |()| open_password_link(token.get_value()));
    let page = move |link: Memo<(Welcome, Result<String, Problem>)>| {
        let (welcome, user) = link.get_untracked();
        let platform = ui::Platform::from(&welcome);
        let user = match user {
            Ok(user) => user,
            Err(problem) => return spent(platform, problem),
        };
        let send = move |[password]: [String; 1]| api::set_password(token.get_value(), password);
        // Tells a password manager whose password this is.
        let owner =
            view! { <input type="text" autocomplete="username" value=user.clone() readonly hidden /> };
        let content = view! {
            <p class="quiet">
                {rich!("You will sign in as {user}.", user = view! { <strong>{user}</strong> })}
            </p>
            <p class="quiet">{t!("Setting it ends any sign-ins and API tokens that you have.")}</p>
            {credentials_form(["password"], owner.into_any(), t!("Set password"), send)}
            {other_ways(welcome.providers, Query::default().with("token", &token.get_value()), None)}
        };
        entrance(platform, t!("Choose a password"), content.into_any())
    };
    view! { <main>{ui::loaded(link, |_| (), page, ui::failure)}</main> }
}

/// Gives the name of its user, or why it no longer works.
async fn open_password_link(token: String) -> Result<(Welcome, Result<String, Problem>), api::Failure> {
    match api::password_page(token).await {
        Err(api::Failure(problem)) if !problem.code.is_passing() => {
            Ok((api::sign_in_page().await?, Err(problem)))
        }
        outcome => outcome.map(|(welcome, user)| (welcome, Ok(user))),
    }
}

fn spent(platform: ui::Platform, problem: Problem) -> AnyView {
    let content = view! {
        <p>{problem.detail}</p>
        <a class="button primary" href="/login/forgot">
            {t!("Forgot password?")}
        </a>
        <a class="aside-link" href="/login">
            {t!("Sign in")}
        </a>
    };
    entrance(platform, t!("This link no longer works"), content.into_any())
}

#[component]
pub fn ConfirmEmail() -> impl IntoView {
    let token = StoredValue::new(use_query().read_untracked().get("token").to_owned());
    let link = ui::Fetched::new(
        || (),
        move |()| async move { Ok((api::sign_in_page().await?, api::confirm_page(token.get_value()).await?)) },
    );
    let page = move |link: Memo<(Welcome, String)>| {
        let (welcome, address) = link.get_untracked();
        let platform = ui::Platform::from(&welcome);
        let (guard, hydrated, outcome) = (Guard::here(), ui::hydrated(), RwSignal::new(None));
        let confirm =
            move |_| guard.run(async move { outcome.set(Some(api::confirm_email(token.get_value()).await)) });
        let state = move || match outcome.get() {
            None => view! {
                <button
                    type="button"
                    class="button primary"
                    disabled=move || !hydrated.get()
                    on:click=confirm
                >
                    {t!("Confirm")}
                </button>
            }
            .into_any(),
            Some(Ok(())) => view! {
                <p role="status">{t!("It is confirmed.")}</p>
                <a class="button primary" href="/account" rel="external">
                    {t!("Go to your account")}
                </a>
            }
            .into_any(),
            Some(Err(failure)) => ui::notice(Tone::Danger, failure.0.detail),
        };
        let content = view! {
            <p class="quiet">
                {rich!("Is {address} your address?", address = view! { <strong>{address}</strong> })}
            </p>
            {state}
        };
        entrance(platform, t!("Confirm your email"), content.into_any())
    };
    view! { <main>{ui::loaded(link, |_| (), page, ui::failure)}</main> }
}

/// Asks for some of a user's fields, and goes to the dashboard once `send` has signed the browser in.
fn credentials_form<const N: usize, Sent: Future<Output = Result<(), api::Failure>> + 'static>(
    names: [&'static str; N],
    extra: AnyView,
    action: &'static str,
    send: impl Fn([String; N]) -> Sent + 'static,
) -> AnyView {
    let draft =
        Draft::new("field", Access::UNRESTRICTED.rights(&USERS), Record::default(), Default::default(), true);
    let (guard, hydrated, problem) = (Guard::here(), ui::hydrated(), RwSignal::new(None::<Problem>));
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        let sending =
            send(names.map(|name| untrack(|| draft.get(name)).as_str().unwrap_or_default().to_owned()));
        guard.run(async move {
            match sending.await {
                Ok(()) => ui::load("/"),
                Err(failure) if failure.0.code == Code::SecondFactorRequired => {
                    ui::load(&address::give_code("/"))
                }
                Err(failure) => {
                    problem.set(draft.refuse(failure.0));
                    return ui::focus_on_invalid();
                }
            }
            ui::until_gone().await;
        });
    };
    let inputs =
        names.iter().filter_map(|name| draft.visible(name)).map(|field| draft.bind(field).labelled());
    view! {
        {move || problem.get().map(|problem| ui::notice(Tone::Danger, problem.detail))}
        <form class="all-required" novalidate on:submit=submit>
            <fieldset class="stack" disabled=move || !hydrated.get()>
                {inputs.collect_view()}
                {extra}
                <button class="button primary" aria-busy=guard.busy()>
                    {action}
                </button>
            </fieldset>
        </form>
    }
    .into_any()
}
