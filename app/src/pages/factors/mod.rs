//! One's own second factors, and the button that removes someone else's.

mod adding;

use keyward_model::sign_in_methods::{Factor, NewApp, SignInMethods};
use leptos::prelude::*;

use crate::{
    api::{self, Failure},
    ui::{self, Console, Guard, Icon, Question, Tone, time},
};

#[derive(Clone, PartialEq)]
enum Step {
    App(NewApp),
    Passkey,
    RecoveryCodes(Vec<String>),
}

#[derive(Clone, Copy)]
struct Factors {
    step: RwSignal<Option<Step>>,
    problem: RwSignal<Option<String>>,
    console: Console,
    guard: Guard,
}

impl Factors {
    fn new() -> Self {
        Self {
            step: RwSignal::new(None),
            problem: RwSignal::new(None),
            console: Console::here(),
            guard: Guard::here(),
        }
    }

    fn run(self, work: impl Future<Output = Result<(), Failure>> + 'static) {
        self.problem.set(None);
        self.guard
            .run(async move { self.problem.set(work.await.err().map(|failure| ui::reason(failure.0))) });
    }

    fn notice(self) -> AnyView {
        (move || self.problem.get().map(|problem| ui::notice(Tone::Danger, problem))).into_any()
    }

    fn added(self, message: &str, codes: Vec<String>) {
        self.step.set((!codes.is_empty()).then_some(Step::RecoveryCodes(codes)));
        self.console.changed(message);
    }

    async fn begin_app(self) -> Result<(), Failure> {
        self.console.with_proof(api::begin_app).await.map(|app| self.step.set(Some(Step::App(app))))
    }

    async fn renew_codes(self) -> Result<(), Failure> {
        if self
            .console
            .ask(Question::grave(
                t!("Make new recovery codes?"),
                t!("Those that you have stop working."),
                t!("Make new codes"),
            ))
            .await
        {
            self.added(
                t!("Made new recovery codes."),
                self.console.with_proof(api::renew_recovery_codes).await?,
            );
        }
        Ok(())
    }

    async fn remove(self, Factor { uuid, name, .. }: Factor) -> Result<(), Failure> {
        if self
            .console
            .ask(Question::grave(
                t!("Remove {name}?", name),
                t!("It will no longer sign you in."),
                t!("Remove"),
            ))
            .await
        {
            self.console.with_proof(|| api::remove_factor(uuid.clone())).await?;
            self.step.set(None);
            self.console.changed(t!("Removed {name}.", name));
        }
        Ok(())
    }

    async fn reset(self, user: String) -> Result<(), Failure> {
        let text = t!(
            "Their sign-ins end, and their password is enough again until they add a factor. Be sure that it is they who ask."
        );
        if self
            .console
            .ask(Question::grave(
                t!("Remove the second factors of {user}?", user),
                text,
                t!("Remove factors"),
            ))
            .await
        {
            self.console.with_proof(|| api::reset_factors(user.clone())).await?;
            self.console.changed(t!("Removed the second factors."));
        }
        Ok(())
    }
}

fn card(content: AnyView) -> AnyView {
    view! {
        <section class="card" aria-labelledby="factors-title">
            <header class="card-head">
                <h2 id="factors-title">{t!("Second factors")}</h2>
            </header>
            {content}
        </section>
    }
    .into_any()
}

pub fn own(ways: Signal<SignInMethods>) -> AnyView {
    card(contents(ways))
}

pub fn of_user(user: String, has_any: Signal<bool>) -> AnyView {
    let (factors, hydrated) = (Factors::new(), ui::hydrated());
    card(
        view! {
            <div class="padded stack">
                {factors.notice()} <div class="row">
                    <p class="quiet grow">
                        {move || {
                            if has_any.get() {
                                t!("They have an authenticator app or a passkey.")
                            } else {
                                t!("They have none.")
                            }
                        }}
                    </p>
                    <button
                        type="button"
                        class="button"
                        hidden=move || !has_any.get()
                        disabled=move || !hydrated.get()
                        on:click=move |_| factors.run(factors.reset(user.clone()))
                    >
                        {t!("Remove second factors")}
                    </button>
                </div>
            </div>
        }
        .into_any(),
    )
}

pub fn contents(ways: Signal<SignInMethods>) -> AnyView {
    let (factors, hydrated) = (Factors::new(), ui::hydrated());
    let has_app = move || ways.read().factors.iter().any(|factor| !factor.is_passkey);
    let has_none = move || ways.read().factors.is_empty();
    let without_passkeys = ways.get_untracked().without_passkeys;
    let standing = move || match has_none() {
        true => t!("With one, a stolen password is not enough to sign in as you.").to_owned(),
        false => tn!(
            ways.read().recovery_codes_left,
            "You have {n} recovery code left.",
            "You have {n} recovery codes left."
        ),
    };
    view! {
        <div class="padded stack">
            {factors.notice()}
            {ui::keyed(move || factors.step.get(), move |step| adding::step(factors, step))}
            <fieldset
                hidden=move || factors.step.read().is_some()
                disabled=move || !hydrated.get()
                class="hints"
            >
                <div class="row">
                    <button
                        type="button"
                        class="button"
                        hidden=has_app
                        on:click=move |_| factors.run(factors.begin_app())
                    >
                        {Icon::Plus}
                        {t!("Add an authenticator app")}
                    </button>
                    <button
                        type="button"
                        class="button"
                        disabled=without_passkeys.is_some()
                        on:click=move |_| factors.step.set(Some(Step::Passkey))
                    >
                        {Icon::Key}
                        {t!("Add a passkey")}
                    </button>
                    <button
                        type="button"
                        class="button"
                        hidden=has_none
                        on:click=move |_| factors.run(factors.renew_codes())
                    >
                        {t!("New recovery codes")}
                    </button>
                </div>
                <p class="quiet">{standing}" "{without_passkeys.clone()}</p>
            </fieldset>
        </div>
        {move || (!has_none()).then(|| table(factors, ways.get().factors))}
    }
    .into_any()
}

fn table(factors: Factors, all: Vec<Factor>) -> AnyView {
    let hydrated = ui::hydrated();
    let row = |factor: Factor| {
        let Factor { name, is_passkey, created_at, used_at, .. } = factor.clone();
        view! {
            <tr>
                <th scope="row">
                    {name.clone()}" "
                    {is_passkey.then(|| view! { <span class="badge">{t!("Passkey")}</span> })}
                </th>
                <td data-label=t!("Added")>{time::moment(created_at)}</td>
                <td data-label=t!(
                    "Last used"
                )>{used_at.map_or_else(|| t!("Never").into_any(), time::moment)}</td>
                <td class="row-actions">
                    <button
                        type="button"
                        class="button quiet danger"
                        aria-label=t!("Remove {name}", name)
                        disabled=move || !hydrated.get()
                        on:click=move |_| factors.run(factors.remove(factor.clone()))
                    >
                        {t!("Remove")}
                    </button>
                </td>
            </tr>
        }
    };
    ui::table(
        &[t!("Factor"), t!("Added"), t!("Last used"), ""],
        all.into_iter().map(row).collect_view().into_any(),
    )
}
