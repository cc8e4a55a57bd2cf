//! The import dialog: choose a file, confirm its columns, see what it would do, then apply it.

mod columns;
mod meanings;
mod opening;
mod report;

use columns::Columns;
use keyward_model::{
    Operation, Rights, Section, bulk::LARGE_JOB, delegation::Confirmations, import::Report, spelling,
    view::Subject,
};
use leptos::{ev, prelude::*};
use opening::Opening;
use web_sys::File;

use super::upload;
use crate::{
    address::{self, use_query},
    api,
    editor::keep_unsaved,
    ui::{self, Console, Controls, Guard, Modal, Question, Tasks, Tone},
};

const LARGEST_FILE: f64 = 64.0 * 1024.0 * 1024.0;
const IMPORTING: &str = message!("Importing");

#[derive(Clone, Copy, PartialEq)]
enum Run {
    Check,
    Store,
    StoreInParts,
}

#[derive(Clone, PartialEq)]
enum Stage {
    Choosing,
    Working { verb: &'static str },
    Failed(String),
    Mapping,
    Asking,
    Checked(Report),
    Done(Report),
}

#[derive(Clone, Copy)]
struct Importer {
    section: &'static Section,
    rights: StoredValue<Rights>,
    stage: RwSignal<Stage>,
    /// Rows done, and rows in all.
    rows: RwSignal<Option<(u64, u64)>>,
    /// Made in the browser alone, since a file cannot be held on the server's threads.
    file: StoredValue<Option<StoredValue<File, LocalStorage>>>,
    opening: Opening,
    columns: Columns,
    has_saved_links: RwSignal<bool>,
    may_invite: StoredValue<bool>,
    controls: Controls,
    console: Console,
}

impl Importer {
    fn route(self, name: &str) -> String {
        address::file(&[self.section.path, "bulk", name])
    }

    fn work(self, verb: &'static str) {
        self.rows.set(None);
        self.stage.set(Stage::Working { verb });
    }

    async fn read(self, file: File) {
        if file.size() > LARGEST_FILE {
            return self.stage.set(Stage::Failed(t!("The file is larger than the limit of 64 MiB.").into()));
        }
        let has_same_name = self.file().is_some_and(|last| last.name() == file.name());
        self.file.set_value(Some(StoredValue::new_local(file)));
        self.opening.forget();
        self.open(has_same_name).await;
    }

    fn file(self) -> Option<File> {
        self.file.get_value().map(|file| file.get_value())
    }

    async fn open(self, has_same_name: bool) {
        let Some(file) = self.file() else { return };
        self.work(t!("Reading"));
        let query =
            form_urlencoded::Serializer::new(String::new()).extend_pairs(self.opening.parameters()).finish();
        let layout = match upload::layout(&format!("{}?{query}", self.route("columns")), &file).await {
            Ok(layout) => layout,
            Err(problem) => return self.stage.set(Stage::Failed(problem.detail)),
        };
        self.opening.learn(&layout);
        if layout.columns.is_empty() {
            return self.stage.set(Stage::Choosing);
        }
        let makes_users = self
            .rights
            .with_value(|rights| rights.may(Operation::Create) && rights.section.field("acl").is_some());
        let blank = if makes_users { api::form(self.section, Subject::New).await.ok() } else { None };
        self.may_invite.set_value(
            blank.as_ref().and_then(|form| form.user.as_ref()).is_some_and(|user| user.may_invite),
        );
        if self.columns.read(layout, has_same_name, blank) {
            self.check().await
        } else {
            self.stage.set(Stage::Mapping)
        }
    }

    async fn check(self) {
        if self.controls.settle().await {
            self.send(Run::Check, Confirmations::ALL).await;
        }
    }

    async fn apply(self, report: Report) {
        let is_large = report.created + report.updated + report.unchanged >= LARGE_JOB as u64;
        let preview = report.preview.unwrap_or_default();
        if let Some(confirmed) = self.console.confirm_access(t!("a user in this file"), &preview).await {
            self.send(if is_large { Run::StoreInParts } else { Run::Store }, confirmed).await;
        }
    }

