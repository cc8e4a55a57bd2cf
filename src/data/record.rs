//! Records as clients see and change them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Acl, Area, Section};

/// Values by field name.
pub type Values = serde_json::Map<String, Value>;

/// The labels of referred records, by uuid. One that the reader may not see is left out.
pub type Labels = BTreeMap<String, String>;

/// What one caller may see of a record: a hidden field is absent, where an empty one is null.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Record(#[serde(deserialize_with = "crate::json::own_object")] pub Values);

impl Record {
    pub fn get(&self, name: &str) -> &Value {
        self.0.get(name).unwrap_or(&Value::Null)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name).as_str()
    }

    pub fn uuid(&self) -> &str {
        self.text("uuid").unwrap_or_default()
    }

    pub fn acl(&self) -> Acl {
        Acl::from_json(self.get("acl")).unwrap_or_default()
    }

    pub fn version(&self) -> Option<i64> {
        self.get("version").as_i64()
    }

    pub fn key(&self, section: &Section) -> &str {
        self.text(section.key).unwrap_or_default()
    }

    /// A hidden label is replaced by the uuid.
    pub fn label(&self, section: &Section) -> &str {
        self.text(section.label_field().name).unwrap_or(self.uuid())
    }

    /// "sw2 › cpu", for a record whose name means little alone, as far as the labels tell.
    pub fn parents<'a>(&self, section: &Section, labels: &'a Labels) -> Option<&'a str> {
        let (field, _) = section.parent().filter(|_| section.area == Area::Main)?;
        let parent = self.text(field.name)?;
        labels.get(&path_key(parent)).or(labels.get(parent)).map(String::as_str)
    }

    /// "sw2 › cpu › load".
    pub fn path(&self, section: &Section, labels: &Labels) -> String {
        let names = self.parents(section, labels).into_iter().chain([self.label(section)]);
        Vec::from_iter(names).join(" › ")
    }
}

/// The key under which labels have a record's [`Record::path`].
pub fn path_key(uuid: &str) -> String {
    format!("path:{uuid}")
}

/// Part of a list.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Page {
    pub records: Vec<Record>,
    /// How many records match in all, if that was asked.
    pub total: Option<u64>,
}
