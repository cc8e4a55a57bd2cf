//! Access that is allowed, and probably not meant.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::TryStreamExt;
use keyward_model::{
    Access, AccessByPlace, Acl, Decision, FactorPolicy, Labels, Operation, Result, Section, Toggle, UserType,
    holdings::Holdings,
    moment,
    review::{Case, Concern, Finding},
    sections::{self, ACL_OVERRIDES, CUSTOMERS, USERS},
    spelling,
};

use super::{platform::find_failing_hooks, spilling::Spilling};
use crate::{
    Handle,
    core::{
        clock::DAY,
        gate::{Loader, Permit},
        jobs::failed,
        store::{Condition, Reader, Rechecks, Selection, UserAccessRow},
        text::likeness,
    },
    features::{
        access_reviews::{UNUSED_DAYS, could_be_unused, unused_toggles},
        mail::{Letter, Message, NO_ADDRESS},
        tokens::ended_among,
    },
};

/// Which cases are wanted.
#[derive(Debug, Clone, Copy)]
pub struct Wanted {
    pub concern: Option<Concern>,
    /// Of each concern.
    pub skip: u64,
    pub limit: u64,
}

/// Counts every case, and keeps those that are wanted.
pub(super) struct Tally {
    wanted: Wanted,
    findings: Vec<Finding>,
}

impl Tally {
    pub fn wants(&self, concern: Concern) -> bool {
        self.findings.iter().any(|finding| finding.concern == concern)
    }

    pub fn add(
        &mut self,
        concern: Concern,
        section: &'static Section,
        [key, label]: [&str; 2],
        detail: String,
    ) {
        self.add_case(
            concern,
            Case { section, key: key.into(), label: label.into(), detail, limit_to: None },
        );
    }

    pub fn add_case(&mut self, concern: Concern, case: Case) {
        let Some(finding) = self.findings.iter_mut().find(|finding| finding.concern == concern) else {
            return;
        };
        if finding.total >= self.wanted.skip && (finding.cases.len() as u64) < self.wanted.limit {
            finding.cases.push(case);
        }
        finding.total += 1;
    }
}

impl Handle {
    /// The first hundred cases of each concern.
    pub async fn findings(&self) -> Result<Vec<Finding>> {
        self.findings_of(Wanted { concern: None, skip: 0, limit: 100 }).await
    }

