//! A record's dialog: reading, creating, changing, duplicating and deleting.

mod actions;
mod brand;
mod draft;
mod event_hook;
mod first_links;
mod input;
mod layout;
pub mod offboard;
mod profile;
mod provider;
mod settings;
mod team;
mod unsaved;
mod user;

use actions::Editor;
pub use actions::vet;
pub use draft::Draft;
pub use input::Binding;
use keyward_model::{
    Code, Operation, Problem, Section, Toggle,
    sections::{ACL_OVERRIDES, EVENT_HOOKS, IDENTITY_PROVIDERS, TEAMS, USERS},
    view::{Form, Subject, UserForm},
};
use leptos::prelude::*;
pub use settings::Settings;
pub use unsaved::{OpenForm, keep_unsaved, listen_before_the_router};

use crate::{
    address::{self, use_query, use_record},
    api,
    ui::{self, Icon, Modal, Tone},
};

const TITLE: &str = "dialog-title";

#[component]
pub fn RecordDialog() -> impl IntoView {
    let (record, query) = (use_record(), use_query());
    let subject = move || {
        let (section, key) = record.get()?;
        let subject = match (key.as_str(), query.read().get("copy")) {
            ("new", "") => Subject::New,
            ("new", original) => Subject::CopyOf(original.into()),
            _ => Subject::Existing(key),
        };
        Some((section, subject))
    };
    ui::keyed(subject, move |(section, subject)| {
        let back = query.get_untracked().with("copy", "").at(&address::list(section));
        let way_out = back.clone();
        // Loaded once. Reloading under someone's hands would lose what they typed.
        let tries = RwSignal::new(0);
        let form = ui::Fetched::new(move || tries.get(), move |_| api::form(section, subject.clone()));
        let draw = move |form: Memo<Form>| dialog(form.get_untracked(), back.clone());
        ui::loaded(form, |_| (), draw, move |problem| refused(section, problem, way_out.clone(), tries))
    })
}

fn refused(section: &'static Section, problem: Problem, back: String, tries: RwSignal<u32>) -> AnyView {
    let (go, href) = (ui::use_go(), back.clone());
    let wanted = if use_record().get_untracked().is_some_and(|(_, key)| key == "new") {
        Operation::Create
    } else {
        Operation::Read
    };
    // The list behind it has probably failed too.
    let console = ui::Console::here();
    let again = move || {
        *tries.write() += 1;
        console.reload();
    };
    let request =
        (problem.code == Code::Forbidden).then(|| ui::request_link("button apart", section, wanted));
    view! {
        <Modal labelled_by=TITLE class="modal small" on_dismiss=Callback::new(move |()| go.run(back.clone()))>
            <header>
                <h2 id=TITLE>{t!("This {noun} cannot be opened", noun = t!(section.singular))}</h2>
            </header>
            <div class="modal-body">{ui::retry(problem, again)}</div>
            <footer>
                {request} <a class="button" href=href>
                    {t!("Close")}
                </a>
            </footer>
        </Modal>
    }
    .into_any()
}

fn dialog(form: Form, back: String) -> AnyView {
    let editor = Editor::new(&form, back.clone());
    let (draft, hydrated) = (editor.draft, ui::hydrated());
    let section = draft.section;
    let (console, uuid) = (ui::Console::here(), form.record.uuid().to_owned());
    Effect::new(move || {
        let uuid = uuid.clone();
        on_cleanup(move || drop(console.visited.try_set(Some(uuid))));
    });

    let title = match form.is_new() {
        true => t!("New {noun}", noun = t!(section.singular)),
        false => form.record.label(section).into(),
    };
    let class = match section {
        _ if section == &ACL_OVERRIDES => "modal widest",
        _ if form.user.is_some() && draft.editable => "modal wide",
        _ => "modal",
    };
    let aside = form.user.clone().filter(|_| draft.editable).map(|user| user::aside(editor, user));
    let has_aside = aside.is_some();
    let (offboard, offboarding) = form
        .may_offboard
        .then(|| offboard::button(&form.head(), "button quiet danger", back.clone()))
        .unzip();
    let unready = move || !hydrated.get();
    let request = (!draft.editable && form.out_of_reach.is_none())
        .then(|| ui::request_link("button apart", section, Operation::Update));
    view! {
        <Modal labelled_by=TITLE class on_dismiss=Callback::new(move |()| editor.close())>
            <header>
                <div class="title">
                    <h2 id=TITLE tabindex="-1" autofocus>
                        {title}
                    </h2>
                    {(section == &USERS).then(|| user::badges(draft))}
                    {form.status.map(ui::user_status)}
                </div>
                <div class="actions">{(!form.is_new()).then(|| tools(editor, &form, offboard))}</div>
                {editor
                    .link(
                        back.clone(),
                        "icon-button",
                        view! {
                            {Icon::Close}
                            <span class="visually-hidden">{t!("Close")}</span>
                        }
                            .into_any(),
                    )}
            </header>
            <form
                novalidate
                on:submit=move |event| {
                    event.prevent_default();
                    editor.save();
                }
            >
                <div class="modal-body" class:with-aside=has_aside tabindex=(!draft.editable).then_some("0")>
                    <fieldset class="stack" disabled=unready>
                        {out_of_reach(editor, &form)}
                        <div id="dialog-news" class="news" tabindex="-1">
                            {move || news(editor)}
                        </div>
                        {ui::keyed(
                            move || Some(draft.base.read().version()),
                            move |_| body(draft, form.user.clone()),
                        )}
                    </fieldset>
                    {aside}
                </div>
                <footer>
                    {request} {(draft.editable && section.governs_access).then(ui::reason_input)}
                    {editor
                        .link(
                            back,
                            "button",
                            if draft.editable { t!("Cancel") } else { t!("Done") }.into_any(),
                        )}
                    {draft
                        .editable
                        .then(|| {
                            view! {
                                <button class="button primary" disabled=unready aria-busy=editor.guard.busy()>
                                    {t!("SAVE CHANGES")}
                                </button>
                            }
                        })}
                </footer>
            </form>
        </Modal>
        {editor.additions.dialog()}
        {offboarding}
    }
    .into_any()
}

