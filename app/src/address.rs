//! Addresses. Filters, sort, page and the open dialog all live in the URL, so reload, Back and sharing work.

use keyward_model::{Domain, ListQuery, Operation, Section, Sort, Toggle};
use leptos::prelude::*;
use leptos_router::hooks::{use_location, use_params_map};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

pub const PAGE_SIZE: u64 = 50;

/// Where someone who needs a second factor sets one up.
pub const ENROL: &str = "/enrol";
pub const REQUESTS: &str = "/requests";
pub const REVIEWS: &str = "/review/reviews";
pub const AUDIT_LOG: &str = "/review/audit";
pub const FINDINGS: &str = "/review/findings";
pub const LOGO: &str = "/brand/logo";
pub const SSO: &str = "/login/sso/";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'@');

pub fn list(section: &Section) -> String {
    format!("/{}/{}", section.area.path(), section.path)
}

pub fn new(section: &Section) -> String {
    format!("{}/new", list(section))
}

pub fn record(section: &Section, key: &str) -> String {
    // Names are matched in any case, so a user called "new" can have an address of their own.
    let key = if key == "new" { "New" } else { key };
    // The router unescapes a link once before it stores it, and a bare backslash would become a slash.
    format!("{}/{}", list(section), utf8_percent_encode(key, ESCAPED).to_string().replace("%5C", "%255C"))
}

pub fn connections(section: &Section, key: &str) -> String {
    about(section, key, "connections")
}

/// One of the pages about a record.
pub fn about(section: &Section, key: &str, page: &str) -> String {
    format!("{}/{page}", record(section, key))
}

/// Of the offboarding in this batch of the audit log.
pub fn receipt(batch: i64) -> String {
    format!("/review/audit/{batch}/receipt")
}

/// The form that asks for whichever toggle allows this.
pub fn request(section: &Section, operation: Operation) -> Option<String> {
    let toggle = match section.area.domain()? {
        _ if section.for_customer_admins => Toggle::CustomerAdmin,
        // No preset that can be asked for has it.
        Domain::Admin => return None,
        domain => Toggle::Base(domain, operation),
    };
    Some(Query::default().with("need", &toggle.word()).at(REQUESTS))
}

/// The address of an export, asking for .xlsx.
pub fn as_workbook(export: &str) -> String {
    format!("{export}{}format=xlsx", if export.contains('?') { '&' } else { '?' })
}

/// One of the routes for files, from the segments of its path.
pub fn file(path: &[&str]) -> String {
    let segments: Vec<String> =
        path.iter().map(|segment| utf8_percent_encode(segment, ESCAPED).to_string()).collect();
    format!("{}{}", crate::api::FILES, segments.join("/"))
}

/// The sign-in page, which returns to `next`, or to as much of it as fits a proxy's buffer for headers.
pub fn sign_in(next: &str) -> String {
    const LONGEST: usize = 2000;
    let returning_to = |next| Query::default().with("next", if next == "/" { "" } else { next }).at("/login");
    let path = next.split('?').next().unwrap_or_default();
    let fitting = [next, path].into_iter().map(returning_to).find(|address| address.len() <= LONGEST);
    fitting.unwrap_or_else(|| returning_to("/"))
}

/// The page that asks for the second factor, and goes on to `next`.
pub fn give_code(next: &str) -> String {
    sign_in(next).replacen("/login", "/login/code", 1)
}

/// The page that sets a second factor up, and goes on to `next`.
pub fn enrol(next: &str) -> String {
    sign_in(next).replacen("/login", ENROL, 1)
}

/// Where signing in with a provider begins.
pub fn provider(code: &str, query: Query) -> String {
    query.at(&format!("{SSO}{}", utf8_percent_encode(code, ESCAPED)))
}

/// `next` if it is a path on this site, and the dashboard otherwise.
pub fn local(next: &str) -> &str {
    let is_plain = next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_plain && next.starts_with('/') && !next.starts_with("//") { next } else { "/" }
}

/// The section that the address names, if it is in that area.
pub(crate) fn use_section() -> Memo<Option<&'static Section>> {
    let params = use_params_map();
    Memo::new(move |_| {
        let params = params.read();
        Section::named(params.get_str("section")?)
            .ok()
            .filter(|found| params.get_str("area") == Some(found.area.path()))
    })
}

/// The section and the key that the address names.
pub(crate) fn use_record() -> Memo<Option<(&'static Section, String)>> {
    let (section, params) = (use_section(), use_params_map());
    // No key contains a percent sign, so this undoes the double escape of `record` and nothing else.
    let key =
        move || Some(percent_decode_str(params.read().get_str("key")?).decode_utf8_lossy().into_owned());
    Memo::new(move |_| section.get().zip(key()))
}

pub(crate) fn use_query() -> Memo<Query> {
    let search = use_location().search;
    Memo::new(move |_| Query::parse(&search.read()))
}

/// A query string. An empty value is the same as none, which is how a form says "any".
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn parse(text: &str) -> Self {
        let pairs = form_urlencoded::parse(text.trim_start_matches('?').as_bytes()).into_owned();
        Self(pairs.filter(|(_, value)| !value.is_empty()).collect())
    }

    pub fn get(&self, name: &str) -> &str {
        self.0.iter().find(|(known, _)| known == name).map_or("", |(_, value)| value)
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.0.retain(|(known, _)| known != name);
        self.0.extend((!value.is_empty()).then(|| (name.to_owned(), value.to_owned())));
        self
    }

    pub fn given(&self, name: &str) -> Option<String> {
        Some(self.get(name).trim().to_owned()).filter(|value| !value.is_empty())
    }

    /// Without the parts that `keep` does not want.
    pub fn only(mut self, keep: impl Fn(&str) -> bool) -> Self {
        self.0.retain(|(name, _)| keep(name));
        self
    }

    /// How many items the pages before this one hold.
    pub fn skip(&self) -> u64 {
        (self.page() - 1) * PAGE_SIZE
    }

    /// This query on that path.
    pub fn at(&self, path: &str) -> String {
        match self.0.is_empty() {
            true => path.to_owned(),
            false => format!(
                "{path}?{}",
                form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish()
            ),
        }
    }

    pub fn page(&self) -> u64 {
        self.get("page").parse::<u32>().unwrap_or(1).max(1).into()
    }

    pub fn list_query(&self, section: Option<&Section>) -> ListQuery {
        let is_filter =
            |(name, _): &&(String, String)| section.is_some_and(|section| section.has_filter(name));
        ListQuery {
            search: self.get("search").trim().to_owned(),
            filters: self.0.iter().filter(is_filter).cloned().collect(),
            words: true,
            sort: Sort::parse_list(self.get("sort_by")).unwrap_or_default(),
            skip: self.skip(),
            limit: PAGE_SIZE,
            ..ListQuery::default()
        }
    }
}
