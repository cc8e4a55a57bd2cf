//! What a file would do, or has done.

use keyward_model::{
    import::{Report, RowChange, RowError},
    spelling,
    spreadsheet::csv_of,
    view::PasswordLink,
};
use leptos::prelude::*;

use crate::{
    api,
    list::upload::blob,
    ui::{self, Guard, Icon, Tone},
};

const PAGE: usize = 25;

pub fn checked(report: Report) -> AnyView {
    if !report.errors.is_empty() {
        let summary = tn!(
            report.errors.len() as u64,
            "{n} error. Nothing was imported: change the columns, or mend the file and choose it again.",
            "{n} errors. Nothing was imported: change the columns, or mend the file and choose it again."
        );
        let passed = (!report.changes.is_empty()).then(|| {
            view! {
                <details>
                    <summary>{t!("The rows that passed")}</summary>
                    {changes(&report)}
                </details>
            }
        });
        return view! {
            {ui::notice(Tone::Danger, summary)}
            {remarks(t!("Error"), report.errors)}
            {passed}
        }
        .into_any();
    }
    let impact = report.preview.clone().map(|preview| {
        view! {
            <div class="impact-box" tabindex="0" role="group" aria-label=t!("Impact")>
                {ui::impact(preview, true)}
            </div>
        }
    });
    let zone = report
        .time_zone
        .as_ref()
        .map(|zone| ui::notice(Tone::Info, t!("Times that give no offset were read as {zone}.", zone)));
    let kept = (report.kept > 0).then(|| {
        ui::notice(
            Tone::Info,
            tn!(
                report.kept,
                "{n} cell keeps its stored value, which a spreadsheet had only written differently, such as 7 for 007.",
                "{n} cells keep their stored values, which a spreadsheet had only written differently, such as 7 for 007."
            ),
        )
    });
    view! {
        {counts(&report, [t!("to create"), t!("to change"), t!("left alone")])}
        {zone}
        {kept}
        {(!report.warnings.is_empty()).then(|| remarks(t!("Warning"), report.warnings.clone()))}
        {impact}
        {changes(&report)}
    }
    .into_any()
}

/// `saved` is set once the password links have been downloaded, or their users invited.
pub fn done(report: Report, saved: RwSignal<bool>, may_invite: bool) -> AnyView {
    view! {
        {counts(&report, [t!("created"), t!("changed"), t!("left alone")])}
        {password_links(report.password_links, saved, may_invite)}
    }
    .into_any()
}

