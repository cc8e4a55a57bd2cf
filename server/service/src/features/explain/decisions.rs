//! "May this user do this?", and a user's effective access.

use std::sync::Arc;

use keyward_model::{
    AccessByPlace, Code, Field, FieldAccess, Kind, Operation, Place, Problem, Record, Result, Section,
    holdings::Holdings,
    review::{EffectiveAccess, FieldLimit, Resource, SectionAccess, Verdict, Where},
    sections::{self, ACL_OVERRIDES, CUSTOMERS, SITES, USERS},
    sources::Added,
    value,
};
use serde_json::Value;

use crate::{
    Handle,
    core::{
        gate::{Loader, Stakes, Target},
        metrics::count_decision,
        records::{labels_of, labels_of_places},
        store::{Reader, Row, UserAccessRow},
    },
    features::sections::hooks_of,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    pub verdict: Verdict,
    /// The field rules that bind the user, if they are allowed.
    pub fields: Vec<FieldLimit>,
}

impl Handle {
    /// A user or a record that the asker cannot know of gets the same denial as one that does not exist.
    pub async fn decide(&self, user: &str, operation: Operation, resource: &Resource) -> Result<Answer> {
        self.answer_about(user, operation, resource)
            .await
            .inspect(|answer| count_decision(answer.verdict.allowed))
    }

    async fn answer_about(&self, user: &str, operation: Operation, resource: &Resource) -> Result<Answer> {
        let denial = |reason| Answer { verdict: Verdict::no(reason), fields: Vec::new() };
        let holdings = match self.subject(user).await {
            Err(problem) if problem.code == Code::NotFound => return Ok(denial(problem.detail)),
            holdings => holdings?,
        };
        let (access, is_own) = (holdings.by_place(), self.caller.is_self(user));
        let mut verdict = match self.target(resource, is_own, holdings.has_places()).await {
            Ok(target) if holdings.additions.is_empty() => target.judge(&holdings, operation),
            Ok(target) => target.explain(&holdings, operation, &self.caller.sources(is_own)),
            Err(problem) if problem.code != Code::NotFound => return Err(problem),
            Err(problem) if access.may_anywhere(resource.section, operation) => {
                return Ok(denial(problem.detail));
            }
            // As on any route, the operation is refused before the record is looked for.
            Err(_) => Target::from(resource.section).judge(&holdings, operation),
        };
        if !self.caller.sees_access() {
            verdict.reason = if verdict.allowed { "Allowed" } else { "Denied" }.into();
        }
        let fields =
            if verdict.allowed { self.field_limits(&access, resource.section).await? } else { Vec::new() };
        Ok(Answer { verdict, fields })
    }

    /// A readable user's, or with `None` one's own.
    pub async fn effective_access(&self, user: Option<&str>) -> Result<EffectiveAccess> {
        self.effective_access_in(user, &Where::default()).await
    }