/// Users, teams, profiles, providers and hooks have forms that are made by hand.
fn body(draft: Draft, user: Option<UserForm>) -> AnyView {
    match user {
        Some(team) if draft.section == &TEAMS => team::body(draft, &team),
        Some(user) => user::body(draft, user),
        None if draft.section == &ACL_OVERRIDES => profile::body(draft),
        None if draft.section == &EVENT_HOOKS => event_hook::body(draft),
        None if draft.section == &IDENTITY_PROVIDERS => provider::body(draft),
        None => (
            first_links::picker(draft),
            layout::grouped(draft, |binding| layout::with_toggles(binding, Toggle::all().collect())),
        )
            .into_any(),
    }
}

fn tools(editor: Editor, form: &Form, offboard: Option<AnyView>) -> AnyView {
    let (section, hydrated) = (form.rights.section, ui::hydrated());
    let key = form.record.key(section);
    let copy = use_query().get_untracked().with("copy", key).at(&address::new(section));
    let tool = |href, icon: Icon, label: &'static str| {
        editor.link(
            href,
            "button quiet",
            view! {
                {icon}
                {label}
            }
            .into_any(),
        )
    };
    view! {
        {tool(address::connections(section, key), Icon::Link, t!("Connections"))}
        {form
            .pages
            .access
            .then(|| tool(address::about(section, key, "access"), Icon::Shield, t!("Effective access")))}
        {(section == &IDENTITY_PROVIDERS)
            .then(|| tool(address::about(section, key, "users"), Icon::Shield, t!("Users")))}
        {(section == &EVENT_HOOKS)
            .then(|| tool(
                address::about(section, key, "deliveries"),
                Icon::Check,
                t!("Test and deliveries"),
            ))}
        {form
            .pages
            .sign_ins
            .then(|| tool(address::about(section, key, "sign-ins"), Icon::Key, t!("Sign-ins")))}
        {form
            .pages
            .history
            .then(|| tool(address::about(section, key, "history"), Icon::Clock, t!("History")))}
        {form.pages.view_as.then(|| ui::view_as("button quiet", key))}
        {form.rights.may(Operation::Create).then(|| tool(copy, Icon::Copy, t!("Duplicate")))}
        {offboard}
        {form
            .rights
            .may(Operation::Delete)
            .then(|| {
                view! {
                    <button
                        type="button"
                        class="button quiet danger"
                        disabled=move || !hydrated.get()
                        on:click=move |_| editor.delete()
                    >
                        {Icon::Trash}
                        {t!("Delete")}
                    </button>
                }
            })}
    }
    .into_any()
}

fn out_of_reach(editor: Editor, form: &Form) -> Option<AnyView> {
    if form.may_only_narrow {
        return Some(ui::notice(
            Tone::Info,
            match form.record.text("uuid_identity_provider") {
                Some(_) => {
                    t!(
                        "An identity provider fills this team, so only a Super Admin with no links can widen it."
                    )
                }
                None => t!("This team gives more than you hold, so you can only take away from it."),
            },
        ));
    }
    let disable = form.may_only_disable.then(|| {
        view! {
            <button type="button" class="button" on:click=move |_| editor.disable_user()>
                {t!("Disable user")}
            </button>
        }
    });
    let reason = form.out_of_reach.clone()?;
    Some(ui::notice(
        Tone::Info,
        view! {
            <p>
                <strong>{t!("Read-only.")}</strong>
                " "
                {reason}
            </p>
            {disable}
        },
    ))
}

/// Why the last save did not go through.
fn news(editor: Editor) -> Option<AnyView> {
    let problem = editor.problem.get()?;
    let labels = editor.draft.labels.get();
    let clash = |clash: draft::Clash| {
        let theirs = ui::difference(clash.field, &clash.was, &clash.is, &labels);
        view! {
            <li>
                <strong>{t!(clash.field.label)}": "</strong>
                {theirs}
                {clash.mine_too.then_some((" ", t!("You changed this too.")))}
            </li>
        }
    };
    let content = match problem.code {
        Code::StaleVersion => view! {
            <p>
                <strong>
                    {t!(
                        "Someone else changed this {noun} while you had it open.", noun = t!(editor.draft.section.singular)
                    )}
                </strong>
            </p>
            <ul>{editor.clashes.get().into_iter().map(clash).collect_view()}</ul>
            <p>
                {t!(
                    "Nothing was saved. The form now has their changes and yours: check it, then save again."
                )}
            </p>
        }
        .into_any(),
        Code::Unauthenticated | Code::SecondFactorRequired => view! {
            <p>
                {problem.detail}" "
                {rich!(
                    "{sign_in}, then save again.", sign_in = view! { <a href="/login" target="_blank">{t!("Sign in in a new tab")}</a> }
                )}
            </p>
        }
        .into_any(),
        _ => problem.detail.into_any(),
    };
    Some(ui::notice(Tone::Danger, content))
}