fn counts(report: &Report, words: [&'static str; 3]) -> AnyView {
    let tile = |(count, word)| {
        view! {
            <li class="card">
                <strong>{spelling::number(count)}</strong>
                " "
                {word}
            </li>
        }
    };
    view! {
        <ul class="counts">
            {[report.created, report.updated, report.unchanged]
                .into_iter()
                .zip(words)
                .map(tile)
                .collect_view()}
        </ul>
    }
    .into_any()
}

fn remarks(kind: &str, all: Vec<RowError>) -> AnyView {
    paged(
        [t!("Row"), t!("Column"), kind].map(String::from).into(),
        all,
        |RowError { row, column, detail, .. }| {
            let row = row.map_or_else(|| t!("File").to_owned(), |row| row.to_string());
            view! {
                <tr>
                    <th scope="row">{row}</th>
                    <td data-label=t!("Column")>{column}</td>
                    <td>{detail}</td>
                </tr>
            }
            .into_any()
        },
    )
}

fn changes(report: &Report) -> Option<AnyView> {
    report.changes.first()?;
    let columns = report.columns.clone();
    let row = move |RowChange { row, label, is_new, fields, values, before, former_label }| {
        let cell = |(place, (column, value)): (usize, (&String, String))| {
            let content = old_and_new(before.get(place).filter(|_| fields.contains(column)).cloned(), value);
            view! {
                <td data-label=column.clone() class="difference">
                    {content}
                </td>
            }
        };
        let (class, what) = if is_new { ("badge teal", t!("New")) } else { ("badge blue", t!("Changed")) };
        view! {
            <tr>
                <td data-label=t!("Row")>{row.to_string()}</td>
                <th scope="row" class="difference">
                    {old_and_new(former_label, label)}
                    " "
                    <span class=class>{what}</span>
                </th>
                {columns.iter().zip(values).enumerate().map(cell).collect_view()}
            </tr>
        }
        .into_any()
    };
    let headings =
        [t!("Row").into(), t!("Record").into()].into_iter().chain(report.columns.clone()).collect();
    let more = report.created + report.updated - report.changes.len() as u64;
    let more = (more > 0).then(|| view! {
        <p class="quiet">{t!("And {number} more, which are not shown.", number = spelling::number(more))}</p>
    });
    Some(
        view! {
            {paged(headings, report.changes.clone(), row)}
            {more}
        }
        .into_any(),
    )
}

fn old_and_new(old: Option<String>, new: String) -> AnyView {
    let or_dash = |text: String| if text.is_empty() { "–".into() } else { text };
    match old {
        Some(old) => view! {
            <del>{or_dash(old)}</del>
            " "
            <ins>{or_dash(new)}</ins>
        }
        .into_any(),
        None => or_dash(new).into_any(),
    }
}

fn paged<T: Clone + Send + Sync + 'static>(
    headings: Vec<String>,
    items: Vec<T>,
    row: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let (skip, total) = (RwSignal::new(0), items.len());
    let rows = move || items.iter().skip(skip.get()).take(PAGE).cloned().map(&row).collect_view();
    let pager = (total > PAGE).then(|| {
        view! {
            <div class="pager">
                <p>
                    {move || {
                        t!(
                            "{first}–{last} of {all}", first = skip.get() + 1, last = total.min(skip.get() + PAGE), all = total
                        )
                    }}
                </p>
                <div class="row">
                    <button
                        type="button"
                        class="button"
                        disabled=move || skip.get() == 0
                        on:click=move |_| *skip.write() -= PAGE
                    >
                        {t!("Previous")}
                    </button>
                    <button
                        type="button"
                        class="button"
                        disabled=move || total <= skip.get() + PAGE
                        on:click=move |_| *skip.write() += PAGE
                    >
                        {t!("Next")}
                    </button>
                </div>
            </div>
        }
    });
    view! {
        <div class="card preview">
            {ui::table(&headings.iter().map(String::as_str).collect::<Vec<_>>(), rows.into_any())}{pager}
        </div>
    }
    .into_any()
}

fn password_links(links: Vec<PasswordLink>, saved: RwSignal<bool>, may_invite: bool) -> Option<AnyView> {
    links.first()?;
    ui::keep_in_sight();
    let invite = may_invite.then(|| invitations(links.iter().map(|link| link.user.clone()).collect(), saved));
    let file = csv_of(
        &["name", "password_link", "expires_at"],
        links.into_iter().map(|link| [link.user, link.url, link.expires_at]),
    );
    let href = web_sys::Url::create_object_url_with_blob(&blob(&file).ok()?).ok()?;
    let content = view! {
        <p>
            {t!("Each new user has a one-time link that sets their password. The links are not shown again.")}
        </p>
        <div class="row">
            <a class="button" href=href download="password-links.csv" on:click=move |_| saved.set(true)>
                {Icon::Download}
                {t!("Download password links")}
            </a>
            {invite}
        </div>
    };
    Some(ui::notice(Tone::Warning, content))
}

fn invitations(users: Vec<String>, saved: RwSignal<bool>) -> AnyView {
    let (guard, count, is_sent, said) =
        (Guard::here(), users.len() as u64, RwSignal::new(false), RwSignal::new(String::new()));
    let send = move |_| {
        let users = users.clone();
        let sending = async move {
            // A request's body is limited.
            for some in users.chunks(1000) {
                api::invite(some.to_vec()).await?;
            }
            Ok(())
        };
        guard.run(async move {
            let outcome: Result<(), api::Failure> = sending.await;
            is_sent.set(outcome.is_ok());
            saved.update(|saved| *saved |= outcome.is_ok());
            said.set(outcome.map_or_else(|failure| failure.0.detail, |()| t!("On their way.").into()));
        });
    };
    view! {
        <button type="button" class="button" disabled=is_sent aria-busy=guard.busy() on:click=send>
            {tn!(count, "Send {n} invitation", "Send {n} invitations")}
        </button>
        <p role="status">{said}</p>
    }
    .into_any()
}
