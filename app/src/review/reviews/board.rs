//! The users of a review, and the keys that decide them. A decision is stored at once, and the next user takes the focus.

use std::collections::BTreeSet;

use keyward_model::{
    Record, Write,
    access_reviews::{Decision, Item, ReviewPage},
    sections::USERS,
    value,
};
use leptos::{
    ev,
    prelude::{Write as _, *},
};

use super::{item, narrow};
use crate::{
    api::{self, Failure},
    editor::vet,
    ui::{self, Console, Guard, Icon, Question, Tone},
};

#[derive(Clone, Copy, PartialEq)]
enum Verb {
    Keep,
    Narrow,
    Disable,
}

impl Verb {
    fn for_selected(self) -> &'static str {
        match self {
            Self::Keep => t!("Keep selected"),
            Self::Narrow => t!("Narrow selected"),
            Self::Disable => t!("Disable selected"),
        }
    }
}

const CORRECTING: &str = message!(
    "A new decision replaces the last, and both stay in the evidence. To give back what a decision took, revert it in the log."
);

/// Each with its label, whose first letter is its key.
/// The first letter of each, in English, is its key.
const VERBS: [(Verb, &str); 3] = [
    (Verb::Keep, message!("Keep")),
    (Verb::Narrow, message!("Narrow")),
    (Verb::Disable, message!("Disable")),
];

#[derive(Clone, Copy)]
struct Board {
    page: Memo<ReviewPage>,
    /// Those of the page that are not on their way out.
    shown: Memo<Vec<Item>>,
    /// The [`key`] of each that has been decided here, so that a held key need not wait for the server.
    decided: RwSignal<BTreeSet<(String, String, usize)>>,
    selected: RwSignal<BTreeSet<String>>,
    cursor: RwSignal<usize>,
    narrowing: RwSignal<Option<Vec<Item>>>,
    problem: RwSignal<Option<Failure>>,
    console: Console,
    guard: Guard,
}

/// It differs for someone who comes back to be decided, even with the very access that they had before.
fn key(item: &Item) -> (String, String, usize) {
    (item.uuid.clone(), item.seen.clone(), item.earlier.len())
}

