//! Each user's gains and losses in a period, whatever brought them.

use std::collections::BTreeSet;

use keyward_model::{
    Code, Labels, Place, Privileges, Result, Scope,
    evidence::{AccessChange, AccessChanges, ChangesQuery},
    holdings::Holdings,
    impact::{Ability, Effect},
    moment,
};
use tokio::task::coop::consume_budget;

use super::{moment_in, uuid_of};
use crate::{
    Handle,
    core::{
        clock::timestamp,
        past::{Past, Side, Step, Walk, labels_of_places_at},
        store::Reader,
    },
};

/// A change, with its moment and the id of its entry.
type Found = (i64, Option<i64>, AccessChange);

/// The changes of one query, read a part at a time. It holds no connection between parts: the entries that it has yet to
/// undo are all in the log already, and never change.
pub struct Changes {
    handle: Handle,
    scope: Scope,
    walk: Walk,
    since: i64,
    only_privileged: bool,
    skip: u64,
    /// The steps that are left of the last request, the next one last.
    steps: Vec<Step>,
    /// A team's members are mostly alike, so the last effect is kept with what it was of.
    last: Option<([Option<Holdings>; 2], Effect)>,
}

impl Handle {
    pub async fn access_changes(&self, query: &ChangesQuery) -> Result<AccessChanges> {
        let mut changes = self.open_changes(query).await?;
        let page = changes.next(query.limit).await?;
        Ok(AccessChanges { has_more: !changes.next(1).await?.changes.is_empty(), ..page })
    }

    /// It leaves the query's limit to its reader.
    pub async fn open_changes(&self, query: &ChangesQuery) -> Result<Changes> {
        let permit = self.permit_past()?;
        let mut db = self.snapshot().await?;
        let since = match &query.since {
            Some(text) => moment_in(&mut db, "since", text, moment::START_OF_DAY).await?,
            None => db.log_complete_since().await?,
        };
        let until = match &query.until {
            Some(text) => moment_in(&mut db, "until", text, moment::END_OF_DAY).await?,
            None => db.now().max(since),
        };
        if until < since {
            return Err(Code::Invalid.at_name("until", t!("Must not be before the start of the period.")));
        }
        let past = match &query.user {
            // Someone unknown has no changes, just as someone beyond the reader's scope has none.
            Some(key) => match uuid_of(&mut db, &permit, key).await {
                Err(problem) if problem.code == Code::NotFound => {
                    Past::of_users(&mut db, until, [].into()).await?
                }
                uuid => Past::of_users(&mut db, until, [&*uuid?].into()).await?,
            },
            None => Past::of_everyone(&mut db, until).await?,
        };
        Ok(Changes {
            handle: self.clone(),
            scope: permit.scope().clone(),
            walk: Walk::new(past, since),
            since,
            only_privileged: query.privileged,
            skip: query.skip,
            steps: Vec::new(),
            last: None,
        })
    }
}

impl Changes {
    /// The next so many. Fewer means that there are no more.
    pub async fn next(&mut self, count: u64) -> Result<AccessChanges> {
        let (handle, mut found) = (self.handle.clone(), Vec::new());
        let mut db = handle.reader().await?;
        while (found.len() as u64) < count {
            consume_budget().await;
            let Some(step) = self.steps.pop() else {
                let Some(mut steps) = self.walk.back(&mut db).await? else { break };
                steps.sort_by_cached_key(|step| {
                    std::cmp::Reverse(self.seen_side(step).map(|side| side.name.clone()))
                });
                self.steps = steps;
                continue;
            };
            match self.change_in(step) {
                Some(_) if self.skip > 0 => self.skip -= 1,
                change => found.extend(change),
            }
        }
        let labels = self.labels(&mut db, &found).await?;
        let causes = handle.causes_in(&mut db, found.iter().filter_map(|found| found.1).collect()).await?;
        let with_cause = |(_, entry, change): Found| AccessChange {
            cause: entry.and_then(|id| causes.get(&id).cloned()),
            ..change
        };
        Ok(AccessChanges {
            changes: found.into_iter().map(with_cause).collect(),
            has_more: false,
            since: timestamp(self.since),
            labels,
        })
    }

    fn sees(&self, side: &Side) -> bool {
        self.scope.sees_user(&side.holdings.own.scope)
    }

    fn seen_side<'a>(&self, step: &'a Step) -> Option<&'a Side> {
        step.after.iter().chain(&step.before).find(|side| self.sees(side))
    }

    /// To a linked reader, someone who enters or leaves their scope is someone who comes or goes.
    fn change_in(&mut self, step: Step) -> Option<Found> {
        let user = self.seen_side(&step)?.name.clone();
        let sides = [step.before, step.after].map(|side| Some(side.filter(|side| self.sees(side))?.holdings));
        let [before, after] = sides.each_ref().map(|side| {
            side.as_ref().map(|user| Privileges::within(user, user.now, &self.scope)).unwrap_or_default()
        });
        let privileged = before != after;
        if (self.only_privileged && !privileged) || sides[0] == sides[1] {
            return None;
        }
        if self.last.as_ref().is_none_or(|last| last.0 != sides) {
            let [before, after] = sides.each_ref().map(|side| side.as_ref().map(Holdings::by_place));
            let effect = Effect::by_place(before.as_ref(), after.as_ref()).within(&self.scope);
            self.last = Some((sides, effect));
        }
        let effect = self.last.as_ref().map(|last| last.1.clone()).filter(|effect| !effect.is_empty())?;
        let change = AccessChange {
            at: timestamp(step.at),
            user,
            uuid: step.user,
            effect,
            privileged,
            by_time: step.by_time,
            cause: None,
        };
        Some((step.at, step.entry, change))
    }

    /// Today's names, and for a place that has been deleted the one that it had.
    async fn labels(&self, db: &mut Reader, found: &[Found]) -> Result<Labels> {
        let places = |found: &Found| {
            found.2.effect.abilities().filter_map(Ability::place).collect::<BTreeSet<Place>>()
        };
        let caller = &self.handle.caller;
        let mut labels =
            labels_of_places_at(db, caller, found.iter().flat_map(places).collect::<Vec<_>>(), None).await?;
        let mut tried = BTreeSet::new();
        for one in found {
            let is_new = |place: &Place| {
                !labels.contains_key(place.site.as_ref().unwrap_or(&place.customer))
                    && tried.insert(place.clone())
            };
            let unnamed: Vec<_> = places(one).into_iter().filter(is_new).collect();
            for at in [one.0 - 1, one.0].into_iter().filter(|_| !unnamed.is_empty()) {
                let then = labels_of_places_at(db, caller, unnamed.clone(), Some(at)).await?;
                labels = then.into_iter().chain(labels).collect();
            }
        }
        Ok(labels)
    }
}
