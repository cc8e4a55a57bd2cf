//! The one table of the APIs' routes. Each entry has both its handler and its description, so what is
//! served and what is documented cannot drift apart.

mod access_file;
mod bulk;
mod decisions;
mod description;
mod dispatch;
mod event_hooks;
mod evidence;
mod grants;
mod offboarding;
pub mod schemas;
mod seeing_access;
mod service_accounts;
mod signing_in;
mod table;
mod tabs;

use std::sync::LazyLock;

use axum::{
    handler::Handler as AxumHandler,
    http::Method,
    response::Response,
    routing::{MethodFilter, MethodRouter, on},
};
pub use description::Description;
pub(super) use dispatch::{file, pattern_of, router};
use futures_util::{FutureExt, future::BoxFuture};
use keyward_model::{Result, Section, Tab, sections};

use super::{
    App,
    rest::{Call, end_name},
};

const PREFIX: &str = "/api/v0/";

static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(table::all);

struct Route {
    method: Method,
    /// Under [`PREFIX`], unless it begins with a slash. A part in braces stands for any segment.
    pattern: &'static str,
    handler: Handler,
    /// Whether a browser can reach it too, with its cookie.
    is_file: bool,
    subject: Subject,
}

enum Handler {
    /// For the holder of a bearer token.
    Call(Box<dyn Fn(Call) -> BoxFuture<'static, Result<Response>> + Send + Sync>),
    /// At a fixed path. It authenticates by itself, if at all.
    Own(Box<MethodRouter<App>>),
}

/// What a route is described for. A section or a tab with no description answers with its refusal.
enum Subject {
    Once(&'static str, fn() -> Description),
    EachSection(fn(&'static Section) -> Option<Description>),
    EachTab(fn(&Tab) -> Option<Description>),
}

impl Route {
    fn new<F>(method: Method, pattern: &'static str, handler: fn(Call) -> F, subject: Subject) -> Self
    where
        F: Future<Output = Result<Response>> + Send + 'static,
    {
        let handler = Handler::Call(Box::new(move |call| handler(call).boxed()));
        Self { method, pattern, handler, is_file: false, subject }
    }

    fn own<T: 'static>(
        method: Method,
        pattern: &'static str,
        handler: impl AxumHandler<T, App>,
        subject: Subject,
    ) -> Self {
        let filter = MethodFilter::try_from(method.clone()).unwrap_or(MethodFilter::GET);
        Self {
            method,
            pattern,
            handler: Handler::Own(Box::new(on(filter, handler))),
            is_file: false,
            subject,
        }
    }

    fn file(self) -> Self {
        Self { is_file: true, ..self }
    }

    fn path(&self) -> String {
        if self.pattern.starts_with('/') {
            self.pattern.to_owned()
        } else {
            format!("{PREFIX}{}", self.pattern)
        }
    }

    fn descriptions(&self) -> Vec<Description> {
        let at = |group, path, description| Description {
            group,
            method: self.method.as_str().to_lowercase(),
            path,
            ..description
        };
        let within = |section: &Section| {
            self.path().replace("{section}", section.path).replace("{key}", &format!("{{{}}}", section.key))
        };
        let sections = sections::ALL.into_iter();
        match self.subject {
            Subject::Once(group, describe) => vec![at(group, self.path(), describe())],
            Subject::EachSection(describe) => sections
                .filter_map(|section| Some(at(section.title, within(section), describe(section)?)))
                .collect(),
            Subject::EachTab(describe) => {
                let of = |tab: Tab| {
                    let path = within(tab.section).replace("{tab}", tab.name);
                    Some(at(
                        tab.section.title,
                        path.replace("{other}", &format!("{{{}}}", end_name(tab.other))),
                        describe(&tab)?,
                    ))
                };
                sections.flat_map(Section::tabs).filter_map(of).collect()
            }
        }
    }
}

/// Every route, group by group.
pub fn descriptions() -> Vec<Description> {
    let mut all: Vec<Description> = ROUTES.iter().flat_map(Route::descriptions).collect();
    let groups: Vec<&str> = all.iter().map(|description| description.group).collect();
    all.sort_by_cached_key(|description| groups.iter().position(|group| *group == description.group));
    all
}
