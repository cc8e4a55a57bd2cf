//! What an import says of each row.

use std::collections::BTreeSet;

use keyward_model::{
    Code, Field, Kind, Problem, Record, Result, Section,
    import::{Report, RowChange, RowError},
    moment,
    span::Span,
};
use serde_json::Value;

use super::{
    cell::{self, cell_of},
    column::Column,
    columns::{self, MEMBERSHIPS},
    import::Importer,
    memberships::Memberships,
    sheet::Sheet,
    table::FileLine,
};
use crate::{
    core::store::{Row, UserAccessRow},
    features::mail::NO_ADDRESS,
};

/// How many changes a report lists, and how many warnings.
const LISTED_CHANGES: usize = 200;

/// The fields whose values a change is listed with, besides its label.
fn shown<'a>(sheet: &'a Sheet, section: &'a Section) -> impl Iterator<Item = &'static Field> + 'a {
    let fields = sheet.columns.iter().map(|column| column.field);
    fields.filter(move |field| section.fields[1..].contains(field) || **field == MEMBERSHIPS)
}

pub fn blank(sheet: &Sheet, section: &Section, zone: Option<&str>) -> Report {
    let has_times = shown(sheet, section).any(|field| field.kind == Kind::DateTime);
    Report {
        columns: shown(sheet, section).map(|field| t!(field.label).into()).collect(),
        time_zone: has_times.then(|| zone.unwrap_or("UTC").into()),
        encoding: sheet.encoding.clone(),
        warnings: sheet.warnings.iter().take(LISTED_CHANGES).cloned().collect(),
        ..Report::default()
    }
}

impl Importer<'_> {
    pub async fn tell_of(
        &mut self,
        line: &FileLine,
        before: Option<&Row>,
        after: &Row,
        teams: &Memberships,
    ) -> Result<()> {
        let is_unchanged = before == Some(after) && teams.before == teams.after;
        *match before {
            None => &mut self.report.created,
            Some(_) if is_unchanged => &mut self.report.unchanged,
            Some(_) => &mut self.report.updated,
        } += 1;
        self.warn(line, before, after);
        if is_unchanged || self.report.changes.len() == LISTED_CHANGES {
            return Ok(());
        }
        let (section, sheet) = (self.section, self.sheet);
        // Without Read no row finds a record, so the old values are ones that the importer may see.
        let sides = [after].into_iter().chain(before);
        let seen: Vec<Record> =
            sides.map(|row| self.writing.redacted(row.clone()).abridged().into()).collect();
        self.references.name_all(&mut self.tx.db, section, &seen).await?;
        let names = &self.references.names;
        let texts = |record: &Record, teams: &BTreeSet<String>| {
            let text = |field: &Field| match (field.kind, record.get(field.name)) {
                _ if *field == MEMBERSHIPS => cell::shortened(
                    &Vec::from_iter(teams.iter().filter_map(|team| names.get(team).cloned())).join("|"),
                ),
                (Kind::Bool(yes, no), Value::Bool(on)) => if *on { yes } else { no }.into(),
                (Kind::Email, value) if value == NO_ADDRESS => String::new(),
                (_, value) => cell::shortened(&cell_of(field, value, names)),
            };
            shown(sheet, section).map(text).collect::<Vec<_>>()
        };
        let differs = |field: &&Field| match **field == MEMBERSHIPS {
            true => before.is_some() && teams.before != teams.after,
            false => before.is_some_and(|before| before.get(field.name) != after.get(field.name)),
        };
        let label = seen[0].label(section);
        self.report.changes.push(RowChange {
            row: line.row,
            label: label.into(),
            is_new: before.is_none(),
            fields: (sheet.columns.iter().map(|column| column.field))
                .filter(|field| !Field::COMMON.contains(field) && differs(field))
                .map(|field| t!(field.label).into())
                .collect(),
            values: texts(&seen[0], &teams.after),
            before: seen.get(1).map(|old| texts(old, &teams.before)).unwrap_or_default(),
            former_label: seen
                .get(1)
                .map(|old| old.label(section))
                .filter(|old| *old != label)
                .map(str::to_owned),
        });
        Ok(())
    }

    /// For a row whose record is left alone, whatever the row says.
    pub fn tell_of_skipping(&mut self, line: &FileLine, row: &Row) {
        self.report.unchanged += 1;
        let sees = |name| self.section.field(name).is_some() && self.writing.rights().sees(name);
        if !sees("active") || !sees("expires_at") || !UserAccessRow::of(row).is_active(self.tx.now) {
            return;
        }
        let read = |column: &Column| cell::read(column.field, &column.cell(line)?, &self.conventions).ok();
        let ends = |column: &&Column| match (column.field.name, read(column)) {
            ("active", Some(active)) => active == false,
            ("expires_at", Some(Value::String(end))) => {
                moment::instant(&end).is_some_and(|end| end <= self.tx.now)
            }
            _ => false,
        };
        if let Some(column) = self.sheet.columns.iter().find(ends) {
            let name = row.key();
            let why = t!(
                "The file ends the access of {name}, who stays active because only new rows are added.",
                name
            );
            self.warn_of(line, column.field.name, why);
        }
    }

    pub fn warn_of(&mut self, line: &FileLine, field: &str, why: String) {
        if self.report.warnings.len() < LISTED_CHANGES {
            let header = self.sheet.column(field).map(|column| &*column.header);
            self.report.warnings.push(RowError::at(line.row, header, why));
        }
    }

    fn warn(&mut self, line: &FileLine, before: Option<&Row>, after: &Row) {
        let span = |row: &Row, [start, end]: [&Column; 2]| {
            Span::between(row.get(start.field.name), row.get(end.field.name))
        };
        let spans = self
            .section
            .spans()
            .filter_map(|(start, end)| Some([self.sheet.column(start.name)?, self.sheet.column(end.name)?]));
        let overnight = spans.filter(|ends| {
            span(after, *ends) == Span::Overnight
                && before.is_none_or(|before| span(before, *ends) != Span::Overnight)
        });
        let warnings = overnight.map(|[_, end]| {
            RowError::at(
                line.row,
                Some(&end.header),
                t!("This span runs overnight, and ends on the next day."),
            )
        });
        self.report.warnings.extend(warnings.take(LISTED_CHANGES - self.report.warnings.len()));
        self.tx.remarks.warnings.clear();
    }

    pub fn refuse(&mut self, line: &FileLine, problem: Problem) {
        let error = |column: Option<&str>, detail: &str| RowError {
            code: problem.code,
            ..RowError::at(line.row, column, detail)
        };
        if problem.fields.is_empty() {
            self.report.errors.push(error(None, &problem.detail));
        }
        for (name, detail) in &problem.fields {
            let column = self.sheet.column(name);
            let is_repeated =
                column.filter(|column| column.has_few_values() && !column.is_given()).is_some_and(|column| {
                    let text = column.written(line).unwrap_or_default().into_owned();
                    let is_about_the_text = problem.code == Code::Invalid && !text.is_empty();
                    is_about_the_text && !self.reported.insert([column.header.clone(), text, detail.clone()])
                });
            let unlisted = self.section.field(name).map_or(name.as_str(), |field| columns::header(field));
            let header = column.map_or(unlisted, |column| &column.header);
            self.report.errors.extend((!is_repeated).then(|| error(Some(header), detail)));
        }
    }
}
