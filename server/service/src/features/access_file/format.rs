//! The file's shape, and its reading. Text is read as text, so `NO` and `007` stay codes. `docs/access.schema.json`
//! says the same to editors.

use keyward_model::{
    Code, Problem, Result,
    sections::{TEAMS, USERS},
};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_saphyr::{Location, Spanned};

use crate::features::files::header;

const MOST_BYTES: usize = 16 << 20;

/// A value that can be left alone by leaving it out, or emptied with null.
pub type Optional = Option<Spanned<Option<String>>>;
pub type List = Option<Spanned<Vec<Spanned<String>>>>;

/// A key with no value is not one that was left out.
fn given<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

/// Taking a list's last line away leaves a null, which is the empty list.
fn listed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<List, D::Error> {
    let Spanned { value, referenced, defined } = Spanned::<Option<_>>::deserialize(deserializer)?;
    Ok(Some(Spanned::new(value.unwrap_or_default(), referenced, defined)))
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct File {
    pub acl_overrides: Vec<Profile>,
    pub teams: Vec<Team>,
    pub users: Vec<User>,
    pub expect: Vec<Expectation>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    pub code: Spanned<String>,
    #[serde(default, deserialize_with = "given")]
    pub description: Optional,
    #[serde(default, deserialize_with = "given")]
    pub acl_override: Option<Spanned<Rules>>,
    #[serde(default)]
    pub absent: bool,
}

#[derive(Deserialize)]
#[serde(transparent)]
pub struct Rules(#[serde(deserialize_with = "keyward_model::json::own_value")] pub Option<Value>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Team {
    pub name: Spanned<String>,
    pub customer: Option<Spanned<String>>,
    #[serde(default, deserialize_with = "given")]
    pub description: Optional,
    #[serde(default, deserialize_with = "listed")]
    pub permissions: List,
    #[serde(default, deserialize_with = "listed")]
    pub customers: List,
    #[serde(default, deserialize_with = "given")]
    pub applies: Optional,
    #[serde(default, deserialize_with = "listed")]
    pub sites: List,
    #[serde(default, deserialize_with = "given")]
    pub on_demand: Option<Spanned<bool>>,
    #[serde(default, deserialize_with = "given")]
    pub longest_minutes: Option<Spanned<i64>>,
    #[serde(default, deserialize_with = "listed")]
    pub members: List,
    #[serde(default)]
    pub absent: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct User {
    pub name: Spanned<String>,
    #[serde(default, deserialize_with = "given")]
    pub kind: Optional,
    #[serde(default, deserialize_with = "given")]
    pub email: Optional,
    #[serde(default, deserialize_with = "given")]
    pub phone: Optional,
    #[serde(default, deserialize_with = "given")]
    pub active: Option<Spanned<bool>>,
    #[serde(default, deserialize_with = "given")]
    pub expires_at: Optional,
    #[serde(default, deserialize_with = "listed")]
    pub permissions: List,
    #[serde(default, deserialize_with = "listed")]
    pub customers: List,
    #[serde(default, deserialize_with = "given")]
    pub acl_override: Optional,
    #[serde(default)]
    pub absent: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expectation {
    pub may: Spanned<String>,
    /// A customer's code, or a site's as in `ACME/HQ`.
    #[serde(default, rename = "in")]
    pub place: Option<Spanned<String>>,
    pub only: Vec<String>,
}

pub fn read(bytes: &[u8]) -> Result<File> {
    if bytes.len() > MOST_BYTES {
        return Err(Code::TooLarge.because("The file is larger than the limit of 16 MiB."));
    }
    let text = str::from_utf8(bytes).map_err(|error| {
        let read = String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
        let (line, column) = (
            read.matches('\n').count() + 1,
            read.rsplit('\n').next().unwrap_or_default().chars().count() + 1,
        );
        Code::Invalid
            .because(format!("Line {line}, column {column}: The file is not UTF-8. Save it as that."))
    })?;
    let options = serde_saphyr::options! {
        strict_booleans: true,
        leading_zero_numbers_as_strings: true,
        reject_unsupported_tags: true,
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_depth: 32,
            max_nodes: 2_000_000,
            max_events: 4_000_000,
            max_aliases: 50_000,
            max_anchors: 1000,
            max_merge_keys: 50_000,
            enforce_alias_anchor_ratio: false,
            max_total_scalar_bytes: 2 * MOST_BYTES,
        },
    };
    let text = text.trim_start_matches('\u{feff}');
    let file: Option<File> =
        serde_saphyr::from_str_with_options(text, options).map_err(|error| refusal(&error, text))?;
    // As a failed export leaves it. Passing it would also pass over every expectation.
    file.ok_or_else(|| Code::Invalid.because("Line 1, column 1: The file is empty."))
}

fn refusal(error: &serde_saphyr::Error, text: &str) -> Problem {
    let said = error.render_with_formatter(&serde_saphyr::UserMessageFormatter);
    let said = match said.rsplit_once(" at line ").map_or(said.as_str(), |(what, _)| what) {
        "expected sequence start" => "expected a list",
        "expected mapping start" => "expected keys with values",
        "expected string scalar" => "expected text",
        said => said,
    };
    let code = if error.budget_breach().is_some() { Code::TooLarge } else { Code::Invalid };
    let Some(location) = error.location() else { return code.because(format!("{said:.400}.")) };
    let line = text.lines().nth(location.line().saturating_sub(1) as usize).unwrap_or_default();
    let hint = if line.contains('\u{a0}') { " This line has a no-break space." } else { "" };
    placed(code.because(format!("{said:.400}.{hint}")), location)
}

/// Says where in the file the problem lies, and calls fields what the file does.
pub fn placed(mut problem: Problem, location: Location) -> Problem {
    if problem.code.status() >= 500 {
        return problem;
    }
    for field in problem.fields.keys().filter_map(|name| USERS.field(name).or(TEAMS.field(name))) {
        problem.detail =
            problem.detail.replacen(&format!("{}: ", field.name), &format!("{}: ", header(field)), 1);
    }
    problem.detail = format!("Line {}, column {}: {}", location.line(), location.column(), problem.detail);
    problem
}
