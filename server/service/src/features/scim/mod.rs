//! SCIM 2.0 (RFC 7643 and 7644). A user or a team is turned into SCIM's JSON, the request is applied to that, and what
//! differs becomes an ordinary write. The one rule of access here is in `leavers`.

mod attributes;
mod calls;
mod discovery;
pub mod events;
mod filter;
mod groups;
mod leavers;
mod list;
mod patch;
mod projection;
mod setup;
mod sql;
mod update;
mod users;
mod write;

use attributes::{Attribute, Document};
pub use calls::Calls;
use keyward_model::{
    Code, Problem, Result, Section,
    sections::{TEAMS, USERS},
};
use serde_json::{Value, json};
pub use setup::permit_directories;
pub use sql::forget_in_calls;
use update::Update;
use write::Edition;

use crate::Handle;

pub const PATH: &str = "/scim/v2";
const MESSAGES: &str = "urn:ietf:params:scim:api:messages:2.0";
/// The member of a problem's `fields` that holds SCIM's word for it.
const TYPE: &str = "scimType";

pub struct Request {
    pub method: String,
    /// The segments after [`PATH`].
    pub path: Vec<String>,
    pub query: Vec<(String, String)>,
    pub body: Result<Value>,
    /// Where people reach Keyward.
    pub origin: String,
}

pub struct Reply {
    pub status: u16,
    pub body: Option<Value>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    User,
    Group,
}

impl Kind {
    const ALL: [Self; 2] = [Self::User, Self::Group];

    fn name(self) -> &'static str {
        ["User", "Group"][self as usize]
    }

    fn endpoint(self) -> &'static str {
        ["Users", "Groups"][self as usize]
    }

    fn schema(self) -> String {
        format!("urn:ietf:params:scim:schemas:core:2.0:{}", self.name())
    }

    fn section(self) -> &'static Section {
        [&USERS, &TEAMS][self as usize]
    }

    fn attributes(self) -> &'static [Attribute] {
        [attributes::USER, attributes::GROUP][self as usize]
    }

    fn location(self, origin: &str, id: &str) -> String {
        format!("{origin}{PATH}/{}/{id}", self.endpoint())
    }

    /// What every resource begins with.
    fn start(self, record: &keyward_model::Record, origin: &str) -> Document {
        let meta = json!({
            "resourceType": self.name(), "created": record.get("created_at"), "lastModified": record.get("updated_at"),
            "location": self.location(origin, record.uuid()),
        });
        let members = [
            ("schemas", json!([self.schema()])),
            ("id", record.uuid().into()),
            ("externalId", record.get("external_id").clone()),
            ("meta", meta),
        ];
        members
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }
}

/// A 400, with one of the words of RFC 7644, section 3.12.
fn fault(word: &str, detail: impl Into<String>) -> Problem {
    Problem { fields: [(TYPE.to_owned(), word.to_owned())].into(), ..Code::BadRequest.because(detail) }
}

impl From<&Problem> for Reply {
    fn from(problem: &Problem) -> Self {
        let (status, word) = match problem.code {
            Code::BadRequest => (400, problem.fields.get(TYPE).map(String::as_str)),
            Code::Invalid => (400, Some("invalidValue")),
            Code::Duplicate => (409, Some("uniqueness")),
            code => (code.status(), None),
        };
        let mut body = json!({"schemas": [format!("{MESSAGES}:Error")], "status": status.to_string(), "detail": problem.detail});
        if let Some(word) = word {
            body[TYPE] = word.into();
        }
        Self { status, body: Some(body) }
    }
}

impl Request {
    fn object(&self) -> Result<&Document> {
        match &self.body {
            Ok(Value::Object(members)) => Ok(members),
            Ok(_) => Err(fault("invalidSyntax", "The request body must be a JSON object.")),
            Err(problem) if problem.code == Code::Invalid => Err(fault("invalidSyntax", &problem.detail)),
            Err(problem) => Err(problem.clone()),
        }
    }

    fn parameters(&self) -> Document {
        self.query.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect()
    }
}

impl Handle {
    pub async fn scim(&self, request: Request) -> Result<Reply> {
        let account = self
            .caller
            .actor
            .credential
            .as_ref()
            .filter(|token| token.maker().is_some())
            .and_then(|token| token.user.clone());
        let account = account.ok_or_else(|| {
            Code::Forbidden
                .because("SCIM takes the token of a service account. Administration → Directories makes one.")
        })?;
        let outcome = self.route(&request).await;
        self.service.note_call(account, &request, &outcome);
        outcome.map(|(reply, _)| reply)
    }

    /// Also gives what was skipped, in sentences.
    async fn route(&self, request: &Request) -> Result<(Reply, Vec<String>)> {
        let (method, path) =
            (request.method.as_str(), request.path.iter().map(String::as_str).collect::<Vec<_>>());
        let kind = Kind::ALL.into_iter().find(|kind| path.first() == Some(&kind.endpoint()));
        // Its lists have people and no service accounts, and so tell each user's kind.
        let rights = self.caller.rights(&USERS);
        if (kind.is_some() || path == [".search"])
            && rights.may(keyward_model::Operation::Read)
            && !rights.sees("kind")
        {
            return Err(Code::Forbidden
                .because("SCIM needs to see the Kind of users, and this account's profile hides it."));
        }
        let found = |body| (Reply { status: 200, body: Some(body) }, Vec::new());
        let wrong_method =
            || Err(Code::MethodNotAllowed.because(format!("This address does not take {method}.")));
        match (kind, method, path.as_slice()) {
            (Some(kind), "GET", [_]) => {
                self.scim_list(&[kind], &request.parameters(), &request.origin).await.map(found)
            }
            (Some(kind), "POST", [_, ".search"]) => {
                self.scim_list(&[kind], request.object()?, &request.origin).await.map(found)
            }
            (None, "POST", [".search"]) => {
                self.scim_list(&Kind::ALL, request.object()?, &request.origin).await.map(found)
            }
            (Some(kind), "GET", [_, id]) => self.scim_get(kind, id, request).await.map(found),
            (Some(kind), "POST", [_]) => {
                self.scim_write(kind, Edition::New(Update::whole(kind, request.object()?)), request).await
            }
            (Some(kind), "PUT", [_, id]) => {
                self.scim_write(kind, Edition::Change(id, Update::whole(kind, request.object()?)), request)
                    .await
            }
            (Some(kind), "PATCH", [_, id]) => {
                self.scim_write(kind, Edition::Change(id, Update::patch(kind, request.object()?)?), request)
                    .await
            }
            (Some(kind), "DELETE", [_, id]) => self.scim_write(kind, Edition::Delete(id), request).await,
            (Some(_), _, [_] | [_, _]) => wrong_method(),
            _ => match discovery::document(&path, &request.origin) {
                Some(document) if method == "GET" => Ok(found(document)),
                Some(_) => wrong_method(),
                None => Err(Code::NotFound.because("There is nothing at this address.")),
            },
        }
    }
}

fn list_of(resources: Vec<Value>, total: u64, start: u64) -> Value {
    json!({
        "schemas": [format!("{MESSAGES}:ListResponse")], "totalResults": total, "startIndex": start,
        "itemsPerPage": resources.len(), "Resources": resources,
    })
}
