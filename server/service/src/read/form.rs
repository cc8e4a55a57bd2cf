//! What a record's dialog opens with.

use keyward_model::{
    Access, Acl, Operation, Record, Result, Section, Toggle,
    delegation::UserChange,
    profile::Profile,
    sections::{ACL_OVERRIDES, USERS},
    view::{Form, ProfileChoice, RecordHead, RecordPages, Subject, UserForm},
};

use crate::{
    Handle,
    gate::{Permit, Profiles},
    store::{Reader, Row, Selection},
};

impl Handle {
    pub async fn form(&self, section: &'static Section, subject: &Subject) -> Result<Form> {
        let mut db = self.reader().await?;
        let mut form = match subject {
            Subject::New => {
                let permit = self.caller.permit(section, Operation::Create)?;
                let mut record = permit.blank();
                // A linked creator must give a link, and one with a single customer has no choice to make.
                let only = permit.scope().only_customer().filter(|_| permit.rights().edits("customers"));
                if let (Some(customer), Some(links)) = (only, record.0.get_mut("customers")) {
                    *links = vec![customer].into();
                }
                if let Some(rules) = record.0.get_mut("acl_override") {
                    *rules = serde_json::json!({});
                }
                form_of(&permit, record)
            }
            Subject::CopyOf(key) => {
                let permit = self.caller.permit(section, Operation::Create)?;
                let reading = self.caller.permit(section, Operation::Read)?;
                let original = db.find(&reading, key).await?.ok_or_else(|| reading.not_found())?;
                form_of(&permit, copy(&permit, reading.redact(original)))
            }
            Subject::Existing(key) => {
                let permit = self.caller.permit(section, Operation::Read)?;
                let row = db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
                self.existing(&mut db, &permit, row).await?
            }
        };
        form.labels = self.labels(&mut db, section, std::slice::from_ref(&form.record)).await?;
        if section == &USERS {
            form.user = Some(self.user_form(&mut db, &form).await?);
        }
        Ok(form)
    }

    async fn existing(&self, db: &mut Reader, permit: &Permit, row: Row) -> Result<Form> {
        let mut refusal = permit.check_changeable(&row).err();
        let mut may_only_disable = false;
        // Cover follows from a user's access. Where that is hidden, only an attempt to save finds it lacking.
        if permit.section() == &USERS && self.caller.sees_access() {
            let user = Profiles::default().access_of(db, &row).await?;
            refusal = self.caller.check_covers(&user).err();
            let disabled = Access { active: false, ..user.clone() };
            let disabling = UserChange { before: Some(&user), after: Some(&disabled), touches_more: false };
            may_only_disable = permit.rights().may(Operation::Update)
                && permit.rights().edits("active")
                && disabling.check(&self.caller.access).is_ok();
        }
        let mut form = form_of(permit, permit.redact(row));
        form.pages = self.pages(permit, refusal.is_none());
        let changes = [Operation::Update, Operation::Delete];
        if let Some(refusal) = refusal {
            form.may_only_disable = may_only_disable;
            form.out_of_reach =
                changes.iter().any(|change| form.rights.may(*change)).then_some(refusal.detail);
            form.rights = form.rights.without(&changes);
        }
        Ok(form)
    }

    /// The head of a page about the record with this key.
    pub async fn head(&self, section: &'static Section, key: &str) -> Result<RecordHead> {
        let permit = self.caller.permit(section, Operation::Read)?;
        let mut db = self.reader().await?;
        let row = db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
        self.head_of(&mut db, &permit, row).await
    }

    pub(super) async fn head_of(&self, db: &mut Reader, permit: &Permit, row: Row) -> Result<RecordHead> {
        let Form { record, pages, .. } = self.existing(db, permit, row).await?;
        let section = permit.section();
        Ok(RecordHead {
            section,
            key: record.key(section).into(),
            label: record.label(section).into(),
            pages,
        })
    }

    fn pages(&self, permit: &Permit, covered: bool) -> RecordPages {
        let access = permit.section() == &USERS && self.caller.sees_access();
        let manages = access && covered && self.caller.viewer.is_none();
        RecordPages {
            history: self.caller.access.may_audit(),
            access,
            sign_ins: manages && permit.rights().may(Operation::Update),
            view_as: manages,
        }
    }

    async fn user_form(&self, db: &mut Reader, form: &Form) -> Result<UserForm> {
        let mut user = UserForm { givable: Acl::NONE, profiles: Vec::new() };
        if form.rights.sees("acl") {
            user.givable = Toggle::all().filter(|toggle| self.caller.access.acl.matches(*toggle)).collect();
        }
        if form.rights.sees("uuid_acl_override") {
            let permit = self.caller.permit_labels(&ACL_OVERRIDES)?;
            let all = Selection { order: vec![permit.default_order()], ..Selection::default() };
            for row in db.select(&permit, &all).await? {
                let operations = match Profiles::of(&row) {
                    Profile::Rules(rules) => Some(rules.operations_only().to_json()),
                    Profile::Unreadable => None,
                };
                let record = permit.redact(row);
                let (uuid, code) = (record.uuid().to_owned(), record.label(&ACL_OVERRIDES).to_owned());
                user.profiles.push(ProfileChoice { uuid, code, operations: operations.into() });
            }
        }
        Ok(user)
    }
}

fn form_of(permit: &Permit, record: Record) -> Form {
    Form {
        rights: permit.rights().clone(),
        record,
        labels: Default::default(),
        pages: RecordPages::default(),
        out_of_reach: None,
        may_only_disable: false,
        user: None,
    }
}

/// A new record with the original's values, except those that the caller could not have set.
fn copy(permit: &Permit, original: Record) -> Record {
    let section = permit.section();
    let mut copy = permit.blank();
    for (name, value) in original.0.into_iter().filter(|(name, _)| permit.rights().edits(name)) {
        let is_personal = section == &USERS && !Access::FIELDS.contains(&name.as_str()) && name != "profile";
        // A linked user's copy of a shared record is their own.
        let is_unowned = name == Section::OWNER && value.is_null();
        let must_differ =
            section.unique.contains(&name.as_str()) && section.field(&name).is_some_and(|f| f.required);
        match value.as_str() {
            _ if is_personal || is_unowned => {}
            Some(text) if must_differ && section.field(&name).is_some_and(|field| field.kind.is_text()) => {
                copy.0.insert(name, format!("{text} copy").into());
            }
            _ => drop(copy.0.insert(name, value)),
        }
    }
    copy
}
