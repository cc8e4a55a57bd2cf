//! Going back through time a request at a time, and seeing what each did to each user.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use keyward_model::{Result, audit::Action, holdings::Holdings, moment};

use super::Past;
use crate::core::store::Reader;

/// A user on one side of a step.
pub struct Side {
    pub name: String,
    /// The uuid of the profile that they hold.
    pub profile: Option<String>,
    pub holdings: Holdings,
}

/// What one request, or time alone, may have done to one user. `None` is a user who does not exist.
pub struct Step {
    pub at: i64,
    pub user: String,
    /// The request's first entry that bears on them. The start of a grant and the expiry of an account have none.
    pub entry: Option<i64>,
    pub by_time: bool,
    pub before: Option<Side>,
    pub after: Option<Side>,
}

pub struct Walk {
    past: Past,
    /// Nothing before this moment is undone.
    since: i64,
    /// When time alone may have changed someone's access, with their uuid.
    turns: BTreeSet<(i64, String)>,
    /// The entries that say so of the end of a grant.
    lapses: HashMap<(i64, String), i64>,
}

impl Walk {
    pub fn new(past: Past, since: i64) -> Self {
        let (users, until) = (past.users().map(|user| user.uuid.clone()).collect::<Vec<_>>(), past.at);
        let mut walk = Self { past, since, turns: BTreeSet::new(), lapses: HashMap::new() };
        users.iter().for_each(|user| walk.note_turns(user, until));
        walk
    }

    /// The user as they are where the walk has got to, judged at this moment.
    pub fn side(&self, uuid: &str, at: i64) -> Option<Side> {
        let user = self.past.user(uuid)?;
        Some(Side {
            name: user.name.clone(),
            profile: user.profile.clone(),
            holdings: self.past.loader.loaded_at(user, at),
        })
    }

    /// The steps of the next earlier request or turn of time. `None` once there are no more.
    pub async fn back(&mut self, db: &mut Reader) -> Result<Option<Vec<Step>>> {
        let next = self
            .past
            .peek(db)
            .await?
            .and_then(|entry| Some((moment::instant(&entry.at)?, entry.at.clone(), entry.batch)));
        let next = next.filter(|next| next.0 >= self.since);
        // What time brings at a moment comes before what is written at it.
        if self.turns.last().is_some_and(|turn| next.as_ref().is_none_or(|next| turn.0 > next.0)) {
            return Ok(self.turns.pop_last().map(|turn| vec![self.turn(turn)]));
        }
        let Some((at, stamp, batch)) = next else { return Ok(None) };
        let mut touched = BTreeMap::new();
        while self.past.peek(db).await?.is_some_and(|entry| entry.batch == batch && entry.at == stamp)
            && let Some(entry) = self.past.earlier.pop()
        {
            for user in self.past.affected_by(&entry) {
                if entry.action == Action::GrantEnded
                    && entry.detail.get("ends_at").is_some_and(|end| *end == *stamp)
                {
                    self.lapses.insert((at, user.clone()), entry.id);
                }
                touched.entry(user).or_insert_with_key(|user| (0, self.side(user, at))).0 = entry.id;
            }
            self.past.undo(db, entry).await?;
        }
        let step = |(user, (entry, after)): (String, _)| {
            self.note_turns(&user, at);
            Step { at, entry: Some(entry), by_time: false, before: self.side(&user, at), after, user }
        };
        Ok(Some(touched.into_iter().map(step).collect()))
    }

    fn turn(&mut self, turn: (i64, String)) -> Step {
        let (entry, (at, user)) = (self.lapses.remove(&turn), turn);
        Step { at, entry, by_time: true, before: self.side(&user, at - 1), after: self.side(&user, at), user }
    }

    /// One that an earlier state of the user no longer has stays, and changes nothing.
    fn note_turns(&mut self, uuid: &str, until: i64) {
        let Some(user) = self.past.user(uuid) else { return };
        let moments =
            user.added.grants.iter().filter_map(|grant| grant.period()).flatten().chain(user.expires_at);
        self.turns
            .extend(moments.filter(|at| (self.since..=until).contains(at)).map(|at| (at, uuid.to_owned())));
    }
}
