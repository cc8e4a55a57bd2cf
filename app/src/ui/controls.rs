//! The one rule of forms: a form with an unfinished control does not save.
//!
//! A control is unfinished while it shows something that is not its value yet: text in a picker, half a date, JSON
//! that does not parse. Each enrols with the form around it, and the form asks before it saves.

use futures_channel::oneshot;
use leptos::prelude::*;

use super::{Tasks, picker::Search};

#[derive(Clone, Copy)]
pub struct Controls {
    pickers: StoredValue<Vec<Search>>,
    /// Each answers whether its control is finished, and has it say why if it is not.
    checks: StoredValue<Vec<Callback<(), bool>>>,
    /// Each ends when a control has filled in others.
    filling: StoredValue<Vec<oneshot::Receiver<()>>>,
}

impl Controls {
    pub fn provide() -> Self {
        let controls = Self {
            pickers: StoredValue::default(),
            checks: StoredValue::default(),
            filling: StoredValue::default(),
        };
        provide_context(controls);
        controls
    }

    /// Those of the form that the caller is in, if any.
    pub fn around() -> Option<Self> {
        use_context()
    }

    /// For as long as the caller is on the page.
    pub fn enrol(is_finished: impl Fn() -> bool + Send + Sync + 'static) {
        let Some(Self { checks, .. }) = Self::around() else { return };
        let check = Callback::new(move |()| is_finished());
        checks.write_value().push(check);
    }

    pub(super) fn enrol_picker(self, search: Search) {
        self.pickers.update_value(|all| {
            all.retain(|earlier| !earlier.typed.is_disposed());
            all.push(search);
        });
    }

    /// Starts work that changes the form's values. A save waits for it.
    pub fn fill(self, tasks: Tasks, work: impl Future<Output = ()> + 'static) {
        let (under_way, ended) = oneshot::channel();
        self.filling.write_value().push(ended);
        tasks.spawn(async move {
            work.await;
            drop(under_way);
        });
    }

    pub fn are_finished(self) -> bool {
        let mut finished = !self.pickers.read_value().iter().any(|search| search.has_text());
        // A control that has left the page has no answer.
        self.checks.write_value().retain(|check| check.try_run(()).inspect(|own| finished &= own).is_some());
        finished
    }

    /// Finishes what can be finished, and returns whether that is everything. If not, the first of the rest gets the focus.
    pub async fn settle(self) -> bool {
        for search in self.pickers.get_value() {
            search.settle().await;
        }
        let filling = std::mem::take(&mut *self.filling.write_value());
        for ended in filling {
            let _ = ended.await;
        }
        let finished = self.are_finished();
        if !finished {
            super::focus_on_invalid();
        }
        finished
    }
}
