//! Taking an erased person out of the mail that waits for others. Their own went when they were deleted.

use keyward_model::Result;

use super::Message;
use crate::core::{
    jobs::{JobFilter, queued},
    seals::Person,
    transaction::Transaction,
};

/// A warning that names them is still sent.
pub async fn forget_in_mail(tx: &mut Transaction, person: &Person) -> Result<()> {
    for mut job in queued::<Message>(&mut tx.db, JobFilter::All).await? {
        if job.payload.gain.as_mut().is_some_and(|gain| gain.rename(person.names(), &person.pseudonym)) {
            tx.take_job::<Message>(&job.uuid).await?;
            tx.enqueue(job).await?;
        }
    }
    Ok(())
}
