//! The places in which a team or a grant can apply: customers, and single sites.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};

use crate::{Acl, Labels, Toggle};

/// Where the toggles of a team or a grant hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Applies {
    /// They join the user's own, and so do its customers.
    #[default]
    Everywhere,
    /// Only in the customers and sites that it lists.
    Here,
}

impl Applies {
    pub fn name(self) -> &'static str {
        ["everywhere", "here"][self as usize]
    }

    /// Records from before there were places have no value. A word that this version does not know gives the least.
    pub fn named(name: Option<&str>) -> Self {
        if name.is_none_or(|name| name == Self::Everywhere.name()) { Self::Everywhere } else { Self::Here }
    }

    pub fn is_everywhere(&self) -> bool {
        *self == Self::Everywhere
    }

    /// Why these toggles cannot apply in this way, with the name of the field to change.
    pub fn check(self, acl: Acl, has_sites: bool) -> Result<(), (&'static str, &'static str)> {
        match self {
            Self::Everywhere if has_sites => {
                Err(("sites", t!("Sites can be listed only where access applies in the listed places.")))
            }
            Self::Here if acl.has_any(Acl::ADMIN_TOGGLES) => Err((
                "acl",
                t!("Admin toggles cannot be limited to a place. Only Main, Tracking and Customer Admin can."),
            )),
            Self::Here if has_sites && acl.has(Toggle::CustomerAdmin) => {
                Err(("acl", t!("Customer Admin is for whole customers. Take it off, or list no sites.")))
            }
            _ => Ok(()),
        }
    }
}

/// The uuids of sites, each with that of its customer.
pub type Sites = BTreeMap<String, String>;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    #[serde(rename = "uuid_customer")]
    pub customer: String,
    /// Without one, it is the whole customer.
    #[serde(rename = "uuid_site")]
    pub site: Option<String>,
}

impl Place {
    pub fn customer(uuid: impl Into<String>) -> Self {
        Self { customer: uuid.into(), site: None }
    }

    pub fn site(uuid: impl Into<String>, customer: impl Into<String>) -> Self {
        Self { customer: customer.into(), site: Some(uuid.into()) }
    }

    /// "Acme", or "site HQ of Acme". A site whose label the reader may not see is "a site".
    pub fn name(&self, labels: &Labels) -> String {
        let customer = labels.get(&self.customer).unwrap_or(&self.customer);
        match self.site.as_ref().map(|site| labels.get(site)) {
            None => customer.clone(),
            Some(Some(site)) => t!("site {site} of {customer}", site, customer),
            Some(None) => t!("a site of {customer}", customer),
        }
    }
}

/// The key under which labels have a site's name together with its customer's. Its code alone may be several customers'.
pub fn full_name_key(site: &str) -> String {
    format!("site:{site}")
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.site {
            Some(site) => write!(f, "site:{site}"),
            None => write!(f, "customer:{}", self.customer),
        }
    }
}