pub fn board(page: Memo<ReviewPage>) -> AnyView {
    let decided = RwSignal::new(BTreeSet::new());
    let board = Board {
        page,
        shown: Memo::new(move |_| {
            page.read().items.iter().filter(|item| !decided.read().contains(&key(item))).cloned().collect()
        }),
        decided,
        selected: RwSignal::default(),
        cursor: RwSignal::new(0),
        narrowing: RwSignal::new(None),
        problem: RwSignal::new(None),
        console: Console::here(),
        guard: Guard::here(),
    };
    Effect::new(move || {
        page.track();
        board.shown.track();
        board.narrowing.track();
        request_animation_frame(move || board.regain_focus());
    });
    let is_open = move || board.shown.read().iter().any(|item| board.is_decidable(item));
    let nothing = move || {
        (page.read().listed == 0).then(|| {
            ui::empty(
                Icon::Check,
                t!("Nobody here").into(),
                t!("Someone whose access changes after a decision comes back to be decided."),
            )
        })
    };
    view! {
        <div class="toolbar review-bar" hidden=move || !is_open()>
            {board.bar()}
            {ui::comment_input()}
        </div>
        <div class="hints padded">
            {move || {
                board
                    .shown
                    .read()
                    .iter()
                    .any(|item| item.correction.is_some() && board.is_decidable(item))
                    .then(|| ui::notice(Tone::Info, t!(CORRECTING)))
            }} {move || board.problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
        </div>
        <ul class="review" aria-label=t!("Users")>
            <For
                each=move || board.shown.get()
                key=|item| (key(item), item.ruling.is_some())
                children=move |item| board.row(item)
            />
        </ul>
        {nothing}
        {ui::keyed(move || board.narrowing.get(), move |items| board.narrow(items))}
    }
    .into_any()
}

impl Board {
    fn is_decidable(self, item: &Item) -> bool {
        self.page.read_untracked().may_decide
            && (!item.seen.is_empty() || item.correction.is_some())
            && item.obstacle.is_none()
    }

    fn place(self) -> usize {
        self.cursor.get().min(self.shown.read().len().saturating_sub(1))
    }

    fn bar(self) -> AnyView {
        let count = move || self.chosen().len() as u64;
        let button = move |(verb, _): (Verb, &'static str)| {
            view! {
                <button
                    type="button"
                    class="button"
                    hidden=move || count() == 0
                    on:click=move |_| self.decide(self.chosen(), verb)
                >
                    {verb.for_selected()}
                </button>
            }
        };
        view! {
            <p class="quiet grow keys" hidden=move || count() != 0>
                <kbd>"↑"</kbd>
                <kbd>"↓"</kbd>
                " "
                {t!("move")}
                " "
                <kbd>"K"</kbd>
                " "
                {t!("keep")}
                " "
                <kbd>"N"</kbd>
                " "
                {t!("narrow")}
                " "
                <kbd>"D"</kbd>
                " "
                {t!("disable")}
                " "
                <kbd>{t!("Space")}</kbd>
                " "
                {t!("select")}
                " "
                <kbd>"A"</kbd>
                " "
                {t!("all")}
            </p>
            <p role="status" class:grow=move || count() != 0>
                {move || (count() > 0).then(|| tn!(count(), "{n} selected", "{n} selected"))}
            </p>
            <button type="button" class="button quiet" on:click=move |_| self.select_all()>
                {t!("Select all")}
            </button>
            {VERBS.into_iter().map(button).collect_view()}
        }
        .into_any()
    }

    fn row(self, item: Item) -> AnyView {
        let (own, hydrated) = (StoredValue::new(item.clone()), ui::hydrated());
        let place = move || self.shown.read().iter().position(|other| other.uuid == own.read_value().uuid);
        let is_decidable = self.is_decidable(&item);
        let button = move |(verb, label): (Verb, &'static str)| {
            view! {
                <button
                    type="button"
                    class="button"
                    tabindex="-1"
                    disabled=move || !hydrated.get()
                    on:click=move |_| self.decide(vec![own.get_value()], verb)
                >
                    {t!(label)}
                </button>
            }
        };
        let tick = is_decidable.then(|| {
            view! {
                <input
                    type="checkbox"
                    tabindex="-1"
                    aria-label=t!("Select {name}", name = item.name)
                    disabled=move || !hydrated.get()
                    prop:checked=move || self.selected.read().contains(&own.read_value().uuid)
                    on:change=move |_| self.toggle(&own.read_value())
                />
            }
        });
        view! {
            <li
                aria-label=item.name.clone()
                tabindex=move || if place() == Some(self.place()) { "0" } else { "-1" }
                on:focusin=move |_| untrack(place).into_iter().for_each(|place| self.cursor.set(place))
                on:keydown=move |event| self.on_key(&own.get_value(), &event)
            >
                <div class="tick">{tick}</div>
                {item::describe(&item, &self.page.read_untracked().labels)}
                <div class="row">{is_decidable.then(|| VERBS.into_iter().map(button).collect_view())}</div>
            </li>
        }
        .into_any()
    }

    fn on_key(self, item: &Item, event: &ev::KeyboardEvent) {
        if event.ctrl_key() || event.meta_key() || event.alt_key() {
            return;
        }
        let (pressed, place) = (event.key().to_uppercase(), untrack(|| self.place()));
        match (pressed.as_str(), VERBS.into_iter().find(|(_, label)| label[..1] == pressed)) {
            ("ARROWDOWN", _) => self.focus(place + 1),
            ("ARROWUP", _) => self.focus(place.saturating_sub(1)),
            (" ", _) => self.toggle(item),
            ("A", _) => self.select_all(),
            (_, Some((verb, _))) => self.decide(
                Some(untrack(|| self.chosen()))
                    .filter(|chosen| !chosen.is_empty())
                    .unwrap_or_else(|| vec![item.clone()]),
                verb,
            ),
            _ => return,
        }
        event.prevent_default();
    }

    fn focus(self, place: usize) {
        document()
            .query_selector(&format!(".review > li:nth-child({})", place + 1))
            .into_iter()
            .flatten()
            .for_each(|row| ui::focus(&row));
    }

    /// The row that had it has gone.
    fn regain_focus(self) {
        let is_lost = document().active_element().is_none_or(|element| element.tag_name() == "BODY");
        match self.page.try_get_untracked().filter(|page| is_lost && page.may_decide) {
            Some(page) if page.yours == 0 => ui::focus_on("#finish"),
            Some(_) => self.focus(untrack(|| self.place())),
            None => {}
        }
    }

    fn chosen(self) -> Vec<Item> {
        self.shown
            .read()
            .iter()
            .filter(|item| self.is_decidable(item) && self.selected.read().contains(&item.uuid))
            .cloned()
            .collect()
    }

    fn toggle(self, item: &Item) {
        let mut selected = self.selected.write();
        if !selected.remove(&item.uuid) {
            selected.insert(item.uuid.clone());
        }
    }

    /// Or none, if all are selected.
    fn select_all(self) {
        let all: BTreeSet<_> = self
            .shown
            .read_untracked()
            .iter()
            .filter(|item| self.is_decidable(item))
            .map(|item| item.uuid.clone())
            .collect();
        self.selected
            .update(|selected| *selected = if all.is_subset(selected) { BTreeSet::new() } else { all });
    }

    fn write(self, items: &[Item], decision: Decision) -> Write {
        Write::Decide {
            review: self.page.read_untracked().review.uuid.clone(),
            users: items
                .iter()
                .map(|item| (item.uuid.clone(), item.correction.clone().unwrap_or_else(|| item.seen.clone())))
                .collect(),
            decision,
        }
    }

    fn decide(self, mut items: Vec<Item>, verb: Verb) {
        items.retain(|item| self.is_decidable(item) && !self.decided.read_untracked().contains(&key(item)));
        match verb {
            _ if items.is_empty() => {}
            Verb::Narrow => self.narrowing.set(Some(items)),
            Verb::Keep => self.store(items, Decision::Keep, |whom| t!("Kept {label}.", label = whom)),
            Verb::Disable => self.guard.run(async move {
                let question = |impact| Question {
                    impact: Some(impact),
                    ..Question::grave(t!("Disable {whom}?", whom = whom(&items)), "", t!("Disable"))
                };
                match vet(&self.write(&items, Decision::Disable)).await.map(question) {
                    Ok(question) if self.console.ask(question.clone()).await => {
                        self.store(items, Decision::Disable, |whom| t!("Disabled {label}.", label = whom))
                    }
                    outcome => self.problem.set(outcome.err()),
                }
            }),
        }
    }

    fn store(self, items: Vec<Item>, decision: Decision, done: fn(String) -> String) {
        self.take_out(&items);
        // It is taken at once, or a held key would give it to the next users too.
        let comment = self.console.take_comment();
        self.guard.run_for(items[0].uuid.clone(), async move {
            let write = self.write(&items, decision);
            let outcome =
                self.console.with_reason(|asked| api::write(write.clone(), comment.clone().or(asked))).await;
            match &outcome {
                Ok(_) => self.console.changed(done(whom(&items))),
                Err(_) => {
                    self.decided.write().retain(|decided| !items.iter().any(|item| key(item) == *decided));
                    self.console.put_comment_back(comment);
                    self.console.reload();
                    self.problem.set(outcome.err());
                }
            }
        });
    }

    /// The cursor stays with its user, or goes to the next one who remains.
    fn take_out(self, items: &[Item]) {
        let (gone, place): (BTreeSet<_>, _) = (items.iter().map(key).collect(), untrack(|| self.place()));
        let remaining =
            self.shown.read_untracked().iter().take(place).filter(|item| !gone.contains(&key(item))).count();
        self.cursor.set(remaining);
        self.decided.write().extend(gone);
    }

    fn narrow(self, items: Vec<Item>) -> AnyView {
        let items = StoredValue::new(items);
        let close = Callback::new(move |answer: Option<Record>| {
            if let Some(answer) = answer {
                let is_decided =
                    |item: &Item| value::strings(answer.get("decided")).any(|uuid| uuid == item.uuid);
                let (narrowed, others): (Vec<_>, _) = items.get_value().into_iter().partition(is_decided);
                let others = match others.len() {
                    0 => String::new(),
                    1 => format!(
                        " {}",
                        t!("{whom} had none of that, and is still to be decided.", whom = whom(&others))
                    ),
                    _ => format!(
                        " {}",
                        t!("{whom} had none of that, and are still to be decided.", whom = whom(&others))
                    ),
                };
                self.take_out(&narrowed);
                self.console.take_comment();
                self.console.changed(t!("Narrowed {label}.", label = whom(&narrowed)) + &others);
            }
            self.narrowing.set(None);
        });
        let write = Callback::new(move |decision| self.write(&items.read_value(), decision));
        narrow::dialog(
            &items.get_value(),
            whom(&items.read_value()),
            &self.page.read_untracked().labels,
            write,
            close,
        )
    }
}

fn whom(items: &[Item]) -> String {
    if let [only] = items { only.name.clone() } else { USERS.count(items.len() as u64) }
}