    /// The same throughout a customer or a site, if one is named.
    pub async fn effective_access_in(&self, user: Option<&str>, place: &Where) -> Result<EffectiveAccess> {
        self.caller.check_view_holds()?;
        self.caller.check_sees_access()?;
        let place = self.place(place.customer.as_deref(), place.site.as_deref()).await?;
        let mut db = self.reader().await?;
        let (permit, row) = match user.filter(|user| !self.caller.is_self(user)) {
            Some(name) => {
                let permit = self.caller.permit_review()?;
                let row = db.find(&permit, name).await?.ok_or_else(|| permit.not_found())?;
                (permit, row)
            }
            None => (self.caller.permit_own(), self.caller.own_row(&mut db).await?),
        };
        let holdings = self.loader().holdings(&mut db, &UserAccessRow::of(&row)).await?;
        let is_own = self.caller.is_self(row.uuid());
        let (access, sources) = (holdings.by_place(), self.caller.sources(is_own));
        let is_shared = |place: &Place| is_own || permit.scope().includes(Some(&place.customer));
        if place.as_ref().is_some_and(|place| !is_shared(place)) {
            return Err(Problem::not_found(&CUSTOMERS));
        }
        drop(db);
        let mut sections = Vec::new();
        for section in sections::ALL {
            let target = Target { place: place.clone(), ..section.into() };
            let verdicts = Operation::ALL.map(|operation| target.explain(&holdings, operation, &sources));
            let has_any = verdicts.iter().any(|verdict| verdict.allowed);
            let fields = if has_any { self.field_limits(&access, section).await? } else { Vec::new() };
            sections.push(SectionAccess { section, verdicts, fields });
        }
        let mut db = self.reader().await?;
        let record = permit.redact(row);
        let customers: Vec<&str> = access
            .own
            .scope
            .links()
            .iter()
            .map(String::as_str)
            .filter(|uuid| permit.scope().includes(Some(uuid)))
            .collect();
        let additions = sources.describe(&holdings);
        let places: Vec<_> = access.places_that_add().into_iter().filter(is_shared).collect();
        let named =
            additions.iter().flat_map(Added::places).chain(customers.iter().copied().map(Place::customer));
        let named: Vec<_> = named.chain(place.clone()).collect();
        let mut labels = labels_of_places(&mut db, &self.caller, named).await?;
        for SectionAccess { section, fields, .. } in &sections {
            let defaults =
                fields.iter().filter_map(|limit| Some((limit.key.clone(), limit.default.clone()?)));
            labels.extend(self.labels(&mut db, section, &[Record(defaults.collect())]).await?);
        }
        let held = record.text("uuid_acl_override").into_iter().collect();
        let profile = labels_of(&mut db, &self.caller, &ACL_OVERRIDES, held).await?.into_values().next();
        Ok(EffectiveAccess {
            profile,
            user: record.key(&USERS).into(),
            sections,
            customers: customers.into_iter().map(str::to_owned).collect(),
            is_super_user: access.own.scope.is_super_user(),
            additions,
            expires_at: record.text("expires_at").map(str::to_owned),
            labels,
            place,
            places,
        })
    }

    /// The access of a user whom the asker may ask about: themselves, or one whom they can read.
    pub(super) async fn subject(&self, name: &str) -> Result<Arc<Holdings>> {
        if self.caller.is_self(name) {
            return Ok(Arc::new(self.caller.holdings.clone()));
        }
        let unknown = || Problem::not_found(&USERS);
        let permit = self.caller.permit(&USERS, Operation::Read).map_err(|_| unknown())?;
        self.caller.check_sees_access()?;
        let subjects = &self.service.0.caller_cache.subjects;
        if let Some(access) =
            subjects.get(self.epoch, name).filter(|known| known.is_current(self.service.now()))
        {
            return Some(access)
                .filter(|access| permit.scope().sees_user(&access.own.scope))
                .ok_or_else(unknown);
        }
        let mut db = self.decision_snapshot().await?;
        let row = db.find(&permit, name).await?.ok_or_else(unknown)?;
        let access = Arc::new(self.loader().holdings(&mut db, &UserAccessRow::of(&row)).await?);
        // Only under a stored spelling, since any number of others can lead to it.
        if name == row.key() || name == row.uuid() {
            subjects.put(self.epoch, name, access.clone());
        }
        Ok(access)
    }

    /// `with_sites` is for a question about users who may have some.
    pub(super) async fn target(
        &self,
        resource: &Resource,
        about_self: bool,
        with_sites: bool,
    ) -> Result<Target> {
        let section = resource.section;
        let field = resource.field.as_ref().map(|name| {
            let known = section.fields.iter().map(|field| field.name);
            section.field(name).ok_or_else(|| {
                Code::Invalid.at_name("field", keyward_model::spelling::unknown("field", name, known))
            })
        });
        let mut target = Target { field: field.transpose()?, ..section.into() };
        if let Some(key) = &resource.key {
            self.check_sees_owner(section, about_self)?;
            // A uuid says nothing of its record, but names can be guessed.
            if section.is_named()
                && !self.caller.rights(section).may(Operation::Read)
                && !self.caller.is_self(key)
            {
                return Err(Problem::not_found(section));
            }
            let mut db = self.decision_reader().await?;
            let row = db
                .find(&self.caller.permit_existence(section), key)
                .await?
                .ok_or_else(|| Problem::not_found(section))?;
            let row = if with_sites { db.located(row).await? } else { row };
            target.record = Some(with_access(&mut db, &mut self.loader(), row).await?);
        } else {
            target.place = self.place(resource.customer.as_deref(), resource.site.as_deref()).await?;
        }
        Ok(target)
    }

