//! `attributes` and `excludedAttributes`.

use serde_json::Value;

use super::{
    Kind,
    attributes::{Document, ENTERPRISE, items, member},
};

const ALWAYS: [&str; 2] = ["schemas", "id"];

/// Lists of `name` and `name.part`, in lower case.
pub struct Projection {
    only: Vec<String>,
    without: Vec<String>,
}

impl Projection {
    pub fn read(kind: Kind, parameters: &Document) -> Self {
        let schema = format!("{}:", kind.schema()).to_ascii_lowercase();
        let [in_extension, as_part] =
            [':', '.'].map(|joint| format!("{}{joint}", ENTERPRISE.name.to_ascii_lowercase()));
        let list = |name| {
            let paths = items(member(parameters, name))
                .iter()
                .filter_map(Value::as_str)
                .flat_map(|text| text.split(','));
            let paths = paths.map(|path| path.trim().to_ascii_lowercase()).filter(|path| !path.is_empty());
            let mut paths: Vec<String> =
                paths.map(|path| path.trim_start_matches(&schema).replace(&in_extension, &as_part)).collect();
            paths.sort();
            paths
        };
        Self { only: list("attributes"), without: list("excludedAttributes") }
    }

    pub fn is_asked(&self) -> bool {
        !self.only.is_empty()
    }

    /// Whether anything of the attribute is wanted.
    pub fn wants(&self, name: &str) -> bool {
        let name = name.to_ascii_lowercase();
        let within = format!("{name}.");
        let is_part_asked = self
            .only
            .get(self.only.partition_point(|path| *path < within))
            .is_some_and(|path| path.starts_with(&within));
        !has(&self.without, &name) && (!self.is_asked() || has(&self.only, &name) || is_part_asked)
    }

    pub fn apply(&self, mut resource: Document) -> Value {
        resource.retain(|name, _| ALWAYS.contains(&name.as_str()) || self.wants(name));
        for (name, value) in &mut resource {
            let name = name.to_ascii_lowercase();
            let is_whole = !self.is_asked() || has(&self.only, &name);
            let is_wanted = |part: &String| {
                let path = format!("{name}.{}", part.to_ascii_lowercase());
                !has(&self.without, &path) && (is_whole || has(&self.only, &path))
            };
            let values = if let Value::Array(values) = value {
                values.as_mut_slice()
            } else {
                std::slice::from_mut(value)
            };
            for parts in values
                .iter_mut()
                .filter_map(Value::as_object_mut)
                .filter(|_| !is_whole || !self.without.is_empty())
            {
                parts.retain(|part, _| is_wanted(part));
            }
        }
        resource.into()
    }
}

fn has(sorted: &[String], path: &String) -> bool {
    sorted.binary_search(path).is_ok()
}
