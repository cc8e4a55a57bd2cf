//! Creating and updating a record.

use keyward_model::{
    Change, Code, Problem, Record, Result, Section, Values, delegation::Confirmations, moment, spelling,
};
use serde_json::Value;

use super::events::RecordEvent;
use crate::core::{
    clock::timestamp,
    gate::{Create, Permit, Update, WritePermit},
    store::{KeyUse, Row},
    transaction::{Logged, Transaction},
};

/// A row on its way to the store, with the permit that takes it there.
#[derive(Clone, Copy)]
pub enum Save<'a> {
    New(&'a WritePermit<Create>),
    /// In the place of this row.
    Over(&'a WritePermit<Update>, &'a Row),
}

impl<'a> Save<'a> {
    pub fn permit(self) -> &'a Permit {
        match self {
            Self::New(permit) => permit,
            Self::Over(permit, _) => permit,
        }
    }

    pub fn before(self) -> Option<&'a Row> {
        match self {
            Self::New(_) => None,
            Self::Over(_, before) => Some(before),
        }
    }
}

impl Transaction {
    /// Answers with as much of the new record as its author may read.
    pub async fn create_record(
        &mut self,
        section: &'static Section,
        mut change: Change,
        password_hash: Option<String>,
    ) -> Result<Record> {
        let permit = self.author.permit::<Create>(section)?;
        let ends = self.take_first_links(&permit, &mut change, true).await?;
        let row = self.new_row(&permit, change.values)?;
        let row = self.check_and_store(Save::New(&permit), row, change.confirm, password_hash).await?;
        let ends = self.link_in_places(&permit, &row, ends).await?;
        self.check_ends_inside(&permit, &row).await?;
        let row = self.link_each(row, ends).await?;
        self.answer(&permit, row).await
    }

    /// Answers with as much of the changed record as its author may read.
    pub async fn update_record(
        &mut self,
        section: &'static Section,
        key: &str,
        mut change: Change,
        password_hash: Option<String>,
    ) -> Result<Record> {
        let permit = self.author.permit::<Update>(section)?;
        let before = self.db.find_to_change(&permit, key).await?;
        let ends = self.take_first_links(&permit, &mut change, false).await?;
        let row = self.update(&permit, before, change, password_hash).await?;
        let row = self.link_each(row, ends).await?;
        self.answer(&permit, row).await
    }

    async fn answer(&mut self, permit: &Permit, row: Row) -> Result<Record> {
        let has_sites = self.caller().has_sites_in(row.section);
        let mut record = permit.answer(if has_sites { self.db.located(row).await? } else { row });
        record.0.extend(self.remarks.shown_once.take().map(|(name, value)| (name.to_owned(), value.into())));
        Ok(record)
    }

    pub async fn create(
        &mut self,
        permit: &WritePermit<Create>,
        change: Change,
        password_hash: Option<String>,
    ) -> Result<Row> {
        let row = self.new_row(permit, change.values)?;
        self.save(Save::New(permit), row, change.confirm, password_hash).await
    }

    fn new_row(&mut self, permit: &Permit, mut values: Values) -> Result<Row> {
        self.tidy(permit.section(), None, &mut values);
        let mut row = Row::from_values(permit.section(), permit.admit_new(values)?);
        // Ordered by time, so that new rows go to the same few pages of each index.
        row.set("uuid", uuid::Uuid::now_v7().to_string());
        row.set("created_at", timestamp(self.now));
        Ok(row)
    }

    pub async fn update(
        &mut self,
        permit: &WritePermit<Update>,
        before: Row,
        mut change: Change,
        password_hash: Option<String>,
    ) -> Result<Row> {
        permit.check_changeable(&before)?;
        self.tidy(permit.section(), Some(&before), &mut change.values);
        let changes = permit.admit_changes(&before, change.values)?;
        if changes.is_empty() {
            return Ok(before);
        }
        self.check_begins_inside(permit, &before).await?;
        if before.section.parent().is_some_and(|(parent, _)| changes.contains_key(parent.name)) {
            self.note_location(&before).await?;
        }
        let after = before.clone().with(changes);
        self.save(Save::Over(permit, &before), after, change.confirm, password_hash).await
    }