    async fn send(self, run: Run, confirm: Confirmations) {
        let dry_run = run == Run::Check;
        let Some(file) = self.file() else { return };
        self.work(if dry_run { t!("Checking") } else { t!(IMPORTING) });
        let given = [(confirm.super_user, "super_user"), (confirm.super_admin, "super_admin")];
        let given: Vec<_> = given.into_iter().filter_map(|(given, name)| given.then_some(name)).collect();
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs([("dry_run", dry_run.to_string()), ("confirm", given.join(","))])
            .extend_pairs((run == Run::StoreInParts).then_some(("in_parts", "true")))
            .extend_pairs(self.opening.parameters())
            .extend_pairs(untrack(|| self.columns.parameters()))
            .finish();
        let send = async |reason: Option<String>| {
            let query = form_urlencoded::Serializer::new(query.clone())
                .extend_pairs(reason.map(|text| ("reason", text)))
                .finish();
            let address = format!("{}?{query}", self.route("import"));
            upload::import(&address, &file, move |done, total| self.rows.set(Some((done, total))))
                .await
                .map_err(api::Failure)
        };
        let outcome = self.console.with_reason(&send).await.map_err(|failure| failure.0);
        self.stage.set(match outcome {
            Ok(report) if self.columns.meanings.ask(report.questions.clone()) => Stage::Asking,
            Ok(report) if dry_run || !report.errors.is_empty() => Stage::Checked(report),
            Ok(report) => {
                self.console.changed(t!(
                    "Imported {count}.",
                    count = self.section.count(report.created + report.updated)
                ));
                Stage::Done(report)
            }
            Err(problem) => Stage::Failed(problem.detail),
        });
    }

    fn would_lose_links(self) -> bool {
        !self.has_saved_links.get_untracked()
            && matches!(&*self.stage.read_untracked(), Stage::Done(report) if !report.password_links.is_empty())
    }

    async fn may_leave(self) -> bool {
        let text =
            t!("They are not shown again. You can still make a new one for each user, in their dialog.");
        !self.would_lose_links()
            || self
                .console
                .ask(Question::grave(t!("Close without the password links?"), text, t!("Close anyway")))
                .await
    }

