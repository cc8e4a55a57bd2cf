//! The steps of adding a factor.

use keyward_model::sign_in_methods::NewApp;
use leptos::{ev, prelude::*};

use super::{Factors, Step};
use crate::{
    api::{self, Failure},
    ui::{self, Icon, Tone, passkey},
};

pub(super) fn step(factors: Factors, step: Step) -> AnyView {
    ui::focus_on("#factor-input");
    match step {
        Step::App(app) => scan(factors, app),
        Step::Passkey => ask(
            factors,
            [t!("Passkey name"), t!("Such as “Work laptop”"), "off", t!("Create passkey")],
            add_passkey,
        ),
        Step::RecoveryCodes(codes) => recovery_codes(factors, codes),
    }
}

async fn confirm_app(factors: Factors, code: String) -> Result<(), Failure> {
    let codes = factors.console.with_proof(|| api::confirm_app(code.clone())).await?;
    factors.added(t!("Added the authenticator app."), codes);
    Ok(())
}

async fn add_passkey(factors: Factors, name: String) -> Result<(), Failure> {
    let codes = factors.console.with_proof(|| passkey::add(name.clone())).await?;
    factors.added(t!("Added the passkey."), codes);
    Ok(())
}

/// A form of one line.
fn ask<F: Future<Output = Result<(), Failure>> + 'static>(
    factors: Factors,
    [label, example, autocomplete, action]: [&'static str; 4],
    send: fn(Factors, String) -> F,
) -> AnyView {
    let text = RwSignal::new(String::new());
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        factors.run(send(factors, text.get_untracked()));
    };
    let cancel = move |_| {
        factors.problem.set(None);
        factors.step.set(None);
    };
    view! {
        <form class="row bottom" on:submit=submit>
            <div class="field grow">
                <label for="factor-input">{label}</label>
                <input
                    id="factor-input"
                    type="text"
                    required
                    maxlength="64"
                    placeholder=example
                    autocomplete=autocomplete
                    bind:value=text
                />
            </div>
            <button class="button primary" aria-busy=factors.guard.busy()>
                {action}
            </button>
            <button type="button" class="button" on:click=cancel>
                {t!("Cancel")}
            </button>
        </form>
    }
    .into_any()
}

fn scan(factors: Factors, NewApp { secret, qr: (width, path), .. }: NewApp) -> AnyView {
    let in_fours = secret.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" ");
    view! {
        <div class="scan">
            // A scanner needs a margin of four modules.
            <svg
                viewBox=format!("-4 -4 {0} {0}", width + 8)
                role="img"
                aria-label=t!("QR code for your authenticator app")
            >
                <path d=path />
            </svg>
            <div class="stack">
                <p>{t!("Scan this with your authenticator app, or type in this key:")}</p>
                <code id="app-key">{in_fours}</code>
                {ask(
                    factors,
                    [t!("Code from the app"), t!("6 digits"), "one-time-code", t!("Confirm")],
                    confirm_app,
                )}
            </div>
        </div>
    }
    .into_any()
}

fn recovery_codes(factors: Factors, codes: Vec<String>) -> AnyView {
    ui::keep_in_sight();
    let file = format!("data:text/plain,{}%0A", codes.join("%0A"));
    let content = view! {
        <p>
            <strong>{t!("Keep these recovery codes somewhere safe.")}</strong>
            " "
            {t!("Each works once where a code is asked for. They are not shown again.")}
        </p>
        <ul class="codes" aria-label=t!("Recovery codes")>
            {codes.into_iter().map(|code| view! { <li>{code}</li> }).collect_view()}
        </ul>
        <div class="row">
            <a id="factor-input" class="button" href=file download="recovery-codes.txt">
                {Icon::Download}
                {t!("Download")}
            </a>
            <button type="button" class="button" on:click=move |_| factors.step.set(None)>
                {t!("I have saved them")}
            </button>
        </div>
    };
    ui::notice(Tone::Warning, content)
}
