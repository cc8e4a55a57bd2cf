//! What an import says of each row.

use keyward_model::{
    Field, Kind, Problem, Record, Result,
    import::{Report, RowChange, RowError},
    span::Span,
};
use serde_json::Value;

use super::{
    cell::{self, cell_of},
    import::Importer,
    sheet::{Column, Sheet},
    table::FileLine,
};
use crate::core::store::Row;

/// How many changes a report lists, and how many warnings.
const LISTED_CHANGES: usize = 200;

/// The fields whose values a change is listed with, besides its label.
fn shown<'a>(sheet: &'a Sheet, label: &'a Field) -> impl Iterator<Item = &'static Field> + 'a {
    sheet
        .columns
        .iter()
        .map(|column| column.field)
        .filter(move |field| *field != label && !Field::COMMON.contains(field))
}

pub fn blank(sheet: &Sheet, label: &Field) -> Report {
    Report {
        columns: shown(sheet, label).map(|field| field.label.into()).collect(),
        time_zone: shown(sheet, label).any(|field| field.kind == Kind::DateTime).then(|| "UTC".into()),
        ..Report::default()
    }
}

impl Importer<'_> {
    pub async fn tell_of(&mut self, line: &FileLine, before: Option<&Row>, after: &Row) -> Result<()> {
        *match before {
            None => &mut self.report.created,
            Some(before) if before == after => &mut self.report.unchanged,
            Some(_) => &mut self.report.updated,
        } += 1;
        self.warn(line, before, after);
        if before == Some(after) || self.report.changes.len() == LISTED_CHANGES {
            return Ok(());
        }
        let (section, sheet) = (self.section, self.sheet);
        let seen: [Record; 1] = [self.writing.redacted(after.clone()).abridged().into()];
        self.references.name_all(&mut self.tx.db, section, &seen).await?;
        let text = |field: &Field| match (field.kind, seen[0].get(field.name)) {
            (Kind::Bool(yes, no), Value::Bool(on)) => if *on { yes } else { no }.into(),
            (_, value) => cell::shortened(&cell_of(field, value, &self.references.names)),
        };
        let differs =
            |field: &&Field| before.is_some_and(|before| before.get(field.name) != after.get(field.name));
        self.report.changes.push(RowChange {
            row: line.row,
            label: seen[0].label(section).into(),
            is_new: before.is_none(),
            fields: sheet
                .columns
                .iter()
                .map(|column| column.field)
                .filter(differs)
                .map(|field| field.label.into())
                .collect(),
            values: shown(sheet, section.label_field()).map(text).collect(),
        });
        Ok(())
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
            RowError::at(line.row, Some(&end.header), "This span runs overnight, and ends on the next day.")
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
            let unlisted =
                self.section.field(name).map_or(name.as_str(), |field| super::columns::header(field));
            self.report
                .errors
                .push(error(Some(self.sheet.column(name).map_or(unlisted, |column| &column.header)), detail));
        }
    }
}
