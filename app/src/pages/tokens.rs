//! Making an API token, and the tokens of a service account.

use keyward_model::{moment, service_accounts::ServiceToken, view::NewToken};
use leptos::{ev, prelude::*};

use crate::{
    api::{self, Failure},
    ui::{self, Console, Guard, Icon, Question, Tone, time},
};

const DAY: i64 = 24 * 60 * 60 * 1000;

pub fn card(account: String, tokens: Signal<Vec<ServiceToken>>) -> AnyView {
    view! {
        <section class="card" aria-labelledby="tokens-title">
            <header class="card-head">
                <div>
                    <h2 id="tokens-title">{t!("API tokens")}</h2>
                    <p class="quiet">
                        {t!(
                            "A token works only while whoever made it is active, and holds all that this account does."
                        )}
                    </p>
                </div>
                <a href="/api/docs" rel="external">
                    {t!("API reference")}
                </a>
            </header>
            {form(Some(account.clone()), "token".into())}
            {table(account, tokens)}
        </section>
    }
    .into_any()
}

#[derive(Clone, Copy)]
struct Tokens {
    account: StoredValue<String>,
    /// The secret of a replacement, or why something could not be done.
    news: RwSignal<Option<Result<String, Failure>>>,
    console: Console,
    guard: Guard,
}

impl Tokens {
    /// The work ends with a new secret, or with none.
    fn run(self, token: String, work: impl Future<Output = Result<Option<String>, Failure>> + 'static) {
        self.guard.run_for(token, async move {
            if let Some(news) = work.await.transpose() {
                self.news.set(Some(news));
            }
        });
    }

    async fn remove(self, token: ServiceToken) -> Result<Option<String>, Failure> {
        let text = t!("Programs that use it are refused from their next request.");
        let question = Question::grave(t!("Revoke {name}?", name = token.name), text, t!("Revoke"));
        if token.ended.is_some() || self.console.ask(question).await {
            api::end_service_token(self.account.get_value(), token.uuid).await?;
            self.console.changed(if token.ended.is_some() {
                t!("Dismissed the token.")
            } else {
                t!("Revoked the token.")
            });
        }
        Ok(None)
    }

    /// With a new one of the same name and length, whose maker is the viewer.
    async fn replace(self, token: ServiceToken) -> Result<Option<String>, Failure> {
        let [start, end] =
            [&token.created_at, &token.expires_at].map(|at| moment::instant(at).unwrap_or_default());
        let days = ((end - start) / DAY).clamp(1, 366) as u32;
        let new = NewToken { name: token.name, days, read_only: token.read_only };
        let issued = self
            .console
            .with_proof(|| api::create_service_token(self.account.get_value(), new.clone()))
            .await?;
        self.console.changed(t!("Replaced the token."));
        Ok(Some(issued.token))
    }

    fn row(self, token: ServiceToken) -> AnyView {
        let (own, hydrated) = (StoredValue::new(token.clone()), ui::hydrated());
        let ServiceToken { name, read_only, created_by, created_at, used_at, expires_at, ended, .. } = token;
        let last_use = if used_at == created_at { t!("Never").into_any() } else { time::moment(used_at) };
        let replace = ended.map(|_| {
            view! {
                <button
                    type="button"
                    class="button"
                    aria-label=t!("Replace {name}", name)
                    disabled=move || !hydrated.get()
                    on:click=move |_| self.run(own.get_value().uuid, self.replace(own.get_value()))
                >
                    {t!("Replace")}
                </button>
            }
        });
        let (verb, end) = match ended {
            Some(cause) => (t!("Dismiss"), t!("It ended because {cause}.", cause).into_any()),
            None => (t!("Revoke"), time::moment(expires_at)),
        };
        view! {
            <tr>
                <th scope="row">
                    {name.clone()}" "
                    {read_only.then(|| view! { <span class="badge">{t!("Read-only")}</span> })}
                    {ended.map(|_| view! { <span class="badge red">{t!("Ended")}</span> })}
                </th>
                <td data-label=t!("Made by")>{created_by.unwrap_or_else(|| t!("Someone else").into())}</td>
                <td data-label=t!("Last used")>{last_use}</td>
                <td data-label=t!("Expires")>{end}</td>
                <td class="row-actions">
                    {replace}
                    <button
                        type="button"
                        class="button quiet"
                        class:danger=ended.is_none()
                        aria-label=format!("{verb} {name}")
                        disabled=move || !hydrated.get()
                        on:click=move |_| self.run(own.get_value().uuid, self.remove(own.get_value()))
                    >
                        {verb}
                    </button>
                </td>
            </tr>
        }
        .into_any()
    }
}

