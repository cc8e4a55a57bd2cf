//! The step that asks once what each of a file's unknown values means.

use std::collections::BTreeMap;

use keyward_model::{import::Question, view::Choice};
use leptos::prelude::*;

use crate::ui::{self, Offer, Picker};

#[derive(Clone, Copy, Default)]
pub struct Meanings {
    /// All that have been asked about this file.
    questions: RwSignal<Vec<Question>>,
    /// By the question's key: a value, and for a record its label.
    answers: RwSignal<BTreeMap<String, (String, String)>>,
}

impl Meanings {
    pub fn forget(self) {
        self.questions.write().clear();
        self.answers.write().clear();
    }

    /// For a column that is to fill another field.
    pub fn forget_column(self, header: &str) {
        self.questions.write().retain(|question| question.header != header);
        let keys: Vec<_> = self.questions.read_untracked().iter().map(Question::key).collect();
        self.answers.write().retain(|key, _| keys.contains(key));
    }

    /// Returns whether any of them is new. One that was asked and left open is shown as an error instead.
    pub fn ask(self, mut questions: Vec<Question>) -> bool {
        questions.retain(|question| !self.questions.read_untracked().contains(question));
        let has_new = !questions.is_empty();
        self.questions.update(|all| {
            all.extend(questions);
            all.sort_by(|one, other| one.header.cmp(&other.header));
        });
        has_new
    }

    /// As the import route takes them.
    pub fn parameters(self) -> impl Iterator<Item = (&'static str, String)> {
        self.answers
            .get_untracked()
            .into_iter()
            .map(|(key, (value, _))| ("meaning", format!("{key}={value}")))
    }

    pub fn table(self) -> Option<AnyView> {
        let questions = Some(self.questions.get_untracked()).filter(|all| !all.is_empty())?;
        let lines = questions.into_iter().enumerate().map(|(place, question)| self.line(place, question));
        let table = ui::table(&[t!("Value"), t!("Column"), t!("Means")], lines.collect_view().into_any());
        Some(view! { <div class="card mapping">{table}</div> }.into_any())
    }

    fn line(self, place: usize, question: Question) -> AnyView {
        let (id, key) = (format!("meaning-{place}"), StoredValue::new(question.key()));
        let answer = move || self.answers.read().get(&key.get_value()).cloned();
        let set = move |answer: Option<(String, String)>| {
            self.answers.update(|answers| {
                answers.remove(&key.get_value());
                answers.extend(answer.map(|answer| (key.get_value(), answer)));
            });
        };
        let control = match question.section {
            Some(section) => {
                let chosen = Signal::derive(move || answer().unwrap_or_default().1);
                let on_pick = Callback::new(move |choice: Option<Choice>| {
                    set(choice.map(|choice| (choice.key, choice.label)))
                });
                view! { <Picker id=id.clone() offer=Offer::any(section) chosen on_pick name=t!("Means") /> }
                    .into_any()
            }
            None => {
                // An empty value is an answer too, so the lack of one needs a value of its own.
                const OPEN: &str = "?";
                let first = [
                    (OPEN.to_owned(), t!("Choose…").to_owned()),
                    (String::new(), t!("The same as an empty cell").into()),
                ];
                let current = untrack(answer).map_or(OPEN.into(), |answer| answer.0);
                let choose =
                    Callback::new(move |value: String| set((value != OPEN).then(|| (value, String::new()))));
                super::select(
                    &id,
                    [first.to_vec(), question.options].concat(),
                    &current,
                    Signal::stored(false),
                    choose,
                )
            }
        };
        view! {
            <tr>
                <th scope="row">
                    <label for=id>{question.text}</label>
                </th>
                <td class="samples">{question.header}</td>
                <td>{control}</td>
            </tr>
        }
        .into_any()
    }
}