    /// Of the active users and the records in scope. Each concern that the asker can judge is there, even with no case.
    pub async fn findings_of(&self, wanted: Wanted) -> Result<Vec<Finding>> {
        let permit = self.caller.permit_review()?;
        let profiles = self.caller.permit(&ACL_OVERRIDES, Operation::Read).ok();
        let customers = self
            .caller
            .permit(&CUSTOMERS, Operation::Read)
            .ok()
            .filter(|permit| permit.rights().sees("status"));
        let is_judged = |concern: &Concern| match concern {
            _ if wanted.concern.is_some_and(|only| only != *concern) => false,
            Concern::UnusedProfile => profiles.is_some(),
            Concern::SharedEmail => permit.rights().sees("email"),
            Concern::NoSecondFactor => permit.rights().sees("second_factor"),
            Concern::UndeliveredMail => self.sends_mail() && permit.rights().sees("email"),
            Concern::DisabledCustomer => customers.is_some(),
            Concern::EndedToken => self.caller.may_list_service_tokens(),
            Concern::PlainSecrets | Concern::FailingHook => {
                self.caller.check_covers(&Access::UNRESTRICTED.into()).is_ok()
            }
            _ => true,
        };
        let findings = Concern::ALL.into_iter().filter(is_judged).map(|concern| Finding {
            concern,
            total: 0,
            cases: Vec::new(),
        });
        let mut tally = Tally { wanted, findings: findings.collect() };
        let mut db = self.snapshot().await?;
        let mut by_email = BTreeMap::<String, Vec<String>>::new();
        let mut undelivered = BTreeMap::<_, Vec<_>>::new();
        for message in failed::<Message>(&mut db).await? {
            undelivered.entry(message.user.clone()).or_default().push(message);
        }
        let last_seen = db.last_seen(None).await?;
        let loader = Loader::with_everything(&mut db, self.service.now()).await?;
        let by_name = Selection { order: vec![permit.default_order()], ..Selection::default() };
        let mut ended = BTreeMap::<_, Vec<_>>::new();
        if tally.wants(Concern::EndedToken) {
            let stored =
                db.credentials_to_recheck(&Rechecks { every_token: true, ..Rechecks::default() }).await?;
            for token in ended_among(&mut db, None, stored, self.service.now()).await? {
                ended.entry(token.user.clone()).or_default().push(token);
            }
        }
        let disabled = match &customers {
            Some(permit) => disabled_customers(&mut db, permit).await?,
            None => Labels::new(),
        };
        let (mut writers, mut spilling) = (Vec::new(), Spilling::default());
        let mut users = db.stream(&permit, &by_name);
        while let Some(user) = users.try_next().await? {
            let holdings = loader.loaded(&UserAccessRow::of(&user));
            let focused = holdings.focused_on(disabled.keys().map(String::as_str));
            let access = focused.by_place();
            if !access.own.active {
                continue;
            }
            if tally.wants(Concern::Spill) {
                spilling.add(user.key(), &holdings);
            }
            let tokens = ended.remove(user.uuid()).filter(|_| self.caller.check_covers(&holdings).is_ok());
            for token in tokens.unwrap_or_default() {
                let detail =
                    t!("The token {name} ended because {cause}.", name = token.name, cause = token.cause);
                tally.add(Concern::EndedToken, &USERS, [user.key(); 2], detail);
            }
            let reached = {
                let given = access.here.iter().flat_map(|addition| addition.customers_touched());
                let all: BTreeSet<_> = access.own.scope.links().iter().chain(given).collect();
                spelling::list(all.into_iter().filter_map(|link| disabled.get(link)))
            };
            if !reached.is_empty() {
                tally.add(
                    Concern::DisabledCustomer,
                    &USERS,
                    [user.key(); 2],
                    t!("Still has access to {reached}", reached),
                );
            }
            let writes = could_be_unused(&user, &holdings);
            writers.extend(
                (writes != Acl::NONE).then(|| (user.uuid().to_owned(), user.key().to_owned(), writes)),
            );
            let seen = last_seen.get(user.uuid()).copied();
            let since = seen.or(user.text("created_at").and_then(moment::instant)).unwrap_or_default();
            let unused =
                Some((self.service.now() - since) / DAY).filter(|days| *days >= UNUSED_DAYS).map(|days| {
                    match seen {
                        Some(_) => (
                            Concern::UnusedAccount,
                            tn!(days.unsigned_abs(), "Last seen {n} day ago", "Last seen {n} days ago"),
                        ),
                        None => (
                            Concern::UnusedAccount,
                            tn!(
                                days.unsigned_abs(),
                                "Never signed in, and created {n} day ago",
                                "Never signed in, and created {n} days ago"
                            ),
                        ),
                    }
                });
            for (concern, detail) in concerns(&holdings, &access).into_iter().chain(unused) {
                tally.add(concern, &USERS, [user.key(); 2], detail);
            }
            if FactorPolicy::Admins.binds(&holdings.for_sign_in())
                && *user.get("second_factor") == false
                && !user.get("password_changed_at").is_null()
            {
                tally.add(
                    Concern::NoSecondFactor,
                    &USERS,
                    [user.key(); 2],
                    t!("A password is all that it takes").into(),
                );
            }
            for message in undelivered.remove(&Some(user.uuid().to_owned())).unwrap_or_default() {
                let letter = Letter::coded(&message.topic).map_or(t!("message"), Letter::label);
                let (recipient, error) = (message.payload.recipient, message.error.unwrap_or_default());
                let detail = match message.due_at {
                    Some(_) => t!(
                        "The {letter} to {recipient} is still being tried. {error}",
                        letter,
                        recipient,
                        error
                    ),
                    None => t!("The {letter} to {recipient} was given up. {error}", letter, recipient, error),
                };
                tally.add(Concern::UndeliveredMail, &USERS, [user.key(); 2], detail);
            }
            if let Some(email) = user.text("email").filter(|email| *email != NO_ADDRESS) {
                by_email.entry(likeness(email)).or_default().push(user.key().into());
            }
        }

        drop(users);
        spilling.report(&mut db, &self.caller, &mut tally).await?;
        if tally.wants(Concern::UnusedToggles) {
            let unused = unused_toggles(
                &mut db,
                writers.iter().map(|(uuid, _, acl)| (uuid.as_str(), *acl)).collect(),
                self.service.now(),
            )
            .await?;
            for ((_, name, _), acl) in writers.iter().zip(unused).filter(|(_, acl)| *acl != Acl::NONE) {
                tally.add(
                    Concern::UnusedToggles,
                    &USERS,
                    [name; 2],
                    spelling::list(acl.toggles().map(|toggle| toggle.to_string())),
                );
            }
        }
        for review in crate::features::access_reviews::reviews(&mut db, permit.scope(), None)
            .await?
            .iter()
            .rev()
            .filter(|review| review.finished_at.is_none())
        {
            let detail = match self.service.now() - review.due_at {
                ..0 => continue,
                0..DAY => t!("Was due less than a day ago").into(),
                late => {
                    tn!((late / DAY).unsigned_abs(), "Was due {n} day ago", "Was due {n} days ago")
                }
            };
            tally.add(Concern::OverdueReview, &USERS, [&review.uuid, &review.name], detail);
        }

        for (email, users) in by_email.iter().filter(|(_, users)| users.len() > 1) {
            let detail = tn!(
                users.len() as u64 - 1,
                "Shares {email} with {n} other user",
                "Shares {email} with {n} other users",
                email
            );
            users.iter().for_each(|user| tally.add(Concern::SharedEmail, &USERS, [user; 2], detail.clone()));
        }
        if let Some(permit) = profiles.filter(|_| tally.wants(Concern::UnusedProfile)) {
            for (uuid, code) in unused_profiles(&mut db, &permit).await? {
                tally.add(
                    Concern::UnusedProfile,
                    &ACL_OVERRIDES,
                    [&uuid, &code],
                    t!("Nobody holds it").into(),
                );
            }
        }
        if tally.wants(Concern::Twins) {
            self.find_lookalikes(&mut db, &mut tally).await?;
        }
        if tally.wants(Concern::PlainSecrets) {
            self.find_plain_secrets(&mut db, &mut tally).await?;
        }
        if tally.wants(Concern::FailingHook) {
            find_failing_hooks(&mut db, &mut tally).await?;
        }
        Ok(tally.findings)
    }
}

