//! Deleting a record. What refers to it blocks the deletion; its links go with it.

use keyward_model::{
    Code, Field, Operation, Relation, Result, Section, Values, sections::ACL_OVERRIDES, spelling,
};
use serde_json::json;

use super::events::RecordEvent;
use crate::core::{
    gate::Delete,
    store::{Condition, Row, Selection},
    transaction::Transaction,
};

impl Transaction {
    pub async fn delete(&mut self, section: &'static Section, key: &str) -> Result<()> {
        let permit = self.author.permit::<Delete>(section)?;
        let row = self.db.find_to_change(&permit, key).await?;
        permit.check_changeable(&row)?;
        if row.cells().any(|(field, value)| field.secret && !value.is_null()) {
            self.keep_the_rest_together();
        }
        let mut undo = Values::new();
        let undone = self.hooks(section).before_delete(self, &permit, &row, &mut undo).await?;
        let mut links: Vec<_> =
            undone.iter().map(|end| json!({"tab": end.section.path, "other": end.uuid})).collect();
        self.check_unreferenced(&row).await?;
        for tab in section.tabs() {
            let Relation::Linked(link) = tab.relation else { continue };
            let held = self.held_inside_by(&permit, link, &row).await?;
            self.note_locations_through(link, &row).await?;
            let unlinked = self.db.delete_links_of(&permit, link, &row).await?;
            self.check_stay_inside(&permit, held).await?;
            for (other, link_type) in unlinked {
                links.push(json!({"tab": tab.name, "other": other.uuid, "type": link_type}));
                match link.is_membership() {
                    // A team has none left by now, so the row is a user.
                    true => self.log_membership(other, &row, false).await?,
                    false => {
                        let ends = [(&row).into(), other];
                        self.log(RecordEvent::Relinked { link, ends, before: Some(link_type), after: None })
                            .await?;
                    }
                }
            }
        }
        self.db.delete(&permit, &row).await?;
        self.loader.forget(row.uuid());
        // Kept with the entry, so that reverting the deletion can bring them back too.
        undo.extend((!links.is_empty()).then(|| ("links".to_owned(), links.into())));
        self.log(RecordEvent::Deleted { row: &row, undo }).await.map(drop)
    }

    async fn check_unreferenced(&mut self, row: &Row) -> Result<()> {
        let (mut blocked, mut named) = (false, Vec::new());
        for (section, field) in row.section.referrers().filter(|(_, field)| !field.is_derived()) {
            if self.db.is_referred_to(row.uuid(), section, field).await? {
                blocked = true;
                let referring = Condition::Is(field, row.uuid().into()).into();
                named.extend(self.describe(section, Some(field), referring).await?);
            }
        }
        let mut profiles = self.loader.profiles_defaulting_to(&mut self.db, row.uuid()).await?;
        profiles.retain(|profile| profile != row.uuid());
        if !profiles.is_empty() {
            blocked = true;
            let described = self
                .describe(
                    &ACL_OVERRIDES,
                    ACL_OVERRIDES.field("acl_override"),
                    Condition::uuids(profiles).into(),
                )
                .await?;
            named.push(t!(
                "the defaults of {profiles}",
                profiles = described.as_deref().unwrap_or(t!("an override profile"))
            ));
        }
        if !blocked {
            return Ok(());
        }
        let by = if named.is_empty() { t!("other records").to_owned() } else { spelling::list(named) };
        Err(Code::InUse.because(t!(
            "This {noun} cannot be deleted while it is in use by {by}.",
            by,
            noun = t!(row.section.singular)
        )))
    }

    /// "4 sites (HQ, Lab, Plant and 1 more)", of the records that the caller could have listed by that field.
    pub async fn describe(
        &mut self,
        section: &'static Section,
        by: Option<&Field>,
        selection: Selection,
    ) -> Result<Option<String>> {
        const NAMED: u64 = 5;
        let permit = self.caller().permit(section, Operation::Read).ok();
        let Some(permit) = permit.filter(|permit| by.is_some_and(|field| permit.rights().sees(field.name)))
        else {
            return Ok(None);
        };
        let total = self.db.count(&permit, &selection).await?;
        let first = Selection { order: vec![permit.default_order()], ..selection }.first(NAMED);
        let rows = self.db.select(&permit, &first).await?;
        let labels: Vec<_> =
            rows.into_iter().map(|row| permit.redact(row).label(section).to_owned()).collect();
        Ok((total > 0).then(|| format!("{} ({})", section.count(total), spelling::first_of(&labels, total))))
    }
}