    /// Checks an admitted row against the rest of the database, and stores it.
    pub async fn save(
        &mut self,
        save: Save<'_>,
        after: Row,
        confirm: Confirmations,
        password_hash: Option<String>,
    ) -> Result<Row> {
        let after = self.check_and_store(save, after, confirm, password_hash).await?;
        self.check_ends_inside(save.permit(), &after).await.map(|()| after)
    }

    /// All of [`Self::save`] but the check of the sites in which the row ends up.
    async fn check_and_store(
        &mut self,
        save: Save<'_>,
        mut after: Row,
        confirm: Confirmations,
        password_hash: Option<String>,
    ) -> Result<Row> {
        // A password has passed the field rules as any value does. From here on there is only its hash.
        if !after.get("password").is_null() {
            after.set("password", password_hash);
        }
        let hooks = self.hooks(after.section);
        check_order(save.permit(), &after)?;
        self.check_typing(save, &after)?;
        self.settle_references(save.permit(), save.before(), &mut after).await?;
        hooks.before_save(self, save.before(), &mut after, confirm).await?;
        self.check_unique(save.before(), &after).await?;

        let (mut after, logged) = self.store(save, after).await?;
        hooks.after_save(self, save.before(), &after, &logged).await?;
        if let Save::Over(permit, before) = save
            && before.owner() != after.owner()
        {
            self.complete_move(permit, &after).await?;
        }
        after.set("password", Value::Null);
        Ok(after)
    }

    /// Writes the next version of a row, and its audit entry.
    pub async fn store(&mut self, save: Save<'_>, mut after: Row) -> Result<(Row, Logged)> {
        after.set("version", save.before().map_or(after.version(), Row::version) + 1);
        after.set("updated_at", timestamp(self.now));
        match save {
            Save::Over(permit, before) => self.db.update(permit, before, &after).await?,
            Save::New(permit) => self.db.insert(permit, &after).await?,
        }
        let event = save
            .before()
            .map_or(RecordEvent::Created(&after), |before| RecordEvent::Updated { before, after: &after });
        let logged = self.log(event).await?;
        Ok((after, logged))
    }

    async fn check_unique(&mut self, before: Option<&Row>, after: &Row) -> Result<()> {
        let section = after.section;
        let is_new = |name| before.is_none_or(|before| before.get(name) != after.get(name));
        let Some(named) = section.key_name().filter(|_| section.unique.iter().any(|name| is_new(name)))
        else {
            return Ok(());
        };
        let within = || {
            let others = section.key_fields().filter(|field| *field != named);
            Some(spelling::list(others.map(|field| t!(field.label).to_lowercase())))
                .filter(|list| !list.is_empty())
        };
        let noun = t!(section.singular);
        match self.db.use_of_key(after).await? {
            KeyUse::Free => Ok(()),
            KeyUse::Taken => Err(Code::Duplicate.at(
                named,
                match within() {
                    Some(within) => {
                        t!("This is already taken by another {noun} of the same {within}.", noun, within)
                    }
                    None => t!("This is already taken.").into(),
                },
            )),
            KeyUse::Lookalike => {
                let how = t!("It differs only in capitals, spaces or invisible characters.");
                let what = match within() {
                    Some(within) => t!(
                        "This looks the same as one that is already taken by another {noun} of the same {within}.",
                        noun,
                        within
                    ),
                    None => t!("This looks the same as one that is already taken.").into(),
                };
                self.object(Code::Duplicate.at(named, format!("{what} {how}")))
            }
        }
    }
}

/// Checks that each field that is an end is later than its start.
fn check_order(permit: &Permit, row: &Row) -> Result<()> {
    let instant = |name| row.text(name).and_then(moment::instant);
    let out_of_order = permit.section().fields.iter().filter_map(|field| {
        let earlier = permit.section().field(field.after?)?;
        (instant(field.name)? <= instant(earlier.name)?)
            .then(|| Code::Invalid.at(field, t!("Must be later than {label}.", label = t!(earlier.label))))
    });
    Problem::gather(out_of_order.collect())
}