fn concerns(holdings: &Holdings, by_place: &AccessByPlace) -> Vec<(Concern, String)> {
    let user = &*by_place.own;
    let base = Access { profile: None, ..user.clone() };
    let pairs =
        || sections::ALL.into_iter().flat_map(|section| Operation::ALL.map(|operation| (section, operation)));
    let beyond = pairs().filter(|(section, operation)| {
        user.decide(section, *operation) == Decision::GrantedByProfile && !base.may(section, *operation)
    });
    let beyond = spelling::list(beyond.map(|(section, operation)| {
        t!("{operations} on {sections}", operations = operation.label(), sections = t!(section.title))
    }));
    let is_unlinked = user.scope.is_super_user();
    // The platform's own staff have no link and nothing of their own, and get their customers from teams.
    let is_staff = holdings.has_only_places();
    let found = [
        (
            is_unlinked && !is_staff && !user.acl.has_any(UserType::ADMIN),
            Concern::SuperUserNotAdmin,
            t!("Sees every customer").to_owned(),
        ),
        (!beyond.is_empty(), Concern::ProfileGrantsBeyondBase, t!("The profile adds {beyond}", beyond)),
        (
            is_unlinked && user.acl.has(Toggle::CustomerAdmin),
            Concern::CustomerAdminWithoutLink,
            t!("The flag grants nothing yet").into(),
        ),
        (
            !pairs().any(|(section, operation)| by_place.may_anywhere(section, operation))
                && holdings.additions.iter().all(|addition| addition.on_demand.is_none()),
            Concern::NothingGranted,
            t!("Signs in to an empty interface").into(),
        ),
    ];
    found.into_iter().filter(|(applies, ..)| *applies).map(|(_, concern, detail)| (concern, detail)).collect()
}

async fn disabled_customers(db: &mut Reader, permit: &Permit) -> Result<Labels> {
    let rows = db.select(permit, &Condition::Is(permit.field("status")?.0, "D".into()).into()).await?;
    let records = rows.into_iter().map(|row| permit.redact(row));
    Ok(records.map(|record| (record.uuid().to_owned(), record.label(&CUSTOMERS).to_owned())).collect())
}

/// The uuid and the code of each profile that nobody in any scope holds.
async fn unused_profiles(db: &mut Reader, permit: &Permit) -> Result<Vec<(String, String)>> {
    let mut unused = Vec::new();
    for row in
        db.select(permit, &Selection { order: vec![permit.default_order()], ..Selection::default() }).await?
    {
        if !db.is_held(row.uuid()).await? {
            let record = permit.redact(row);
            unused.push((record.uuid().into(), record.label(&ACL_OVERRIDES).into()));
        }
    }
    Ok(unused)
}
