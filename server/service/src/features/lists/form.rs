//! What a record's dialog opens with.

use keyward_model::{
    Operation, Ownership, Record, Result, Section,
    coverage::users_scope,
    view::{Form, RecordHead, RecordPages, Subject, UserForm},
};

use crate::{
    Handle,
    core::{
        gate::Permit,
        store::{Reader, Row},
        transaction::put_out_of_reach,
    },
    features::{sections::hooks_of, statuses::statuses_of},
};

impl Handle {
    pub async fn form(&self, section: &'static Section, subject: &Subject) -> Result<Form> {
        let mut db = self.reader().await?;
        let mut form = match subject {
            Subject::New => {
                let permit = self.caller.permit(section, Operation::Create)?;
                let mut record = permit.blank();
                // A linked creator must give a link, and one with a single customer has no choice to make.
                let holdings = &self.caller.holdings;
                let lasting = users_scope(holdings, &holdings.permanent_by_place(), Operation::Create);
                let only = lasting
                    .only_customer()
                    .filter(|_| permit.rights().edits("customers") && section.ownership == Ownership::Links);
                if let (Some(customer), Some(links)) = (only, record.0.get_mut("customers")) {
                    *links = vec![customer].into();
                }
                if let Some(rules) = record.0.get_mut("acl_override") {
                    *rules = serde_json::json!({});
                }
                hooks_of(section).start_form(&permit, &mut record);
                form_of(&permit, record)
            }
            Subject::CopyOf(key) => {
                let permit = self.caller.permit(section, Operation::Create)?;
                let reading = self.caller.permit(section, Operation::Read)?;
                let original = db.find(&reading, key).await?.ok_or_else(|| reading.not_found())?;
                let Form { record, user, .. } = self.existing(&mut db, &reading, original).await?;
                let user = user.map(|user| UserForm { of_original: user.additions, ..UserForm::default() });
                Form { user, ..form_of(&permit, copy(&permit, record)) }
            }
            Subject::Existing(key) => {
                let permit = self.caller.permit(section, Operation::Read)?;
                let row = db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
                self.existing(&mut db, &permit, row).await?
            }
        };
        form.labels = self.labels(&mut db, section, std::slice::from_ref(&form.record)).await?;
        // In a site, a new record has to name its first link.
        if let Some((key, _)) =
            section.first_links().filter(|_| form.is_new() && self.caller.has_sites_in(section))
        {
            form.record.0.insert(key, serde_json::json!([]));
        }
        hooks_of(section).extend_form(&self.caller, &mut db, &mut form).await?;
        if let Some(user) = &mut form.user {
            user.may_invite &= self.sends_mail();
            user.presets = self.presets_in(&mut db).await?;
        }
        Ok(form)
    }

    pub(super) async fn existing(&self, db: &mut Reader, permit: &Permit, row: Row) -> Result<Form> {
        let mut form = form_of(permit, permit.redact(row.clone()));
        form.pages.history = self.caller.may_audit();
        form.status = statuses_of(db, permit, vec![row.uuid().to_owned()]).await?.into_values().next();
        if let Err(refusal) = permit.check_changeable(&row) {
            put_out_of_reach(&mut form, refusal);
        }
        let row = if self.caller.has_sites_in(row.section) { db.located(row).await? } else { row };
        let denied = self.caller.denied_on(&row);
        if denied.contains(&Operation::Update) {
            form.out_of_reach.get_or_insert_with(|| permit.outside().detail);
        }
        form.rights = form.rights.without(&denied);
        hooks_of(row.section).open_form(&self.caller, db, &row, &mut form).await.map(|()| form)
    }

    /// The head of a page about the record with this key.
    pub async fn head(&self, section: &'static Section, key: &str) -> Result<RecordHead> {
        let permit = self.caller.permit(section, Operation::Read)?;
        let mut db = self.reader().await?;
        let row = db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
        Ok(self.existing(&mut db, &permit, row).await?.head())
    }
}

fn form_of(permit: &Permit, record: Record) -> Form {
    Form {
        status: None,
        rights: permit.rights().clone(),
        record,
        labels: Default::default(),
        pages: RecordPages::default(),
        out_of_reach: None,
        may_only_disable: false,
        may_only_narrow: false,
        may_offboard: false,
        user: None,
    }
}

/// A new record with the original's values, except those that the caller could not have set.
fn copy(permit: &Permit, original: Record) -> Record {
    let section = permit.section();
    let mut copy = permit.blank();
    for (name, value) in original.0.into_iter().filter(|(name, _)| permit.rights().edits(name)) {
        let is_personal = !hooks_of(section).is_copied(&name);
        // A linked user's copy of a shared record is their own.
        let is_unowned = name == Section::OWNER && value.is_null();
        let must_differ =
            section.unique.contains(&name.as_str()) && section.field(&name).is_some_and(|f| f.required);
        match value.as_str() {
            _ if is_personal || is_unowned => {}
            Some(text) if must_differ && section.field(&name).is_some_and(|field| field.kind.is_text()) => {
                copy.0.insert(name, t!("{name} copy", name = text).into());
            }
            _ => drop(copy.0.insert(name, value)),
        }
    }
    copy
}
