//! Asking once what a value means, where it would otherwise be an error in every row that has it.

use keyward_model::{Kind, Result, import::Question, value};

use super::{
    cell::{self, EVERY_CUSTOMER},
    column::{Column, Sense},
    import::Importer,
    table::FileLine,
};
use crate::core::text::trim;

const MOST_QUESTIONS: usize = 100;
/// A longer text is not one of a few values.
const LONGEST_TEXT: usize = 100;

impl Importer<'_> {
    /// For a row that was refused.
    pub async fn ask_about(&mut self, line: &FileLine) -> Result<()> {
        let is_asked = |column: &&Column| {
            let is_second_half = matches!(column.sense, Sense::Preset(_)) && column.field.kind != Kind::Acl;
            column.has_few_values() && !column.is_given() && !is_second_half
        };
        for column in self.sheet.columns.iter().filter(is_asked) {
            let written = column.written(line).unwrap_or_default();
            for text in written.split(|mark| mark == '|' && column.is_list()).map(trim) {
                if !text.is_empty()
                    && text.len() <= LONGEST_TEXT
                    && self.report.questions.len() < MOST_QUESTIONS
                    && self.looked_into.insert((column.field.name, text.to_lowercase()))
                    && column.meaning(text).is_none()
                    && !self.understands(column, text).await?
                {
                    self.report.questions.push(question(column, text));
                }
            }
        }
        Ok(())
    }

    async fn understands(&mut self, column: &Column, text: &str) -> Result<bool> {
        let (field, Some(text)) = (column.field, column.in_own_words(text.into())) else { return Ok(false) };
        if field.target().is_none() {
            return Ok(cell::read(field, &text, &self.conventions)
                .and_then(|read| value::check(field, read))
                .is_ok());
        }
        match self.references.find(&mut self.tx.db, field, &text, None, None).await {
            Err(problem) if problem.code.status() >= 500 => Err(problem),
            // Someone who may not look records up could not answer either.
            found => Ok(text == EVERY_CUSTOMER || !found.is_err_and(|problem| problem.code.status() == 422)),
        }
    }
}

fn question(column: &Column, text: &str) -> Question {
    let worded = |options: &[(&'static str, &'static str)]| {
        options.iter().map(|&(value, label)| (value, t!(label).into())).collect()
    };
    let options: Vec<(&str, String)> = match (&column.sense, column.field.kind) {
        (Sense::Preset(presets), _) => presets.iter().map(|preset| (&*preset.name, preset.label())).collect(),
        (Sense::Opposite, Kind::Bool(yes, no)) => worded(&[("no", yes), ("yes", no)]),
        (_, Kind::Bool(yes, no)) => worded(&[("yes", yes), ("no", no)]),
        (_, Kind::Choice(choices)) => worded(choices),
        _ => Vec::new(),
    };
    Question {
        header: column.header.clone(),
        text: text.into(),
        options: options.into_iter().map(|(value, label)| (value.into(), label)).collect(),
        section: column.field.target(),
    }
}
