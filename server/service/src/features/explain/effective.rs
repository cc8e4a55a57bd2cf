//! A user's effective access: every section and operation, each with its reason.

use keyward_model::{
    Operation, Place, Problem, Record, Result,
    holdings::Holdings,
    review::{EffectiveAccess, SectionAccess, Where},
    sections::{self, ACL_OVERRIDES, CUSTOMERS},
    sources::Added,
};

use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::{Permit, Target},
        past::{Past, labels_at, labels_of_places_at},
        store::UserAccessRow,
    },
    features::evidence::{Question, is_seen, uuid_of},
};

/// The user in question, as they are or were.
struct Subject {
    permit: Permit,
    user: UserAccessRow,
    holdings: Holdings,
    expires_at: Option<String>,
    at: Option<i64>,
}

impl Handle {
    /// A readable user's, or with `None` one's own.
    pub async fn effective_access(&self, user: Option<&str>) -> Result<EffectiveAccess> {
        self.effective_access_in(user, &Where::default()).await
    }

    /// The same throughout a customer or a site, if one is named.
    pub async fn effective_access_in(&self, user: Option<&str>, place: &Where) -> Result<EffectiveAccess> {
        self.effective_access_at(user, place, None).await
    }

    /// The same at another moment, if one is given. Each operation that is allowed then has its cause.
    pub async fn effective_access_at(
        &self,
        user: Option<&str>,
        place: &Where,
        at: Option<&str>,
    ) -> Result<EffectiveAccess> {
        self.caller.check_view_holds()?;
        self.caller.check_sees_access()?;
        let subject = match at {
            Some(at) => Box::pin(self.subject_as_of(user, at)).await?,
            None => self.subject_now(user).await?,
        };
        let place = self.place(place.customer.as_deref(), place.site.as_deref(), subject.at).await?;
        Box::pin(self.describe_access(subject, place)).await
    }

    async fn subject_now(&self, user: Option<&str>) -> Result<Subject> {
        let mut db = self.reader().await?;
        let (permit, row) = match user.filter(|user| !self.caller.is_self(user)) {
            Some(name) => {
                let permit = self.caller.permit_review()?;
                let row = db.find(&permit, name).await?.ok_or_else(|| permit.not_found())?;
                (permit, row)
            }
            None => (self.caller.permit_own(), self.caller.own_row(&mut db).await?),
        };
        let user = UserAccessRow::of(&row);
        let holdings = self.loader().holdings(&mut db, &user).await?;
        Ok(Subject {
            permit,
            user,
            holdings,
            expires_at: row.text("expires_at").map(str::to_owned),
            at: None,
        })
    }

    async fn subject_as_of(&self, user: Option<&str>, at: &str) -> Result<Subject> {
        let (permit, at) = self.permit_at(Some(at)).await?;
        let mut db = self.snapshot().await?;
        let uuid = uuid_of(&mut db, &permit, user.or(permit.subject()).unwrap_or_default()).await?;
        let past = Past::of_users(&mut db, at.unwrap_or_default(), [&*uuid].into()).await?;
        let user =
            past.user(&uuid).filter(|user| is_seen(&permit, user)).ok_or_else(|| permit.not_found())?.clone();
        Ok(Subject {
            permit,
            holdings: past.holdings(&user),
            expires_at: user.expires_at.map(timestamp),
            user,
            at,
        })
    }

    async fn describe_access(&self, subject: Subject, place: Option<Place>) -> Result<EffectiveAccess> {
        let Subject { permit, user, holdings, expires_at, at } = subject;
        // People are told of all their own places. Those that they once had may lie beyond them now.
        let is_own = at.is_none() && self.caller.is_self(&user.uuid);
        let (access, sources) = (holdings.by_place(), self.caller.sources(is_own));
        let is_shared = |place: &Place| is_own || permit.scope().includes(Some(&place.customer));
        if place.as_ref().is_some_and(|place| !is_shared(place)) {
            return Err(Problem::not_found(&CUSTOMERS));
        }
        let (targets, mut sections) = (
            Vec::from_iter(
                sections::ALL.into_iter().map(|section| Target { place: place.clone(), ..section.into() }),
            ),
            Vec::new(),
        );
        for target in &targets {
            let verdicts = Operation::ALL.map(|operation| target.explain(&holdings, operation, &sources));
            let has_any = verdicts.iter().any(|verdict| verdict.allowed);
            let fields = if has_any { self.field_limits(&access, target.section).await? } else { Vec::new() };
            sections.push(SectionAccess { section: target.section, verdicts, fields, causes: Vec::new() });
        }
        let mut db = if at.is_some() { self.snapshot().await? } else { self.reader().await? };
        if let Some(at) = at {
            let ask =
                |target| Operation::ALL.map(|operation| Question { user: &user.uuid, target, operation });
            let causes =
                Box::pin(self.causes(&mut db, at, &targets.iter().flat_map(ask).collect::<Vec<_>>())).await?;
            sections
                .iter_mut()
                .zip(causes.chunks(Operation::ALL.len()))
                .for_each(|(of, own)| of.causes = own.to_vec());
        }
        let links = access.own.scope.links().iter();
        let customers: Vec<_> = links.filter(|uuid| permit.scope().includes(Some(uuid))).cloned().collect();
        let additions = sources.describe(&holdings);
        let places: Vec<_> = access.places_that_add().into_iter().filter(is_shared).collect();
        let named = additions.iter().flat_map(Added::places).chain(customers.iter().map(Place::customer));
        let named: Vec<_> = named.chain(place.clone()).collect();
        let mut labels = labels_of_places_at(&mut db, &self.caller, named, at).await?;
        for SectionAccess { section, fields, .. } in &sections {
            let defaults =
                fields.iter().filter_map(|limit| Some((limit.key.clone(), limit.default.clone()?)));
            labels.extend(self.labels(&mut db, section, &[Record(defaults.collect())]).await?);
        }
        let held = user.profile.as_deref().into_iter().collect();
        let profile = labels_at(&mut db, &self.caller, &ACL_OVERRIDES, held, at).await?.into_values().next();
        Ok(EffectiveAccess {
            profile,
            user: user.name,
            sections,
            customers,
            is_super_user: access.own.scope.is_super_user(),
            additions,
            expires_at,
            labels,
            place,
            places,
        })
    }
}
