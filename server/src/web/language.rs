//! Keeps the language of a request on the tasks that Leptos spawns for it.

use any_spawner::{CustomExecutor, Executor, PinnedFuture, PinnedLocalFuture};
use keyward_model::i18n::Locale;

struct InLanguage;

impl CustomExecutor for InLanguage {
    fn spawn(&self, work: PinnedFuture<()>) {
        tokio::spawn(Locale::current().around(work));
    }

    fn spawn_local(&self, work: PinnedLocalFuture<()>) {
        tokio::task::spawn_local(Locale::current().around(work));
    }

    fn poll_local(&self) {}
}

pub fn carry_into_tasks() {
    // Fails only if it was done before, by another router in this process.
    let _ = Executor::init_custom_executor(InLanguage);
}
