//! What an access file changes, and the Markdown in which a pull request shows it.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};

use crate::{Section, audit::Action, spelling, view::Preview};

/// How many changes, and how many users for each broken expectation, the text has room for.
const SHOWN: [usize; 2] = [200, 20];

/// In bytes, for the changes and again for the impact. GitHub takes a comment of 65,536 characters.
const ROOM: usize = 24_000;
/// For the warnings, and again for the broken expectations.
const LITTLE_ROOM: usize = 6_000;
const LONGEST_LINE: usize = 1_000;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub changes: Vec<Step>,
    /// With any of these, nothing was applied.
    pub broken: Vec<Broken>,
    /// Of a dry run.
    pub preview: Option<Preview>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub action: Action,
    pub section: &'static Section,
    pub label: String,
    /// Each field or list that changes, in words.
    pub details: Vec<String>,
}

/// An expectation that does not hold.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Broken {
    pub line: u64,
    pub column: u64,
    pub may: String,
    /// Who else could, and why: the first hundred by name.
    pub users: Vec<(String, String)>,
    /// How many there are in all.
    #[serde(default)]
    pub count: u64,
}

/// Users' text goes only into fenced blocks, on a line that has a sign before it, so it can neither end the block
/// nor steer a terminal.
fn line(f: &mut impl Write, sign: &str, text: &str) -> fmt::Result {
    let shown = &text[..text.floor_char_boundary(LONGEST_LINE)];
    writeln!(f, "{sign} {}{}", shown.replace(char::is_control, " "), if shown == text { "" } else { "…" })
}

/// Writes as many of the lines as there is room for, and says how many are left.
fn fit(f: &mut impl Write, room: usize, lines: impl FnOnce(&mut String) -> fmt::Result) -> fmt::Result {
    let mut all = String::new();
    lines(&mut all)?;
    let end = all[..all.floor_char_boundary(room)].rfind('\n').map_or(0, |last| last + 1);
    f.write_str(&all[..end])?;
    match all[end..].lines().count() {
        0 => Ok(()),
        left => line(f, "#", &format!("and {}", spelling::count(left as u64, "more line", "more lines"))),
    }
}

fn more(f: &mut impl Write, count: usize, shown: usize) -> fmt::Result {
    if count > shown {
        line(f, "#", &format!("and {} more", spelling::number((count - shown) as u64)))
    } else {
        Ok(())
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_changes(f)?;
        if let Some(preview) = self.preview.as_ref().filter(|_| !self.changes.is_empty()) {
            write_impact(f, preview)?;
        }
        let mut text = String::new();
        for (place, Broken { line: number, column, may, users, count }) in self.broken.iter().enumerate() {
            if text.len() > LITTLE_ROOM {
                writeln!(text, "\nAnother {} of the expectations do not hold.", self.broken.len() - place)?;
                break;
            }
            writeln!(
                text,
                "\n### Not as expected: line {number}, column {column}\n\nOthers may `{may:.200}` too.\n\n```diff"
            )?;
            fit(&mut text, LITTLE_ROOM / 2, |f| {
                users
                    .iter()
                    .take(SHOWN[1])
                    .try_for_each(|(user, reason)| line(f, "-", &format!("{user}: {reason}")))?;
                more(f, users.len().max(*count as usize), SHOWN[1])
            })?;
            writeln!(text, "```")?;
        }
        f.write_str(&text)
    }
}

impl Plan {
    fn write_changes(&self, f: &mut impl Write) -> fmt::Result {
        if self.changes.is_empty() {
            return writeln!(f, "No changes.");
        }
        let count = |action| {
            spelling::number(self.changes.iter().filter(|step| step.action == action).count() as u64)
        };
        let [created, changed, deleted] = [Action::Create, Action::Update, Action::Delete].map(count);
        match self.preview.is_none() && self.broken.is_empty() {
            true => writeln!(
                f,
                "### Applied: {created} created, {changed} changed, {deleted} deleted\n\n```diff"
            )?,
            false => writeln!(
                f,
                "### Plan: {created} to create, {changed} to change, {deleted} to delete\n\n```diff"
            )?,
        }
        fit(f, ROOM, |f| {
            for Step { action, section, label, details } in self.changes.iter().take(SHOWN[0]) {
                let sign = match action {
                    Action::Create => "+",
                    Action::Delete => "-",
                    _ => "!",
                };
                line(f, sign, &format!("{} {label}", section.singular))?;
                details.iter().try_for_each(|detail| line(f, sign, &format!("    {detail}")))?;
            }
            Ok(())
        })?;
        more(f, self.changes.len(), SHOWN[0])?;
        writeln!(f, "```")
    }
}

fn write_impact(f: &mut impl Write, preview: &Preview) -> fmt::Result {
    writeln!(f, "\n### Who gains and loses what\n")?;
    if preview.withheld {
        writeln!(f, "That follows from things that you may not see.")?;
    } else if !preview.has_news() {
        writeln!(f, "Nobody gains or loses anything.")?;
    } else {
        writeln!(f, "```diff")?;
        fit(f, ROOM, |f| {
            for group in &preview.groups {
                let from = group.from.as_ref().map(|moment| format!(", from {moment}")).unwrap_or_default();
                line(f, "@@", &format!("{}{from} @@", group.names()))?;
                group.sentences.iter().try_for_each(|sentence| {
                    line(f, if sentence.widens { "+" } else { "-" }, &sentence.text)
                })?;
            }
            Ok(())
        })?;
        more(f, preview.undescribed as usize, 0)?;
        fit(f, LITTLE_ROOM, |f| {
            preview.tokens.iter().try_for_each(|token| line(f, "!", &token.to_string()))?;
            preview.notes.iter().try_for_each(|note| line(f, "!", note))
        })?;
        if let Some(users) = &preview.locked_out {
            line(f, "!", &format!("{} will have no way to sign in.", users.names()))?;
        }
        writeln!(f, "```")?;
    }
    let needs = [(preview.needs.super_user, "super_user"), (preview.needs.super_admin, "super_admin")];
    match needs.iter().filter(|need| need.0).map(|need| need.1).collect::<Vec<_>>().join(",") {
        none if none.is_empty() => Ok(()),
        words => writeln!(f, "\nApplying this needs `--confirm {words}`."),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sections::USERS;

    #[test]
    fn a_plan_of_any_size_fits_into_a_comment() {
        let step = Step {
            action: Action::Create,
            section: &USERS,
            label: "olga".into(),
            details: vec!["é".repeat(900); 3],
        };
        let users = vec![("olga".into(), "x".repeat(300)); 30];
        let broken = Broken { line: 1, column: 1, may: "objects:read".into(), users, count: 30 };
        let preview = Preview { notes: vec!["x".repeat(300); 300], ..Preview::default() };
        let text =
            Plan { changes: vec![step; 300], broken: vec![broken; 99], preview: Some(preview) }.to_string();
        assert!(text.len() + ROOM < 65_536, "{}", text.len());
        assert!(text.contains("more lines") && text.contains("expectations do not hold"));
        assert_eq!(text.matches("```").count(), 2 * text.matches("```diff").count());
    }
}
