//! The receipt of an offboarding, to read and to print.

use keyward_model::offboarding::ReceiptPage;
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use crate::{
    address::{self, Query},
    api,
    ui::{self, time},
};

#[component]
pub fn Receipt() -> impl IntoView {
    let params = use_params_map();
    let batch = move || params.read().get_str("batch").and_then(|batch| batch.parse().ok()).unwrap_or(0);
    ui::loaded(
        ui::Fetched::new(batch, api::receipt),
        |page| page.batch,
        |page| sheet(page.get_untracked()),
        ui::failure,
    )
}

fn sheet(ReceiptPage { batch, subject, at, by, reason, receipt }: ReceiptPage) -> AnyView {
    let by = by.unwrap_or_else(|| t!("someone outside your scope").into());
    view! {
        <leptos_meta::Title text=t!("Offboarding receipt") />
        <div class="sheet">
            <nav class="breadcrumb" aria-label=t!("Breadcrumb")>
                <ol>
                    <li>
                        <a href=address::AUDIT_LOG>{t!("Audit Log")}</a>
                    </li>
                    <li>
                        <a href=Query::default()
                            .with("batch", &batch.to_string())
                            .at(address::AUDIT_LOG)>{t!("Batch {id}", id = batch)}</a>
                    </li>
                    <li aria-current="page">{t!("Receipt")}</li>
                </ol>
            </nav>
            <header class="page-head">
                <div>
                    <h1>{t!("Offboarding of {subject}", subject)}</h1>
                    <p>
                        {rich!(
                            "By {actor}, on {time}, in batch {id} of the audit log.", actor = by, time = time::moment(at), id = batch.to_string()
                        )}
                    </p>
                    {reason.map(|reason| view! { <p>{t!("Reason: {reason}", reason)}</p> })}
                </div>
                <div class="actions">{ui::print()}</div>
            </header>
            <section class="card padded" aria-label=t!("Receipt")>
                {ui::receipt(&receipt, [t!("What ended"), t!("What stayed")], usize::MAX)}
            </section>
        </div>
    }
    .into_any()
}
