//! What a client asks of a list, in its own words. The gate resolves the names.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sort {
    pub field: String,
    pub descending: bool,
}

impl Sort {
    /// Reads `name:Desc,code:Asc`. The direction may be left out.
    pub fn parse_list(text: &str) -> Result<Vec<Self>, String> {
        let one = |part: &str| {
            let (field, direction) = part.split_once(':').unwrap_or((part, "asc"));
            let descending = match direction.trim().to_ascii_lowercase().as_str() {
                "asc" => false,
                "desc" => true,
                _ => return Err(t!("A direction must be Asc or Desc, as in name:Desc.").to_owned()),
            };
            Ok(Self { field: field.trim().to_owned(), descending })
        };
        text.split(',').filter(|part| !part.trim().is_empty()).map(one).collect()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ListQuery {
    /// Each word is found in a visible text field or in the label of a visible reference, whatever its case
    /// and accents.
    pub search: String,
    /// Field names and values, all of which must match.
    pub filters: Vec<(String, String)>,
    /// Whether text filters match substrings in any case, rather than exactly.
    pub like: bool,
    /// With `like`: whether each word of a text filter is looked for by itself, as in a search.
    pub words: bool,
    /// By label if empty. Ties are always broken, so pages neither skip nor repeat.
    pub sort: Vec<Sort>,
    pub skip: u64,
    pub limit: u64,
    /// Whether to count every match.
    pub count: bool,
    /// What a listing is to show, if not the usual columns. Those that it cannot show are left out.
    pub columns: Option<Vec<String>>,
}

impl Default for ListQuery {
    fn default() -> Self {
        Self {
            search: String::new(),
            filters: Vec::new(),
            like: true,
            words: false,
            sort: Vec::new(),
            skip: 0,
            limit: 100,
            count: false,
            columns: None,
        }
    }
}

impl ListQuery {
    pub fn filter(mut self, field: &str, value: &str) -> Self {
        self.filters.push((field.to_owned(), value.to_owned()));
        self
    }
}
