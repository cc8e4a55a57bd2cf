//! Slips of the hand: stray spaces, a name that looks like another, half a span. A form and a file are
//! corrected or stopped. A script's values are stored as they were sent, with a warning, and a revert puts
//! back whatever was there.

use email_address::{EmailAddress, Error, Options};
use keyward_model::{Code, Field, Kind, Problem, Result, Section, Values, span::Span};
use serde_json::Value;

use super::save::Save;
use crate::core::{store::Row, text::trim, transaction::Transaction};

fn is_one_line(field: &Field) -> bool {
    field.kind.is_text() && field.kind != Kind::LongText
}

impl Transaction {
    /// Trims what a person has typed. A value that is as stored stays so.
    pub fn tidy(&self, section: &Section, stored: Option<&Row>, values: &mut Values) {
        for (name, value) in values.iter_mut().filter(|_| self.by_hand && !self.is_reverting()) {
            let is_typed = || {
                section.field(name).is_some_and(is_one_line)
                    && stored.is_none_or(|row| row.get(name) != value)
            };
            if let Some(text) = value.as_str().filter(|text| trim(text) != *text && is_typed()).map(trim) {
                *value = if text.is_empty() { Value::Null } else { text.into() };
            }
        }
    }

    /// Looks only at what the write changes.
    pub fn check_typing(&mut self, save: Save, after: &Row) -> Result<()> {
        if self.is_reverting() {
            return Ok(());
        }
        let is_changed =
            |field: &Field| save.before().is_none_or(|row| row.get(field.name) != after.get(field.name));
        let mut problems = Vec::new();
        for (field, value) in after.cells().filter(|(field, _)| is_one_line(field)) {
            let Some(text) = value.as_str() else { continue };
            if field.kind == Kind::Email && is_changed(field) {
                problems.extend(check_email(trim(text)).err().map(|why| Code::Invalid.at(field, why)));
            }
            if trim(text) != text && is_changed(field) && save.permit().rights().sees(field.name) {
                self.remarks.warnings.push(
                    Code::Invalid
                        .at(field, t!("This begins or ends with a space or an invisible character.")),
                );
            }
        }
        let edits = |field: &Field| save.permit().rights().edits(field.name);
        for (start, end) in after.section.spans().filter(|(start, end)| is_changed(start) || is_changed(end))
        {
            let fault = match Span::between(after.get(start.name), after.get(end.name)) {
                _ if !edits(start) || !edits(end) => continue,
                Span::NoStart => Code::Invalid.at(start, t!("This span has an end and no start.")),
                Span::NoEnd => {
                    Code::Invalid.at(end, t!("This span has a start and no end. 24:00 ends the day."))
                }
                _ => continue,
            };
            problems.extend(self.object(fault).err());
        }
        Problem::gather(problems)
    }

    /// Refuses the write if a person typed it. A script's write is stored, with the problem as a warning.
    pub fn object(&mut self, problem: Problem) -> Result<()> {
        match self.is_reverting() {
            false if self.by_hand => return Err(problem),
            false => self.remarks.warnings.push(problem),
            true => {}
        }
        Ok(())
    }
}

pub fn check_email(text: &str) -> Result<(), &'static str> {
    let Err(error) = EmailAddress::parse_with_options(text, Options::default().without_display_text()) else {
        return Ok(());
    };
    Err(match error {
        _ if text.matches('@').count() > 1 => t!("Give one address only."),
        _ if text.contains(['<', '>']) => t!("Give the address alone, without a name or angle brackets."),
        _ if text.contains(char::is_whitespace) => t!("An address has no space in it."),
        Error::SubDomainEmpty | Error::DomainInvalidSeparator | Error::SubDomainTooLong => {
            t!("The part after the @ is not a domain.")
        }
        Error::LocalPartTooLong => t!("The part before the @ is longer than 64 characters."),
        _ => t!("Must be an email address, such as name@example.com."),
    })
}
