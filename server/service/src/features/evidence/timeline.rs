//! One user's access over time, a bar for each source.

use std::collections::BTreeMap;

use keyward_model::{
    Acl, Result,
    evidence::{Bar, Stretch, Timeline},
    sections::ACL_OVERRIDES,
};

use super::uuid_of;
use crate::{
    Handle,
    core::{
        gate::{Permit, Sources},
        past::{Past, Side, Walk, labels_at},
    },
};

const MOST_BARS: usize = 20;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Own,
    /// With its uuid, as the next has.
    Profile(String),
    Addition(String),
}

/// Each with its name and its toggles.
type Held = BTreeMap<Source, (String, Acl)>;

impl Handle {
    /// It covers the times at which the user was active and lay in the caller's scope.
    pub async fn timeline(&self, user: &str) -> Result<Timeline> {
        let permit = self.permit_past()?;
        let mut db = self.snapshot().await?;
        let (uuid, now, earliest) =
            (uuid_of(&mut db, &permit, user).await?, db.now(), db.log_complete_since().await?);
        let mut walk = Walk::new(Past::of_users(&mut db, now, [&*uuid].into()).await?, earliest);
        let (sources, mut bars) = (self.caller.sources(false), Vec::<(Source, Bar)>::new());
        let mut go_back = |held: &Held, at: Option<i64>| {
            for (source, bar) in &mut bars {
                let open = bar.stretches.last_mut().filter(|stretch| stretch.from == i64::MIN);
                if let Some(open) = open.filter(|open| held.get(source).is_none_or(|held| held.1 != open.acl))
                {
                    open.from = at.unwrap_or(now);
                }
            }
            for (source, (name, acl)) in held {
                let stretch = Stretch { from: i64::MIN, to: at, acl: *acl };
                match bars.iter_mut().find(|bar| bar.0 == *source) {
                    Some((_, bar)) if bar.stretches.last().is_some_and(|last| last.from == i64::MIN) => {}
                    Some((_, bar)) => bar.stretches.push(stretch),
                    None => {
                        bars.push((source.clone(), Bar { source: name.clone(), stretches: vec![stretch] }))
                    }
                }
            }
        };
        go_back(&held_by(walk.side(&uuid, now), &permit, &sources), None);
        while let Some(steps) = walk.back(&mut db).await? {
            for step in steps {
                go_back(&held_by(step.before, &permit, &sources), Some(step.at));
            }
        }
        if bars.is_empty() && db.find(&permit, &uuid).await?.is_none() {
            return Err(permit.not_found());
        }

        let left_out = bars.len().saturating_sub(MOST_BARS) as u64;
        bars.truncate(MOST_BARS);
        for (source, bar) in &mut bars {
            bar.stretches.iter_mut().for_each(|stretch| stretch.from = stretch.from.max(earliest));
            bar.stretches.reverse();
            if let Source::Profile(uuid) = source {
                let last_held = bar.stretches.last().and_then(|stretch| stretch.to).map(|end| end - 1);
                let code =
                    labels_at(&mut db, &self.caller, &ACL_OVERRIDES, [&**uuid].into(), last_held).await?;
                bar.source.extend(code.into_values().map(|code| format!(" {code}")));
            }
        }
        bars.sort_by_key(|(source, bar)| {
            (*source != Source::Own, bar.stretches.first().map(|first| first.from))
        });
        let since = bars.iter().filter_map(|(_, bar)| bar.stretches.first()).map(|first| first.from).min();
        Ok(Timeline {
            since: since.unwrap_or(now),
            until: now,
            bars: bars.into_iter().map(|bar| bar.1).collect(),
            left_out,
        })
    }
}

fn held_by(side: Option<Side>, permit: &Permit, sources: &Sources) -> Held {
    let is_shown =
        |side: &Side| side.holdings.is_active() && permit.scope().sees_user(&side.holdings.own.scope);
    let Some(Side { profile, holdings, .. }) = side.filter(is_shown) else { return Held::new() };
    let current = holdings.additions.iter().filter(|addition| addition.holds_at(holdings.now));
    let added = current.map(|addition| {
        let name = if addition.is_grant() { t!("Temporary").into() } else { sources.name(addition) };
        (Source::Addition(addition.uuid().into()), (name, addition.acl))
    });
    let profile = profile.map(|uuid| (Source::Profile(uuid), (t!("ACL Override").into(), Acl::NONE)));
    added.chain(profile).chain([(Source::Own, (t!("Own record").into(), holdings.own.acl))]).collect()
}
