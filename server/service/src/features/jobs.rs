//! The table of jobs. Each kind has a worker of its own, so that a dead mail server delays nothing else.

use futures_util::FutureExt;

use crate::{
    Service,
    core::jobs::work,
    features::{
        access_reviews::{NextRound, Reminder},
        grants::GrantEnd,
        mail::Message,
        privileges::PrivilegeTurn,
        sealing::DailyCheckpoint,
        transacting::UnfinishedBatch,
    },
};

impl Service {
    /// Runs what is due until `stop`, and finishes the jobs in hand first. Every instance should call it once.
    pub async fn run_jobs(&self, stop: impl Future<Output = ()>) {
        let (store, context, stop) = (self.store(), self.context(), stop.shared());
        let mail = async {
            // Mail stays queued for an instance that can send it.
            if self.sends_mail() {
                work::<Message>(store, context, self, stop.clone()).await;
            }
        };
        tokio::join!(
            mail,
            work::<GrantEnd>(store, context, self, stop.clone()),
            work::<PrivilegeTurn>(store, context, self, stop.clone()),
            work::<UnfinishedBatch>(store, context, self, stop.clone()),
            work::<DailyCheckpoint>(store, context, self, stop.clone()),
            work::<NextRound>(store, context, self, stop.clone()),
            work::<Reminder>(store, context, self, stop.clone()),
            self.keep_sealing(stop.clone()),
            self.deliver_events(stop.clone()),
        );
    }
}