    /// The site if one is named, and otherwise the customer, if the asker may know of it.
    async fn place(&self, customer: Option<&str>, site: Option<&str>) -> Result<Option<Place>> {
        let Some((section, key)) =
            site.map(|site| (&SITES, site)).or(customer.map(|uuid| (&CUSTOMERS, uuid)))
        else {
            return Ok(None);
        };
        let uuid = value::uuid(key).ok_or_else(|| Problem::not_found(section))?;
        // A customer that the asker is linked to is known to exist.
        if site.is_none() && self.caller.access.scope.links().contains(&uuid) {
            return Ok(Some(Place::customer(uuid)));
        }
        let found = self.decision_reader().await?.find(&self.caller.permit_existence(section), &uuid).await?;
        let owner = found.as_ref().and_then(Row::owner);
        let owner = owner.filter(|owner| customer.is_none_or(|named| named.eq_ignore_ascii_case(owner)));
        let customer = owner.ok_or_else(|| Problem::not_found(section))?.to_owned();
        Ok(Some(Place { customer, site: site.map(|_| uuid) }))
    }

    /// The list of who may reach a record reveals its customer.
    pub(super) fn check_sees_owner(&self, section: &'static Section, about_self: bool) -> Result<()> {
        if about_self
            || section.field(Section::OWNER).is_none()
            || self.caller.rights(section).sees(Section::OWNER)
        {
            return Ok(());
        }
        Err(Code::FieldRule.because(format!("The customer of a {} is hidden from you.", section.singular)))
    }

    async fn field_limits(
        &self,
        user: &AccessByPlace<'_>,
        section: &'static Section,
    ) -> Result<Vec<FieldLimit>> {
        let mut limits = Vec::new();
        for field in section.fields {
            let access = user.field(section, field);
            let default = user.own.field_rule(section, field).and_then(|rule| rule.default.as_ref());
            let usual = if field.is_derived() { FieldAccess::Locked } else { FieldAccess::Editable };
            if access == usual && default.is_none() {
                continue;
            }
            limits.push(FieldLimit {
                key: field.name.into(),
                hidden: access == FieldAccess::Hidden,
                editable: access == FieldAccess::Editable,
                default: match default {
                    Some(default) if self.may_see_default(section, field, default).await? => {
                        Some(default.clone())
                    }
                    _ => None,
                },
            });
        }
        Ok(limits)
    }

    /// A service must apply the defaults, and so needs no operation on their section to be told them. But
    /// each is a value of its field, and may name a record of any customer.
    async fn may_see_default(
        &self,
        section: &'static Section,
        field: &Field,
        default: &Value,
    ) -> Result<bool> {
        let scope = self.caller.users_scope();
        Ok(match (field.kind, default.as_str()) {
            _ if field.secret || !self.caller.rights(section).sees(field.name) => false,
            (Kind::Customers, _) => value::strings(default).all(|link| scope.includes(Some(link))),
            (Kind::Sites, _) => scope.is_super_user() || value::strings(default).next().is_none(),
            (Kind::Reference(target), Some(uuid)) if !scope.is_super_user() || self.caller.has_places() => {
                self.decision_reader()
                    .await?
                    .find_by_uuid(&self.caller.permit_existence(target), uuid)
                    .await?
                    .is_some()
            }
            _ => true,
        })
    }
}

/// A record as a [`Target`] holds it.
pub(super) async fn with_access(db: &mut Reader, loader: &mut Loader, row: Row) -> Result<(Row, Stakes)> {
    let stakes = hooks_of(row.section).stakes(db, loader, &row).await?;
    Ok((row, stakes))
}
