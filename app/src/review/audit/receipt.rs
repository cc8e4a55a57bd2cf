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
    let by = by.unwrap_or_else(|| "someone outside your scope".into());
    view! {
        <leptos_meta::Title text="Offboarding receipt" />
        <div class="sheet">
            <nav class="breadcrumb" aria-label="Breadcrumb">
                <ol>
                    <li>
                        <a href=address::AUDIT_LOG>"Audit Log"</a>
                    </li>
                    <li>
                        <a href=Query::default()
                            .with("batch", &batch.to_string())
                            .at(address::AUDIT_LOG)>{format!("Batch {batch}")}</a>
                    </li>
                    <li aria-current="page">"Receipt"</li>
                </ol>
            </nav>
            <header class="page-head">
                <div>
                    <h1>{format!("Offboarding of {subject}")}</h1>
                    <p>
                        {format!("By {by}, on ")}{time::moment(at)}
                        {format!(", in batch {batch} of the audit log.")}
                    </p>
                    {reason.map(|reason| view! { <p>{format!("Reason: {reason}")}</p> })}
                </div>
                <div class="actions">{ui::print()}</div>
            </header>
            <section class="card padded" aria-label="Receipt">
                {ui::receipt(&receipt, ["What ended", "What stayed"], usize::MAX)}
            </section>
        </div>
    }
    .into_any()
}
