//! Applies a file, row by row, as one write that any error undoes.

use std::collections::{HashMap, HashSet};

use jiff::tz::TimeZone;
use keyward_model::{
    Change, Code, Kind, Operation, Result, Section, Values,
    delegation::Confirmations,
    impact::Group,
    import::{Mapping, Reading, Report},
    value,
};
use keyward_store::Claim;

use super::{
    cell::Conventions,
    dates::{self, DayOrder},
    memberships::Memberships,
    references::References,
    report,
    sheet::Sheet,
    table::FileLine,
};
use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::{Create, Permit, Update},
        store::{Row, leading_name},
        transaction::Transaction,
    },
    features::{sections::hooks_of, transacting::between_items, writes::preview_of},
};

/// After this many errors the rest of the file is left unread.
const ENOUGH_ERRORS: usize = 1000;

/// How many rows' keys are looked up together.
const ROWS_AHEAD: usize = 512;

#[derive(Debug, Clone, Default)]
pub struct Import {
    pub dry_run: bool,
    pub confirm: Confirmations,
    /// Where people reach Keyward, for new users' password links.
    pub origin: String,
}

/// A file that has been read, and what is to be done with it.
#[derive(Clone, Copy)]
struct File<'a> {
    section: &'static Section,
    sheet: &'a Sheet,
    day_order: DayOrder,
    zone: &'a TimeZone,
    reading: &'a Reading,
    options: &'a Import,
}

impl Handle {
    /// `progress` is told the rows done and the rows in all. A dry run also gives the impact, unless that
    /// follows from what the caller may not see.
    pub async fn import(
        &self,
        section: &'static Section,
        file: Vec<u8>,
        options: &Import,
        progress: impl Fn(u64, u64),
    ) -> Result<(Report, Option<Vec<Group>>)> {
        self.import_as(section, file, Mapping::default(), options, progress).await
    }

    /// The same, for a file whose columns are not Keyward's own.
    pub async fn import_as(
        &self,
        section: &'static Section,
        file: Vec<u8>,
        mapping: Mapping,
        options: &Import,
        progress: impl Fn(u64, u64),
    ) -> Result<(Report, Option<Vec<Group>>)> {
        self.import_with(section, file, (mapping, Reading::default()), options, progress).await
    }

    /// The same, for a file that needs more said about it.
    pub async fn import_with(
        &self,
        section: &'static Section,
        file: Vec<u8>,
        (mapping, reading): (Mapping, Reading),
        options: &Import,
        progress: impl Fn(u64, u64),
    ) -> Result<(Report, Option<Vec<Group>>)> {
        self.caller.check_writable()?;
        let rights = self.caller.permit_import(section)?.rights().clone();
        let zone = dates::zone(reading.time_zone.as_deref())
            .map_err(|why| Code::Invalid.at_name("time_zone", why))?;
        let has_preset = mapping.values.iter().any(|(target, _)| target == Mapping::PRESET)
            || mapping.columns.iter().any(|(_, target)| target == Mapping::PRESET);
        let presets = if has_preset { self.presets().await? } else { Vec::new() };
        let told = reading.clone();
        let read = move || {
            Sheet::read(file, &rights, (&mapping, &told), &presets).map(|sheet| (day_order(&sheet), sheet))
        };
        let (day_order, sheet) = match super::aside(read).await? {
            Ok(read) => read,
            Err(errors) => return Ok((Report { errors, ..Report::default() }, None)),
        };

        let scope = &self.caller.access.scope;
        let file = File { section, sheet: &sheet, day_order, zone: &zone, reading: &reading, options };
        let attempt = |tx| Self::try_to_import(tx, file, &progress);
        let passes = |(checked, _): &(Report, _)| checked.errors.is_empty();
        self.transact(Claim::guess(section, scope.only_customer()), options.dry_run, passes, attempt).await
    }