fn secret_or_failure(outcome: Result<String, Failure>) -> AnyView {
    match outcome {
        Ok(secret) => {
            ui::secret(t!("New token"), secret, t!("Copy the token now. It is not shown again.").into_any())
        }
        Err(failure) => ui::notice(Tone::Danger, failure.0.detail),
    }
}

pub fn table(account: String, tokens: Signal<Vec<ServiceToken>>) -> AnyView {
    let (account, news) = (StoredValue::new(account), RwSignal::new(None));
    let table = Tokens { account, news, console: Console::here(), guard: Guard::here() };
    let rows = move || match tokens.get() {
        none if none.is_empty() => view! { <p class="pager">{t!("No tokens.")}</p> }.into_any(),
        all => ui::table(
            &[t!("Token"), t!("Made by"), t!("Last used"), t!("Expires"), ""],
            all.into_iter().map(|token| table.row(token)).collect_view().into_any(),
        ),
    };
    let news = move || news.get().map(|news| view! { <div class="padded">{secret_or_failure(news)}</div> });
    (news, rows).into_any()
}

/// For a service account, or with `None` for oneself. `id` keeps it apart from others on its page.
pub fn form(account: Option<String>, id: String) -> AnyView {
    let (account, [name_id, days_id]) =
        (StoredValue::new(account), ["name", "days"].map(|part| format!("{id}-{part}")));
    let (console, guard, hydrated) = (Console::here(), Guard::here(), ui::hydrated());
    let (name, days, read_only) = (RwSignal::new(String::new()), RwSignal::new(30), RwSignal::new(false));
    let outcome = RwSignal::new(None::<Result<String, Failure>>);
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        let token = NewToken {
            name: name.get_untracked(),
            days: days.get_untracked(),
            read_only: read_only.get_untracked(),
        };
        guard.run(async move {
            let create = async || match account.get_value() {
                Some(user) => api::create_service_token(user, token.clone()).await.map(|issued| issued.token),
                None => api::create_token(token.clone()).await,
            };
            let created = console.with_proof(create).await;
            if created.is_ok() {
                name.set(String::new());
                console.changed(t!("Created the token."));
            }
            outcome.set(Some(created));
        });
    };
    let shown = move || outcome.get().map(secret_or_failure);
    let lifetime = |days: u32| {
        view! {
            <option value=days.to_string() selected=days == 30>
                {time::length(i64::from(days) * 24 * 60)}
            </option>
        }
    };
    view! {
        <form class="padded stack" on:submit=submit>
            <fieldset class="row bottom" disabled=move || !hydrated.get()>
                <div class="field grow">
                    <label for=name_id.clone()>{t!("Token name")}</label>
                    <input
                        id=name_id
                        type="text"
                        required
                        maxlength="255"
                        autocomplete="off"
                        bind:value=name
                    />
                </div>
                <div class="field">
                    <label for=days_id.clone()>{t!("Expires in")}</label>
                    <select
                        id=days_id
                        on:change=move |event| days.set(event_target_value(&event).parse().unwrap_or(30))
                    >
                        {[7, 30, 90, 365].into_iter().map(lifetime).collect_view()}
                    </select>
                </div>
                <ui::Switch is_on=read_only set=move |on| read_only.set(on) class:fact=true>
                    {t!("Read-only")}
                </ui::Switch>
                <button class="button" aria-busy=guard.busy()>
                    {Icon::Plus}
                    {t!("Create token")}
                </button>
            </fieldset>
            {shown}
        </form>
    }
    .into_any()
}
