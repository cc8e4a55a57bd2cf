//! The home page of someone who manages access. Each part comes through the permit of the page that it leads to.

use keyward_model::{
    Code, Result,
    sections::USERS,
    summary::{AccessSummary, Ending},
};

use crate::{
    Handle,
    core::{
        clock::{DAY, timestamp},
        gate::Permit,
        store::{Condition, Order, Selection},
    },
    features::{explain::Wanted, scim::permit_directories},
};

const WEEK: i64 = 7 * DAY;
const MOST_DAYS: usize = 31;
const MOST_ENDINGS: usize = 5;

impl Handle {
    /// `days` has the moment at which each day of the chart begins in the viewer's zone, oldest first.
    pub async fn access_summary(&self, days: &[i64]) -> Result<AccessSummary> {
        let (permit, now) = (self.caller.permit_review()?, self.service.now());
        if days.len() > MOST_DAYS || !days.is_sorted() {
            return Err(
                Code::Invalid.at_name("days", t!("Give at most {limit}, oldest first.", limit = MOST_DAYS))
            );
        }
        // The browser's clock may be wrong, and must not make this read the whole log.
        let days: Vec<_> =
            days.iter().map(|day| (*day).clamp(now - (MOST_DAYS as i64 + 1) * DAY, now + DAY)).collect();
        let viewer = self.viewer_with_requests().await?;
        let findings = self.findings_of(Wanted { concern: None, skip: 0, limit: 0 }).await?;
        Ok(AccessSummary {
            requests: viewer.requests,
            reviews: viewer.reviews,
            findings: findings
                .iter()
                .filter(|found| found.total > 0)
                .map(|found| (found.concern, found.total))
                .collect(),
            failing_directories: self.failing_directories().await?,
            endings: self.endings(&permit, now).await?,
            changes: self.recent_changes(&days, now - WEEK).await?,
        })
    }

    async fn failing_directories(&self) -> Result<Vec<String>> {
        if permit_directories(&self.caller).is_err() {
            return Ok(Vec::new());
        }
        let mut all = self.directories("").await?.connected;
        all.retain(|of| of.calls.first().is_some_and(|last| last.status >= 400 || of.obstacle.is_some()));
        Ok(all.into_iter().map(|directory| directory.user).collect())
    }

    async fn endings(&self, permit: &Permit, now: i64) -> Result<Vec<Ending>> {
        let (mut db, expiry) = (self.reader().await?, permit.field("expires_at")?.0);
        let mut expiring = Selection::from(Condition::From(expiry, now + 1))
            .and(Condition::From(expiry, now + WEEK).being(false))
            .and(Condition::Is(permit.field("active")?.0, true.into()))
            .first(MOST_ENDINGS as u64);
        expiring.order.push(Order::ascending(expiry));
        let mut endings = Vec::new();
        for user in db.select(permit, &expiring).await?.into_iter().map(|row| permit.redact(row)) {
            let at = user.text(expiry.name).and_then(keyward_model::moment::instant);
            endings.extend(at.map(|at| Ending {
                user: user.key(&USERS).into(),
                at: timestamp(at),
                is_account: true,
            }));
        }
        let grants = db.grants_ending_by(now + WEEK, permit.scope(), MOST_ENDINGS as u64).await?;
        let holders = db
            .find_each(permit, Vec::from_iter(grants.iter().map(|grant| &*grant.user)), |row| {
                permit.redact(row)
            })
            .await?;
        for grant in &grants {
            let user = holders.iter().find(|user| user.uuid() == grant.user);
            endings.extend(user.map(|user| Ending {
                user: user.key(&USERS).into(),
                at: timestamp(grant.ends_at),
                is_account: false,
            }));
        }
        endings.sort_by(|a, b| a.at.cmp(&b.at));
        endings.truncate(MOST_ENDINGS);
        Ok(endings)
    }
}
