//! One request's parts, read strictly: a parameter that nothing takes is an error.

use axum::{
    body::Body,
    extract::Request,
    http::{HeaderMap, Method, header},
};
use keyward_model::{
    Code, ListQuery, Result, Section, Sort, Values, delegation::Confirmations, sections::USERS, value,
};
use keyward_service::{Client, Handle, Secret, Slot};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::web::{App, body, origin::text};

/// The platform's client sends these on calls that have no use for them.
const TOLERATED: [&str; 9] =
    ["skip", "limit", "count", "like", "best_effort", "geocode", "uuid_probe", "send_email", "join"];

pub fn token_in(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

pub fn token(headers: &HeaderMap) -> Result<Secret> {
    token_in(headers)
        .map(Secret::from)
        .ok_or_else(|| Code::Unauthenticated.because("Send a token in an Authorization: Bearer header."))
}

pub(in crate::web) async fn bearer(app: &App, headers: &HeaderMap) -> Result<Handle> {
    app.service.bearer(&token(headers)?).await
}

fn decode(text: &str) -> Result<String> {
    let decoded = percent_decode_str(text)
        .decode_utf8()
        .map_err(|_| Code::Invalid.because("The address is not UTF-8."))?;
    Ok(decoded.into_owned())
}

/// With or without the last slash.
pub fn segments(path: &str) -> Result<Vec<String>> {
    path.split_terminator('/').map(decode).collect()
}

pub struct Call {
    pub handle: Handle,
    pub client: Client,
    pub headers: HeaderMap,
    pub method: Method,
    /// Each part of the route's pattern, with the segment of the path that matched it.
    pub parts: Vec<(&'static str, String)>,
    /// The `reason` of a write, which its handle has too.
    pub reason: Option<String>,
    app: App,
    parameters: Vec<(String, String)>,
    body: Option<std::sync::Mutex<Body>>,
}

impl Call {
    pub(in crate::web) fn new(app: App, handle: Handle, client: Client, request: Request) -> Result<Self> {
        let (parts, body) = request.into_parts();
        let query = parts.uri.query().unwrap_or_default().replace('+', " ");
        let pairs = query
            .split('&')
            .filter(|pair| !pair.is_empty())
            .map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let parameters =
            pairs.map(|(name, value)| Ok((decode(name)?, decode(value)?))).collect::<Result<_>>()?;
        Ok(Self {
            handle,
            client,
            headers: parts.headers,
            app,
            method: parts.method,
            parts: Vec::new(),
            reason: None,
            parameters,
            body: Some(body.into()),
        })
    }

    /// What stands in the path for a part of the pattern, such as `{key}`.
    pub fn part(&self, name: &str) -> String {
        self.parts.iter().find(|(part, _)| *part == name).map(|(_, text)| text.clone()).unwrap_or_default()
    }

    pub fn section(&self) -> Result<&'static Section> {
        Section::named(&self.part("{section}")).map_err(|why| Code::NotFound.because(why))
    }

    pub fn origin(&self) -> String {
        self.app.config.origin(&self.headers)
    }

    /// Removes a parameter, and returns its last value.
    pub fn take(&mut self, name: &str) -> Option<String> {
        self.take_all(name).pop()
    }

    pub fn take_all(&mut self, name: &str) -> Vec<String> {
        self.parameters.extract_if(.., |(known, _)| known == name).map(|(_, value)| value).collect()
    }

    pub fn take_as<T>(&mut self, name: &str, read: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>> {
        self.take(name).map(|text| read(&text).map_err(|why| Code::Invalid.at_name(name, why))).transpose()
    }

    pub fn flag(&mut self, name: &str) -> Result<Option<bool>> {
        self.take_as(name, |text| value::boolean(text).ok_or_else(|| "Must be true or false.".into()))
    }

    pub fn number(&mut self, name: &str) -> Result<Option<u64>> {
        let read = |text: &str| text.parse::<i64>().ok().and_then(|number| number.try_into().ok());
        self.take_as(name, |text| {
            read(text).ok_or_else(|| format!("Must be a whole number from 0 to {}.", i64::MAX))
        })
    }

    /// Whether the users that it creates are to be invited. Where no mail is sent, `send_email` means nothing.
    pub fn invites(&mut self, section: &Section) -> bool {
        section == &USERS
            && self.handle.sends_mail()
            && self.take("send_email").and_then(|text| value::boolean(&text)) == Some(true)
    }

    /// The users are stored by now, so a failure is a warning.
    pub async fn invite(&self, users: &[String]) -> Option<String> {
        users.first()?;
        self.handle
            .invite(users)
            .await
            .err()
            .map(|problem| format!("Not every invitation was sent. {}", problem.detail))
    }

    pub fn take_reason(&mut self) -> Result<()> {
        self.reason = self.take("reason");
        self.handle = self.handle.clone().because(self.reason.as_deref())?;
        Ok(())
    }

    /// Takes `in_parts`, for the routes that can store a long write in short transactions.
    pub fn allow_parts(&mut self) -> Result<()> {
        if self.flag("in_parts")? == Some(true) {
            self.handle = self.handle.clone().in_parts();
        }
        Ok(())
    }

    pub fn confirmations(&mut self) -> Result<Confirmations> {
        let read = |text: &str| {
            text.split(',').map(str::trim).filter(|word| !word.is_empty()).try_fold(
                Confirmations::NONE,
                |given, word| match word {
                    "super_user" => Ok(Confirmations { super_user: true, ..given }),
                    "super_admin" => Ok(Confirmations { super_admin: true, ..given }),
                    _ => Err("Must be super_user, super_admin, or both joined by a comma.".to_owned()),
                },
            )
        };
        Ok(self.take_as("confirm", read)?.unwrap_or_default())
    }

    /// Takes every parameter that is left: those that it does not know are filters.
    pub fn list_query(&mut self, default_limit: u64) -> Result<ListQuery> {
        let query = ListQuery {
            search: self.take("search").unwrap_or_default(),
            like: self.flag("like")?.unwrap_or(true),
            words: self.flag("words")?.unwrap_or(false),
            sort: self.take_as("sort_by", Sort::parse_list)?.unwrap_or_default(),
            skip: self.number("skip")?.unwrap_or(0),
            limit: self.number("limit")?.unwrap_or(default_limit),
            count: self.flag("count")?.unwrap_or(false),
            ..ListQuery::default()
        };
        let filters =
            self.parameters.drain(..).filter(|(name, _)| !TOLERATED.contains(&name.as_str())).collect();
        Ok(ListQuery { filters, ..query })
    }

    /// Called once a handler has taken the parameters that it knows.
    pub fn finish(&self) -> Result<()> {
        match self.parameters.iter().find(|(name, _)| !TOLERATED.contains(&name.as_str())) {
            Some((name, _)) => {
                Err(Code::Invalid.at_name(&format!("{name:.64}"), "This route has no such parameter."))
            }
            None => Ok(()),
        }
    }

    fn body(&mut self) -> Body {
        self.body.take().and_then(|body| body.into_inner().ok()).unwrap_or_default()
    }

    /// A body of up to 64 MiB, and the place among the few that may be in memory at once.
    pub async fn large_body(&mut self) -> Result<(Vec<u8>, Option<Slot>)> {
        let content = self.body();
        body::read_large(&self.headers, content, body::LARGE, (&self.app.large_bodies, &self.handle)).await
    }

    /// A JSON object, or `None` for no body.
    pub async fn optional_object(&mut self) -> Result<Option<Values>> {
        let content = self.body();
        match body::read(&self.headers, content).await? {
            content if content.is_empty() => Ok(None),
            content => object(body::json(&content)?).map(Some),
        }
    }

    pub async fn object(&mut self) -> Result<Values> {
        object(self.optional_object().await?.map_or(Value::Null, Value::Object))
    }
}

pub fn object(value: Value) -> Result<Values> {
    match value {
        Value::Object(values) => Ok(values),
        _ => Err(Code::Invalid.because("A JSON object is needed here.")),
    }
}