    fn state(self, stage: Stage) -> AnyView {
        match stage {
            Stage::Choosing => ().into_any(),
            Stage::Failed(why) => ui::notice(Tone::Danger, why),
            Stage::Working { verb } => {
                let rows = move || self.rows.get().filter(|(done, _)| *done > 0);
                let text = move || match rows() {
                    Some((done, total)) => {
                        t!(
                            "{verb} row {row} of {all}…",
                            verb,
                            row = spelling::number(done + 1),
                            all = spelling::number(total)
                        )
                    }
                    None => format!("{verb}…"),
                };
                let share = move || rows().map(|(done, total)| (done * 100 / total.max(1)).to_string());
                view! {
                    <p aria-hidden="true">{text}</p>
                    <progress aria-label=verb max="100" value=share></progress>
                }
                .into_any()
            }
            Stage::Mapping => self.columns.step(&self.rights.read_value()),
            Stage::Asking => view! {
                <p>{t!("Keyward does not know these values. Say once what each means.")}</p>
                {self.columns.meanings.table()}
            }
            .into_any(),
            Stage::Checked(report) => report::checked(report),
            Stage::Done(report) => report::done(report, self.has_saved_links, self.may_invite.get_value()),
        }
    }
}

/// Each option has its value and its label.
fn select(
    id: &str,
    options: Vec<(String, String)>,
    current: &str,
    is_busy: Signal<bool>,
    choose: Callback<String>,
) -> AnyView {
    let option = |(value, label): (String, String)| {
        view! {
            <option selected=value == current value=value.clone()>
                {label}
            </option>
        }
    };
    view! {
        <select
            id=id.to_owned()
            disabled=is_busy
            on:change=move |event| choose.run(event_target_value(&event))
        >
            {options.into_iter().map(option).collect_view()}
        </select>
    }
    .into_any()
}

pub fn dialog(rights: Rights) -> AnyView {
    let (section, stage) = (rights.section, RwSignal::new(Stage::Choosing));
    let importer = Importer {
        section,
        rights: StoredValue::new(rights),
        stage,
        rows: RwSignal::new(None),
        file: StoredValue::new(None),
        opening: Opening::default(),
        columns: Columns::new(),
        has_saved_links: RwSignal::new(false),
        may_invite: StoredValue::new(false),
        controls: Controls::provide(),
        console: Console::here(),
    };
    keep_unsaved(move || importer.would_lose_links(), move || importer.may_leave());
    let back = StoredValue::new(use_query().get_untracked().with("dialog", "").at(&address::list(section)));
    let (go, tasks, guard, hydrated) = (ui::use_go(), Tasks::here(), Guard::here(), ui::hydrated());
    let close = move || {
        tasks.spawn(async move {
            if importer.may_leave().await {
                if stage.get_untracked() == (Stage::Working { verb: t!(IMPORTING) }) {
                    importer.console.changed(t!(ui::CANCELLED));
                }
                go.run(back.get_value());
            }
        })
    };
    let choose = move |event: ev::Event| {
        let files = event_target::<web_sys::HtmlInputElement>(&event).files();
        files.and_then(|files| files.get(0)).into_iter().for_each(|file| tasks.spawn(importer.read(file)));
    };
    // Choosing the same file again, after mending it, must count as a change.
    let forget = |event: ev::MouseEvent| event_target::<web_sys::HtmlInputElement>(&event).set_value("");
    let applicable = move || match stage.get() {
        Stage::Checked(report) if report.errors.is_empty() && report.created + report.updated > 0 => {
            Some(report)
        }
        _ => None,
    };
    let apply = move |_| untrack(applicable).into_iter().for_each(|report| guard.run(importer.apply(report)));
    let is_working = move || matches!(*stage.read(), Stage::Working { .. });
    let is_mapping = move || matches!(*stage.read(), Stage::Mapping | Stage::Asking);
    let reopen = Callback::new(move |()| tasks.spawn(importer.open(true)));
    let is_done = move || matches!(*stage.read(), Stage::Done(_));
    view! {
        <Modal labelled_by="import-title" class="modal wide" on_dismiss=Callback::new(move |()| close())>
            <header>
                <h2 id="import-title" class="title" tabindex="-1" autofocus>
                    {t!("Import {nouns}", nouns = section.plural())}
                </h2>
            </header>
            <div class="modal-body stack" tabindex="0">
                <div class="field" hidden=is_done>
                    <label for="import-file">{t!("Workbook or CSV file")}</label>
                    <input
                        id="import-file"
                        type="file"
                        disabled=move || !hydrated.get() || is_working()
                        on:click=forget
                        on:change=choose
                    />
                    <div class="notes">
                        <p>
                            {rich!(
                                "Nothing is stored until you apply it. Choose another system's export, one of Keyward's, or the filled-in {template}.", template = view! { <a href=address::as_workbook(&importer.route("template")) download>{t!("template")}</a> }
                            )}
                        </p>
                    </div>
                </div>
                <div class="stack opening" hidden=is_done>
                    {importer.opening.controls(Signal::derive(is_working), reopen)}
                </div>
                <div class="stack" aria-live="polite">
                    {ui::keyed(move || Some(stage.get()), move |stage| importer.state(stage))}
                </div>
            </div>
            <footer>
                <button
                    type="button"
                    class="button apart"
                    hidden=move || !matches!(*stage.read(), Stage::Checked(_) | Stage::Asking)
                    on:click=move |_| stage.set(Stage::Mapping)
                >
                    {t!("Change columns")}
                </button>
                {section.governs_access.then(ui::reason_input)}
                <a
                    class="button"
                    href=back.get_value()
                    on:click=move |event| {
                        event.prevent_default();
                        close();
                    }
                >
                    {move || if is_done() { t!("Close") } else { t!("Cancel") }}
                </a>
                <button
                    type="button"
                    class="button primary"
                    hidden=move || !is_mapping()
                    on:click=move |_| guard.run(importer.check())
                >
                    {move || {
                        if *stage.read() == Stage::Asking {
                            t!("Confirm values")
                        } else {
                            t!("Confirm columns")
                        }
                    }}
                </button>
                <button
                    type="button"
                    class="button primary"
                    hidden=move || is_done() || is_mapping()
                    disabled=move || applicable().is_none()
                    on:click=apply
                >
                    {t!("Apply")}
                </button>
            </footer>
        </Modal>
    }.into_any()
}
