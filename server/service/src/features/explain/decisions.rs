//! "May this user do this?"

use std::sync::Arc;

use keyward_model::{
    AccessByPlace, Code, Field, FieldAccess, Kind, Operation, Place, Problem, Result, Section,
    holdings::Holdings,
    review::{FieldLimit, Resource, Verdict},
    sections::{CUSTOMERS, SITES, USERS},
    value,
};
use serde_json::Value;

use crate::{
    Handle,
    core::{
        gate::{Loader, Permit, Stakes, Target},
        metrics::count_decision,
        past::record_at,
        store::{Reader, Row, UserAccessRow},
    },
    features::{evidence::as_of, sections::hooks_of},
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
            verdict.reason = if verdict.allowed { t!("Allowed") } else { t!("Denied") }.into();
        }
        let fields =
            if verdict.allowed { self.field_limits(&access, resource.section).await? } else { Vec::new() };
        Ok(Answer { verdict, fields })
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
                Code::Invalid.at_name("field", keyward_model::spelling::unknown(t!("field"), name, known))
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
            target.place = self.place(resource.customer.as_deref(), resource.site.as_deref(), None).await?;
        }
        Ok(target)
    }

    /// For going through users now, or at the moment that is given.
    pub(super) async fn permit_at(&self, at: Option<&str>) -> Result<(Permit, Option<i64>)> {
        match at {
            Some(text) => Ok((self.permit_past()?, Some(as_of(&mut self.reader().await?, text).await?))),
            None => Ok((self.caller.permit_review()?, None)),
        }
    }

    pub(super) async fn target_at(&self, resource: &Resource, at: Option<i64>) -> Result<Target> {
        if at.is_none() {
            return self.target(resource, false, true).await;
        } else if resource.key.is_some() {
            return Err(Code::Invalid.at_name(
                "at",
                t!("Another moment can be asked about for a customer or a site, but not for one record."),
            ));
        }
        let anywhere =
            self.target(&Resource { customer: None, site: None, ..resource.clone() }, false, true).await?;
        Ok(Target {
            place: self.place(resource.customer.as_deref(), resource.site.as_deref(), at).await?,
            ..anywhere
        })
    }

    /// The site if one is named, and otherwise the customer, if the asker may know of it.
    pub(super) async fn place(
        &self,
        customer: Option<&str>,
        site: Option<&str>,
        at: Option<i64>,
    ) -> Result<Option<Place>> {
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
        let (permit, mut db) = (self.caller.permit_existence(section), self.decision_reader().await?);
        let found = match at {
            Some(at) => {
                Box::pin(record_at(&mut db, section, &uuid, at)).await?.filter(|row| permit.reaches(row))
            }
            None => db.find(&permit, &uuid).await?,
        };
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
        Err(Code::FieldRule
            .because(t!("The customer of a {noun} is hidden from you.", noun = t!(section.singular))))
    }

    pub(super) async fn field_limits(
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
