//! What a new platform has still to do, on its dashboard.

use keyward_model::{
    Write,
    sections::{CUSTOMERS, SETTINGS, USERS},
    view::{NextSteps, Preview},
};
use leptos::prelude::*;

use crate::{
    address::{self, Query},
    api::Failure,
    editor::vet,
    ui::{self, Console, Guard, Icon, Question, Tone},
};

pub fn card(
    NextSteps { add_customer, add_user, remove_samples, require_factors, send_mail }: NextSteps,
) -> AnyView {
    let (console, guard, hydrated, problem) =
        (Console::here(), Guard::here(), ui::hydrated(), RwSignal::new(None));
    let remove = move |_| guard.run(async move { problem.set(ask_and_remove(console).await.err()) });
    let step = |is_open: bool, title: &'static str, why: &'static str, actions: AnyView| {
        let done = view! { <span class="verdict yes">{Icon::Check}{t!("Done")}</span> };
        view! {
            <li>
                <strong>{title}</strong>
                <span>{why}</span>
                <div class="row">{if is_open { actions } else { done.into_any() }}</div>
            </li>
        }
    };
    let link = |href: String, label: &'static str| {
        view! {
            <a class="button" href=href>
                {label}
            </a>
        }
        .into_any()
    };
    let hidden = ui::Remembered::named("hidden");
    let import = Query::default().with("dialog", "import").at(&address::list(&USERS));
    let removal = view! {
        <button type="button" class="button" disabled=move || !hydrated.get() on:click=remove>
            {t!("Remove sample data")}
        </button>
    };
    view! {
        <section class="card" aria-labelledby="steps-title" hidden=move || hidden.has("steps")>
            <header class="card-head">
                <h2 id="steps-title">{t!("Next steps")}</h2>
                <button
                    type="button"
                    class="button quiet"
                    disabled=move || !hydrated.get()
                    on:click=move |_| hidden.set("steps", true)
                >
                    {t!("Hide")}
                </button>
            </header>
            <ol class="cases steps">
                {step(
                    add_customer,
                    t!("Add a customer"),
                    t!("A user sees the records of the customers that they are linked to."),
                    link(address::new(&CUSTOMERS), t!("New customer")),
                )}
                {step(
                    add_user,
                    t!("Add your colleagues"),
                    t!("One at a time, or from your directory's export."),
                    (link(address::new(&USERS), t!("New user")), link(import, t!("Import users"))).into_any(),
                )}
                {step(
                    require_factors,
                    t!("Require a second factor"),
                    t!("A password alone should not be enough for an admin."),
                    link(address::list(&SETTINGS), t!("Open Settings")),
                )}
                {step(
                    send_mail,
                    t!("Send mail"),
                    t!("For invitations and password resets, start Keyward with --smtp-url."),
                    ().into_any(),
                )}
                {step(
                    true,
                    t!("Take backups"),
                    t!("Run keyward dump on a schedule, and keep the files elsewhere."),
                    ().into_any(),
                )}
                {remove_samples
                    .then(|| step(
                        true,
                        t!("Clear out the samples"),
                        t!("What you have added or changed stays."),
                        removal.into_any(),
                    ))}
            </ol>
            <div class="hints padded">
                {move || problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
            </div>
        </section>
    }
    .into_any()
}

async fn ask_and_remove(console: Console) -> Result<(), Failure> {
    let impact = Some(vet(&Write::RemoveSamples).await?).filter(Preview::has_news);
    let text = t!(
        "This deletes the sample records and users that nobody has changed and that nothing of yours refers to. The audit log can revert it."
    );
    if console
        .ask(Question { impact, ..Question::grave(t!("Remove the sample data?"), text, t!("Remove")) })
        .await
    {
        ui::write(Write::RemoveSamples).await?;
        console.changed(t!("Removed the sample data."));
    }
    Ok(())
}