    async fn try_to_import(
        mut tx: Transaction,
        File { section, sheet, day_order, zone, reading: told, options }: File<'_>,
        progress: &impl Fn(u64, u64),
    ) -> Result<(Report, Option<Vec<Group>>)> {
        tx.treat_as_typed();
        let writing = tx.caller().permit_import(section)?;
        let reading = tx.caller().permit(section, Operation::Read).ok();
        let mut importer = Importer {
            section,
            sheet,
            options,
            told,
            conventions: Conventions {
                day_order,
                this_year: timestamp(tx.now)[..4].parse().unwrap_or(2000),
                zone: zone.clone(),
            },
            usual_customer: reading
                .as_ref()
                .and_then(|permit| Some(permit.blank().text(Section::OWNER)?.to_owned())),
            reading,
            references: References::new(tx.caller()),
            rows_of: HashMap::new(),
            looked_into: HashSet::new(),
            reported: HashSet::new(),
            report: report::blank(sheet, section, zone.iana_name()),
            writing,
            tx,
        };
        importer.apply_all(progress).await?;
        let Importer { mut tx, mut report, .. } = importer;
        report.errors.sort_by_key(|error| error.row);
        report.changes.sort_by_key(|change| change.row);
        if !report.errors.is_empty() {
            return Ok((Report { password_links: Vec::new(), ..report }, None));
        }
        if !options.dry_run {
            return tx.commit().await.map(|()| (report, None));
        }
        let (preview, impact) = preview_of(&mut tx).await?;
        report.preview = section.governs_access.then_some(preview);
        Ok((report, impact))
    }
}

fn day_order(sheet: &Sheet) -> DayOrder {
    let dated: Vec<_> = sheet
        .columns
        .iter()
        .filter(|column| matches!(column.field.kind, Kind::Date | Kind::DateTime))
        .collect();
    let mut order = DayOrder::default();
    for line in sheet.lines().take_while(|_| !dated.is_empty()) {
        dated.iter().filter_map(|column| column.cell(&line)).for_each(|cell| order.learn(cell.trim()));
    }
    order
}

pub(super) struct Importer<'a> {
    pub tx: Transaction,
    pub section: &'static Section,
    pub sheet: &'a Sheet,
    pub options: &'a Import,
    pub told: &'a Reading,
    pub conventions: Conventions,
    pub writing: Permit,
    /// Without Read no row matches anything, and each is a new record.
    pub reading: Option<Permit>,
    /// The customer that a new record gets when it names none.
    pub usual_customer: Option<String>,
    pub references: References,
    /// The row that has dealt with each record so far, by its uuid.
    rows_of: HashMap<String, u64>,
    /// The fields and texts that have been weighed for a question.
    pub looked_into: HashSet<(&'static str, String)>,
    /// The headers, texts and errors of columns that have few values. Each is listed once.
    pub reported: HashSet<[String; 3]>,
    pub report: Report,
}

