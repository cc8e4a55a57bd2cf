//! How a file is to be imported, and what an import did or would do.

use serde::{Deserialize, Serialize};

use crate::{
    Code, Section,
    view::{PasswordLink, Preview},
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub created: u64,
    pub updated: u64,
    pub unchanged: u64,
    /// With any of these, nothing was stored, and the counts are of the rows that passed.
    pub errors: Vec<RowError>,
    /// The first things that are stored as they are, and may not be what was meant.
    #[serde(default)]
    pub warnings: Vec<RowError>,
    /// The first rows that create or change something.
    pub changes: Vec<RowChange>,
    /// The labels of the fields that a change has [`RowChange::values`] for.
    #[serde(default)]
    pub columns: Vec<String>,
    /// In a file of date-times: the zone of those that give no offset.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_zone: Option<String>,
    /// Of a file that does not say which it has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub encoding: Option<GuessedEncoding>,
    /// How many cells were only a spreadsheet's rendering of the stored value, and so changed nothing.
    #[serde(default)]
    pub kept: u64,
    /// The values among the errors that [`Reading::meanings`] can explain.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub questions: Vec<Question>,
    /// One for each new user.
    pub password_links: Vec<PasswordLink>,
    /// In a dry run of users or profiles, what it does to access.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preview: Option<Preview>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RowError {
    /// As a spreadsheet numbers it. `None` for a fault of the whole file.
    pub row: Option<u64>,
    /// As the file's header spells it.
    pub column: Option<String>,
    pub detail: String,
    pub code: Code,
}

impl RowError {
    pub fn of_file(detail: impl Into<String>) -> Self {
        Self { row: None, column: None, detail: detail.into(), code: Code::Invalid }
    }

    pub fn at(row: u64, column: Option<&str>, detail: impl Into<String>) -> Self {
        Self { row: Some(row), column: column.map(str::to_owned), ..Self::of_file(detail) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RowChange {
    pub row: u64,
    pub label: String,
    pub is_new: bool,
    /// Of a changed record: the labels of the fields that change.
    pub fields: Vec<String>,
    /// As they will be stored, and cut short if they are long.
    #[serde(default)]
    pub values: Vec<String>,
    /// Of a changed record: the same as they were.
    #[serde(default)]
    pub before: Vec<String>,
    /// Of a record whose label changes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub former_label: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct GuessedEncoding {
    pub name: String,
    /// A few cells with accents, by which to judge the guess.
    pub samples: Vec<String>,
}

/// A value that Keyward does not know, in a column whose field has only a few.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub header: String,
    pub text: String,
    /// What it can mean: each value, with its label.
    pub options: Vec<(String, String)>,
    /// In the place of options, where it means a record of this section.
    pub section: Option<&'static Section>,
}

impl Question {
    /// As [`Reading::meanings`] has it.
    pub fn key(&self) -> String {
        format!("{}:{}", self.header, self.text)
    }
}

/// One line of the answer to an import that reports its progress.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(clippy::large_enum_variant, reason = "only a few exist at a time")]
pub enum Progress {
    Rows { done: u64, total: u64 },
    Finished(Report),
    Failed(crate::Problem),
}

/// How to read a file that another system wrote. A column that has a field's own name needs no mention.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mapping {
    /// A header, and the field that its column fills. With no field, the column is left out. Where several
    /// columns fill one field, a row's first usable cell counts.
    pub columns: Vec<(String, String)>,
    /// A field, and its text in every row.
    pub values: Vec<(String, String)>,
    /// Whether a column that fills no field is left out, where otherwise it is an error.
    pub ignore_others: bool,
}

impl Mapping {
    /// What a column can fill that says the opposite of `active`.
    pub const DISABLED: &str = "disabled";
    /// What a value can be given for, to set a user's permissions and profile as that preset does.
    pub const PRESET: &str = "preset";
    /// What two columns can fill that together make `display_name`.
    pub const NAME_PARTS: [&str; 2] = ["first_name", "last_name"];
}

/// What an import needs to be told besides its columns.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// Of a workbook that has several.
    pub sheet: Option<String>,
    /// A label such as `windows-1250`, in the place of a guess.
    pub encoding: Option<String>,
    /// The IANA name of the zone of times that give no offset, if it is not UTC.
    pub time_zone: Option<String>,
    /// `HEADER:TEXT`, and what that text means in that column.
    pub meanings: Vec<(String, String)>,
    /// Whether a row that finds its record leaves it alone.
    pub only_creates: bool,
    /// Whether [`Mapping::values`] are for new records alone.
    pub values_only_for_new: bool,
}

/// A file's columns, and what each seems to be.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    pub rows: u64,
    pub columns: Vec<FileColumn>,
    /// For [`Mapping::columns`].
    pub guesses: Vec<(String, String)>,
    /// What a column can fill: each name, with its label.
    pub fields: Vec<(String, String)>,
    /// Whether the file has only Keyward's own columns, and so nothing was guessed.
    pub is_own: bool,
    /// Whether it began as one of Keyward's exports, whatever columns it has gained or lost since.
    #[serde(default)]
    pub is_export: bool,
    /// The sheets of a workbook that have anything in them. With several, there are no columns until one is chosen.
    #[serde(default)]
    pub sheets: Vec<String>,
    #[serde(default)]
    pub encoding: Option<GuessedEncoding>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileColumn {
    pub header: String,
    /// Its first few values.
    pub samples: Vec<String>,
    /// It holds passwords, and is neither shown nor read.
    pub is_secret: bool,
    /// It has a field's own name, and so is read unless it is left out.
    pub is_known: bool,
}
