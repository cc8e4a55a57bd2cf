//! Finding the entry that gave someone an operation.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::{
    Operation, Result,
    audit::{Action, Entry},
    evidence::Cause,
};

use crate::{
    Handle,
    core::{
        gate::Target,
        past::{Past, Walk},
        store::Reader,
    },
};

pub struct Question<'a> {
    pub user: &'a str,
    pub target: &'a Target,
    pub operation: Operation,
}

impl Handle {
    /// For each question that was allowed at that moment, the last request before which it was not, or came from another
    /// source. It is `None` if that is older than the log, or the caller may not see its entry.
    pub(crate) async fn causes(
        &self,
        db: &mut Reader,
        at: i64,
        questions: &[Question<'_>],
    ) -> Result<Vec<Option<Cause>>> {
        let past = Past::of_users(db, at, questions.iter().map(|question| question.user).collect()).await?;
        let mut walk = Walk::new(past, db.log_complete_since().await?);
        // Every state is judged at that one moment, so a grant leads to its making and not to its start.
        let basis = |walk: &Walk, Question { user, target, operation }: &Question| {
            target.basis(&walk.side(user, at)?.holdings, *operation)
        };
        let mut open = BTreeMap::<&str, Vec<_>>::new();
        for (place, question) in questions.iter().enumerate() {
            if let Some(basis) = basis(&walk, question) {
                open.entry(question.user).or_default().push((place, basis));
            }
        }
        let mut ids = vec![None; questions.len()];
        while !open.is_empty()
            && let Some(steps) = walk.back(db).await?
        {
            for step in steps.into_iter().filter(|step| !step.by_time) {
                let Some(own) = open.get_mut(&*step.user) else { continue };
                let ended = own
                    .extract_if(.., |(place, then)| basis(&walk, &questions[*place]).as_ref() != Some(then));
                ended.for_each(|(place, _)| ids[place] = step.entry);
                if own.is_empty() {
                    open.remove(&*step.user);
                }
            }
        }
        let causes = self.causes_in(db, ids.iter().flatten().copied().collect()).await?;
        Ok(ids.into_iter().map(|id| causes.get(&id?).cloned()).collect())
    }

    /// Those of these entries that the caller may see, by id.
    pub(super) async fn causes_in(
        &self,
        db: &mut Reader,
        ids: BTreeSet<i64>,
    ) -> Result<BTreeMap<i64, Cause>> {
        let mut causes = BTreeMap::new();
        for some in Vec::from_iter(ids).chunks(500) {
            let entries = self.entries_with_ids(db, some).await?;
            let of_grants: Vec<_> = entries
                .iter()
                .filter(|entry| entry.action == Action::Grant)
                .map(|entry| entry.batch)
                .collect();
            let approvals = db.batches_with(Action::RequestApproved, &of_grants).await?;
            for Entry { id, batch, at, actor, detail, .. } in entries {
                let reason = detail
                    .get("request_reason")
                    .or(detail.get("reason"))
                    .and_then(|reason| reason.as_str())
                    .map(str::to_owned);
                let approved_by = actor.clone().filter(|_| approvals.contains(&batch));
                causes.insert(id, Cause { entry: id, batch, at, actor, reason, approved_by });
            }
        }
        Ok(causes)
    }
}
