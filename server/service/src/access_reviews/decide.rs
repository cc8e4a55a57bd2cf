//! Keeping, narrowing and disabling.

use keyward_model::{
    Change, Code, LinkChange, Problem, Record, Result, Values, Write,
    audit::Action,
    holdings::{Addition, Holdings},
    recertification::Decision,
    sections::{ACL_OVERRIDES, TEAMS, USERS},
    value,
};

use super::{
    evidence::{Evidence, Snapshot, fingerprint, seen},
    find_unfinished,
};
use crate::{
    edit::Edit,
    gate::Permit,
    identity::note,
    read::labels_of,
    store::{Row, StoredItem, StoredReview, UserAccessRow},
};

impl Edit {
    /// All or nothing, except that a narrowing passes over those from whom it takes nothing: nobody has looked at what
    /// they would keep. The answer has the uuids of those who were `decided`.
    pub(crate) async fn decide(
        &mut self,
        review: &str,
        users: &[(String, String)],
        decision: &Decision,
    ) -> Result<Record> {
        let permit = self.caller().permit_deciding()?;
        let review = find_unfinished(&mut self.db, &permit, review).await?;
        let mut decided = Vec::new();
        for (uuid, seen) in users {
            let user = self.db.find(&permit, uuid).await?.ok_or_else(|| permit.not_found())?;
            let name = user.key().to_owned();
            match self.decide_one(&permit, &review, user, seen, decision).await {
                Ok(is_decided) => decided.extend(is_decided.then_some(uuid.as_str())),
                Err(problem) if problem.code.status() >= 500 => return Err(problem),
                Err(problem) => {
                    return Err(Problem { detail: format!("{name}: {}", problem.detail), ..problem });
                }
            }
        }
        if decided.is_empty() && !users.is_empty() {
            return Err(Code::Invalid
                .because("This takes nothing away. Switch something off, or keep them as they are."));
        }
        Ok(Record(Change::from([("decided", decided.into())]).values))
    }

    async fn decide_one(
        &mut self,
        permit: &Permit,
        review: &StoredReview,
        user: Row,
        shown: &str,
        decision: &Decision,
    ) -> Result<bool> {
        let (uuid, access_row) = (user.uuid().to_owned(), UserAccessRow::of(&user));
        if self.caller().is_hand_of(&uuid) {
            return Err(Code::Delegation.because("Nobody reviews themselves."));
        }
        let before = self.holdings(&access_row).await?;
        // The review's readers cannot see them now, and must not learn their new name or access from it.
        if !review.scope.sees_user(&before.own.scope) {
            return Err(Code::StaleVersion.because("They have left the customers that this review is of."));
        }
        if seen(&before) != shown {
            return Err(
                Code::StaleVersion.because("Their access has changed since it was shown to you. Look again.")
            );
        }
        // Disabling has its own, lighter check. Anything else vouches for what is left.
        if *decision != Decision::Disable {
            self.caller().check_covers(&before)?;
        }
        for write in writes(permit, user, &before, decision) {
            Box::pin(self.apply(write.into())).await?;
        }
        let left = self.db.access_row(Some(&uuid)).await?.ok_or_else(|| permit.not_found())?;
        let after = self.holdings(&left).await?;
        let word = match decision {
            Decision::Disable => "disabled",
            Decision::Keep => "kept",
            Decision::Narrow { .. } if after == before => return Ok(false),
            Decision::Narrow { .. } => "narrowed",
        };
        let profile = labels_of(
            &mut self.db,
            self.author.caller(),
            &ACL_OVERRIDES,
            access_row.profile.as_deref().into_iter().collect(),
        )
        .await?;
        let profile = profile.into_values().next();
        let evidence = Evidence {
            decision: word.into(),
            uuid_decider: self.author.identity().uuid.clone(),
            decider: self.author.identity().name.clone(),
            at: self.now,
            before: Snapshot::of(&before, profile.clone()),
            after: Snapshot::of(&after, profile),
            left: fingerprint(&after),
        };
        let item = StoredItem {
            user: uuid,
            name: access_row.name.clone(),
            ruling: serde_json::to_string(&evidence).ok(),
        };
        if !self.db.store_ruling(review, item).await? {
            return Err(Code::Invalid.because("This user is not part of this review."));
        }
        self.log_event(Action::Reviewed, &access_row, note("decision", word)).await.map(|()| true)
    }
}

fn writes(permit: &Permit, user: Row, held: &Holdings, decision: &Decision) -> Vec<Write> {
    let uuid = user.uuid().to_owned();
    let update = |values: Values| Write::Update { section: &USERS, key: uuid.clone(), change: values.into() };
    match decision {
        Decision::Keep => Vec::new(),
        Decision::Disable => vec![update(Change::from([("active", false.into())]).values)],
        Decision::Narrow { toggles, customers, additions } => {
            let take = |addition: &Addition| match addition.period() {
                Some(_) => Write::EndGrant { user: uuid.clone(), grant: addition.uuid().into() },
                None => Write::Link(LinkChange::new(&USERS, &uuid, TEAMS.path, addition.uuid(), false)),
            };
            let taken = held.additions.iter().filter(|held| additions.iter().any(|gone| gone == held.uuid()));
            let mut writes: Vec<_> = taken.map(|addition| take(addition)).collect();
            let record = permit.redact(user);
            let links = value::strings(record.get("customers"))
                .filter(|link| !customers.iter().any(|gone| gone == link));
            writes.push(update(
                Change::from([
                    ("acl", record.acl().without(*toggles).to_json()),
                    ("customers", links.collect()),
                ])
                .values,
            ));
            writes
        }
    }
}
