//! The audit log, a row for each request, and the same for one record, a row for each entry.

mod chain;
mod entry;
mod filters;
mod receipt;
mod revert;
mod timeline;

use entry::entry;
use filters::{audit_query, exports};
use keyward_model::{
    Labels,
    audit::{Action, AuditPage, AuditQuery, Batch, Custody, Entry},
    sections::USERS,
    spelling,
};
use leptos::prelude::*;
pub use receipt::Receipt;
use revert::{Reverter, Undo};

use crate::{
    address::{self, Query, use_query},
    api,
    list::{SearchForm, open_pager},
    pages::record,
    ui::{self, Console, Icon, Tone, time},
};

#[component]
pub fn AuditLog() -> impl IntoView {
    let (query, console) = (use_query(), Console::here());
    let load = async |query: AuditQuery| match query.batch.is_none() && query.key.is_none() {
        // Counting every request would take a pass over the whole log.
        true => api::audit_by_batch(AuditQuery { count: false, ..query }).await,
        false => api::audit(query).await,
    };
    let entries = ui::Fetched::new(
        move || (audit_query(&query.read()), console.revision()),
        move |(query, _)| async move {
            let user = query.key.clone();
            Ok((load(query).await?, api::custody(user).await?))
        },
    );
    let page = move |both: Memo<(AuditPage, Custody)>| {
        let entries = Memo::new(move |_| both.read().0.clone());
        view! {
            {ui::heading(
                t!("Audit Log"),
                t!("Every change and every sign-in, newest first."),
                exports(move || query.get()),
            )}
            <div class="stack roomy">
                {ui::keyed(move || both.read().1.erasable.clone(), chain::erase)}
                {log(entries, filters::of_the_whole_log(entries))}
                {ui::keyed(move || both.read().1.checkpoint.clone(), chain::checkpoint)}
            </div>
        }
        .into_any()
    };
    ui::loaded(entries, |_| (), page, ui::failure)
}

#[component]
pub fn History() -> impl IntoView {
    let load = |section, key: String, query: Query| async move {
        let asked = audit_query(&query);
        // Sign-ins would bury the changes, so they show only when asked for.
        let own = AuditQuery {
            section: Some(section),
            key: Some(key.clone()),
            changes_only: asked.action.is_none(),
            with_grants: true,
            ..asked
        };
        let entries = api::audit(own).await?;
        Ok((entries, if section == &USERS { api::timeline(key).await? } else { None }))
    };
    record::page(t!("History"), load, |head, both| {
        let (query, key) = (use_query(), StoredValue::new(head.key));
        let exports =
            exports(move || query.get().with("section", head.section.path).with("key", &key.read_value()));
        let bars = move || both.read().1.clone().filter(|timeline| !timeline.bars.is_empty());
        view! {
            <div class="stack roomy">
                {ui::keyed(bars, timeline::timeline)}
                {log(
                    Memo::new(move |_| both.read().0.clone()),
                    view! { <div class="row exports">{exports}</div> }.into_any(),
                )}
            </div>
        }
        .into_any()
    })
}

fn log(page: Memo<AuditPage>, more_filters: AnyView) -> AnyView {
    let (reverter, query) = (Reverter::new(), use_query());
    let rows = move || {
        let AuditPage { entries, labels, batches, .. } = page.get();
        if entries.is_empty() {
            return ui::empty(Icon::Clock, t!("No entries").into(), t!("Nothing that you may see matches."));
        }
        let row =
            |own: &[Entry]| match batches.iter().find(|batch| batch.id == own[0].batch && batch.size() > 1) {
                Some(of) => batch(of, own, &labels, reverter),
                None => own.iter().map(|of| entry(of.clone(), &labels, reverter)).collect_view().into_any(),
            };
        view! { <ol class="entries">{entries.chunk_by(|a, b| a.batch == b.batch).map(row).collect_view()}</ol> }.into_any()
    };
    let only_batch = move || {
        let (id, rest) = (
            query.read().given("batch")?,
            query.get().with("batch", "").with("page", "").at(address::AUDIT_LOG),
        );
        Some(ui::notice(
            Tone::Info,
            view! {
                {t!("These are the entries of batch {id}.", id)}
                " "
                <a href=rest>{t!("Back to the whole log")}</a>
            },
        ))
    };
    let known = move || {
        let page = page.read();
        page.total.unwrap_or_else(|| audit_query(&query.read()).skip + page.batches.len() as u64)
    };
    let count = move |n| match page.read().total.is_some() {
        true => tn!(n, "{n} entry", "{n} entries"),
        false => tn!(n, "{n} request", "{n} requests"),
    };
    view! {
        <section class="card" aria-label=t!("Entries")>
            <SearchForm keep=&["batch"]>
                <div class="filter-grid">{filters::common(page)}{more_filters}</div>
                {super::dates::periods()}
                <div class="hints across">{only_batch}</div>
            </SearchForm>
            // Drawn afresh, so that a row that was opened does not pass that on to the next in its place.
            {ui::keyed(move || Some(page.get()), move |_| rows())}
            {open_pager(Signal::derive(known), Signal::derive(move || page.read().has_more), count)}
        </section>
    }
    .into_any()
}

/// `shown` are its last few entries.
fn batch(batch: &Batch, shown: &[Entry], labels: &Labels, reverter: Reverter) -> AnyView {
    let (id, size) = (batch.id, tn!(batch.size(), "{n} entry", "{n} entries"));
    let kind = |tallies: &[(Action, &keyward_model::Section, u64)]| {
        let action = tallies[0].0;
        let counts = match action {
            Action::Create | Action::Update | Action::Delete | Action::Offboarded => {
                spelling::list(tallies.iter().map(|(_, section, count)| section.count(*count)))
            }
            _ => tn!(tallies.iter().map(|tally| tally.2).sum(), "{n} time", "{n} times"),
        };
        view! { <span>{entry::badge(action)}" "<strong>{counts}</strong></span> }
    };
    let all = Query::default().with("batch", &id.to_string()).at(address::AUDIT_LOG);
    let privileged: Vec<_> = shown.iter().flat_map(|entry| entry.privileged.clone()).collect();
    let rest = batch.all_changes.filter(|_| batch.revertible).map(|count| {
        let text = t!(
            "The filters show a part of this request. Revert undoes all its {number} changes.",
            number = spelling::number(count)
        );
        view! { <p>{text}</p> }
    });
    view! {
        <li class="batch" class:privileged=!privileged.is_empty()>
            <div class="what">{batch.tallies.chunk_by(|a, b| a.0 == b.0).map(kind).collect_view()}</div>
            {batch.revertible.then(|| reverter.button(Undo::Batch(id)))}
            <small>
                {t!("Batch {id}", id)}" · "{entry::by(&shown[0])}{time::moment(shown[0].at.clone())}
                {batch
                    .tallies
                    .iter()
                    .any(|tally| tally.0 == Action::Offboarded)
                    .then(|| entry::receipt_link(id))}
            </small>
            {entry::privileges(&privileged)}
            {rest}
            <details>
                <summary>{size.clone()}</summary>
                <ol class="entries">
                    {shown.iter().map(|of| entry(of.clone(), labels, reverter)).collect_view()}
                </ol>
                {(batch.size() > shown.len() as u64)
                    .then(|| view! { <a href=all>{t!("See all {size}", size)}</a> })}
            </details>
            {reverter.progress(id)}
            {reverter.refusal(Undo::Batch(id))}
        </li>
    }
    .into_any()
}