impl Importer<'_> {
    async fn apply_all(&mut self, progress: &impl Fn(u64, u64)) -> Result<()> {
        let (mut lines, mut done) = (self.sheet.lines().peekable(), 0);
        // The check before an import in parts has stored no row yet.
        let (total, is_check) = (self.sheet.row_count, self.tx.is_dry_run() && !self.options.dry_run);
        while lines.peek().is_some() {
            let next: Vec<_> = lines.by_ref().take(ROWS_AHEAD).collect();
            for (place, line) in next.iter().enumerate() {
                if between_items(&mut self.tx, done, total).await? || place == 0 {
                    self.look_ahead(&next[place..]).await?;
                }
                if !is_check || place == 0 {
                    progress(if is_check { 0 } else { done }, total);
                }
                done += 1;
                match self.apply(line).await {
                    Err(problem) if problem.code.status() >= 500 => return Err(problem),
                    Err(problem) => {
                        self.tx.keep_the_rest_together();
                        self.refuse(line, problem);
                        Box::pin(self.ask_about(line)).await?;
                    }
                    Ok(()) => {}
                }
                if self.report.errors.len() >= ENOUGH_ERRORS {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    async fn look_ahead(&mut self, lines: &[FileLine]) -> Result<()> {
        let Some(field) = leading_name(self.section) else { return Ok(()) };
        let names: Vec<_> = lines.iter().filter_map(|line| self.text(line, field.name)).collect();
        self.tx.db.look_ahead(self.section, names.iter().map(String::as_str).collect()).await
    }

    async fn apply(&mut self, line: &FileLine) -> Result<()> {
        let existing = self.existing(line).await?;
        if let Some(earlier) = existing.as_ref().and_then(|row| self.rows_of.get(row.uuid())) {
            return Err(Code::Duplicate.because(t!(
                "This is the same {noun} as in row {earlier}.",
                earlier,
                noun = t!(self.section.singular)
            )));
        }
        if let Some(row) = existing.as_ref().filter(|_| self.told.only_creates) {
            self.rows_of.insert(row.uuid().to_owned(), line.row);
            self.tell_of_skipping(line, row);
            return Ok(());
        }
        let seen = existing.clone().zip(self.reading.as_ref()).map(|(row, permit)| permit.redact(row));
        // A name that has found its user, in whatever case, does not rename them.
        let found_by = (seen.is_some() && self.text(line, "uuid").is_none()).then_some(self.section.key);
        let mut values = self.values(line, seen.as_ref(), |field| Some(field.name) != found_by).await?;
        self.disable_if_ended(line, seen.as_ref(), &mut values);
        hooks_of(self.section).complete_import(&self.writing, seen.as_ref(), &mut values)?;
        if values.shift_remove("version").is_some() {
            Box::pin(self.check_for_conflict(line, seen.as_ref(), &mut values)).await?;
        }
        let links = values.get("customers").or(seen.as_ref().map(|seen| seen.get("customers")));
        let customer = links.and_then(|links| value::strings(links).next()).map(str::to_owned);
        let teams = Box::pin(self.memberships(line, existing.as_ref(), customer.as_deref())).await?;
        let after = self.save(existing.clone(), values, &teams).await?;
        self.rows_of.insert(after.uuid().to_owned(), line.row);
        self.tell_of(line, existing.as_ref(), &after, &teams).await
    }

    /// A user leaves teams before their own change and joins others after it, as in the dialog.
    async fn save(&mut self, existing: Option<Row>, values: Values, teams: &Memberships) -> Result<Row> {
        let [left, joined] = [teams.before.difference(&teams.after), teams.after.difference(&teams.before)];
        let saved = match existing {
            Some(row) => {
                let row = Box::pin(self.set_membership(row, left.collect(), false)).await?;
                self.update(row, values).await?
            }
            None => self.create(values).await?,
        };
        Box::pin(self.set_membership(saved, joined.collect(), true)).await
    }

    async fn create(&mut self, values: Values) -> Result<Row> {
        let (permit, hooks) = (self.tx.author.permit::<Create>(self.section)?, hooks_of(self.section));
        // A star asks for every customer explicitly, and so counts as the confirmation.
        let confirm = Confirmations { super_user: true, ..self.options.confirm };
        let row = self.tx.create(&permit, Change::from(values).confirmed(confirm), None).await?;
        hooks.after_import(&mut self.tx, &row, &self.options.origin, &mut self.report).await.map(|()| row)
    }

    /// A row that changes nothing needs no permission to.
    async fn update(&mut self, row: Row, values: Values) -> Result<Row> {
        if self.reading.as_ref().is_some_and(|reading| {
            reading.admit_changes(&row, values.clone()).is_ok_and(|changes| changes.is_empty())
        }) {
            return Ok(row);
        }
        let permit = self.tx.author.permit::<Update>(self.section)?;
        self.tx.update(&permit, row, Change::from(values).confirmed(self.options.confirm), None).await
    }
}
