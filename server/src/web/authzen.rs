//! The decision API: OpenID AuthZEN Authorization API 1.0, over HTTP.
//!
//! A denial is a 200, every malformed request is a 400, and members that are not known here are ignored.

use axum::{
    Json,
    extract::{Request, State},
    http::{HeaderMap, header},
};
use keyward_model::{
    Code, Operation, Problem, Result, Section, Values, json,
    review::{FieldLimit, Resource},
    spelling,
};
use keyward_service::{Answer, Found, Handle, Slot, Span};
use serde::Serialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tokio::task::coop::consume_budget;

use super::{App, Refusal, body, origin::text, rest::bearer};

const MAX_BATCH: usize = 10_000;
const DEFAULT_PAGE: u64 = 1000;
const LONGEST_PAGE: u64 = 10_000;
/// Of a type, an id or a name. No user's name is longer.
const LONGEST_TEXT: usize = 1024;
const SUBJECT_TYPE: &str = "user";

pub(super) async fn metadata(State(app): State<App>, headers: HeaderMap) -> Json<Value> {
    let origin = app.config.origin(&headers);
    let at = |path| format!("{origin}/access/v1/{path}");
    Json(json!({
        "policy_decision_point": origin,
        "access_evaluation_endpoint": at("evaluation"),
        "access_evaluations_endpoint": at("evaluations"),
        "search_subject_endpoint": at("search/subject"),
        "search_resource_endpoint": at("search/resource"),
        "search_action_endpoint": at("search/action"),
    }))
}

fn malformed(why: impl Into<String>) -> Problem {
    Code::BadRequest.because(why)
}

async fn read(app: &App, request: Request, limit: usize) -> Result<(Handle, Values, Option<Slot>)> {
    let (parts, content) = request.into_parts();
    let handle = bearer(app, &parts.headers).await?;
    let (content, place) =
        body::read_large(&parts.headers, content, limit, (&app.large_bodies, &handle)).await?;
    let media_type = text(&parts.headers, header::CONTENT_TYPE).and_then(|value| value.split(';').next());
    if !media_type.is_some_and(|media_type| media_type.trim().eq_ignore_ascii_case("application/json")) {
        return Err(malformed("The Content-Type must be application/json."));
    }
    let parsed = body::utf8(&content).and_then(|text| json::parse_rounding(text).map_err(body::refuse_json));
    match parsed.map_err(|problem| malformed(problem.detail))? {
        Value::Object(request) => Ok((handle, request, place)),
        _ => Err(malformed("The request must be a JSON object.")),
    }
}

/// The entities of one question. In a batch, an item's own stand before the request's.
#[derive(Clone, Copy)]
struct Entities<'a>([&'a Values; 2]);

impl<'a> Entities<'a> {
    fn optional(self, entity: &str) -> Result<Option<&'a Values>> {
        let given = self.0.into_iter().find_map(|values| values.get(entity).filter(|value| !value.is_null()));
        given
            .map(|value| value.as_object().ok_or_else(|| malformed(format!("{entity} must be an object."))))
            .transpose()
    }

    fn text(self, entity: &str, member: &str) -> Result<&'a str> {
        let object = self.optional(entity)?.ok_or_else(|| malformed(format!("{entity} is required.")))?;
        if object.get("properties").is_some_and(|properties| !properties.is_object() && !properties.is_null())
        {
            return Err(malformed(format!("{entity}.properties must be an object.")));
        }
        match object.get(member).and_then(Value::as_str) {
            Some(text) if text.len() <= LONGEST_TEXT => Ok(text),
            Some(_) => Err(malformed(format!("{entity}.{member} is longer than the limit of 1,024 bytes."))),
            None => Err(malformed(format!("{entity}.{member} is required, as a string."))),
        }
    }

    /// What a batch gives for all its items must be well formed, whether or not any item relies on it.
    fn check_defaults(self) -> Result<()> {
        self.optional("context")?;
        let members = [
            ("subject", "type"),
            ("subject", "id"),
            ("action", "name"),
            ("resource", "type"),
            ("resource", "id"),
        ];
        for (entity, member) in members {
            if self.optional(entity)?.is_some() {
                self.text(entity, member)?;
            }
        }
        self.customer().map(drop)
    }

    fn customer(self) -> Result<Option<&'a str>> {
        match self.optional("resource")?.and_then(|resource| resource.get("properties")?.get(Section::OWNER))
        {
            None | Some(Value::Null) => Ok(None),
            Some(Value::String(uuid)) if uuid.len() <= LONGEST_TEXT => Ok(Some(uuid)),
            Some(_) => {
                Err(malformed("resource.properties.uuid_customer must be a string of up to 1,024 bytes."))
            }
        }
    }

    // The inner errors are for what is well formed and names nothing that Keyward has: a denial.

    fn subject_type(self) -> Result<Result<(), String>> {
        self.optional("context")?;
        let given = self.text("subject", "type")?;
        Ok(if given == SUBJECT_TYPE {
            Ok(())
        } else {
            Err(spelling::unknown("subject type", given, [SUBJECT_TYPE]))
        })
    }

    fn user(self) -> Result<Result<&'a str, String>> {
        let name = self.text("subject", "id")?;
        Ok(self.subject_type()?.map(|()| name))
    }

    fn operation(self) -> Result<Result<Operation, String>> {
        let name = self.text("action", "name")?;
        Ok(Operation::named(name)
            .ok_or_else(|| spelling::unknown("action", name, Operation::ALL.map(Operation::name))))
    }

    fn section(self) -> Result<Result<&'static Section, String>> {
        Ok(Section::named(self.text("resource", "type")?))
    }

    fn resource(self) -> Result<Result<Resource, String>> {
        let key = Some(self.text("resource", "id")?).filter(|id| *id != "*").map(str::to_owned);
        let customer = self.customer()?.map(str::to_owned);
        Ok(self.section()?.map(|section| Resource { section, key, customer, site: None, field: None }))
    }
}

#[derive(Serialize)]
pub(super) struct Decision {
    decision: bool,
    context: Context,
}

#[derive(Serialize)]
struct Context {
    reason: String,
    /// With a permit.
    #[serde(skip_serializing_if = "Option::is_none")]
    fields: Option<Vec<FieldLimit>>,
    /// For an item of a batch that could not be evaluated.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Value>,
}

impl Decision {
    fn denial(reason: String, error: Option<Value>) -> Self {
        Self { decision: false, context: Context { reason, fields: None, error } }
    }
}

async fn decide(handle: &Handle, entities: Entities<'_>) -> Result<Decision> {
    let Answer { verdict, fields } = match (entities.user()?, entities.operation()?, entities.resource()?) {
        (Ok(user), Ok(operation), Ok(resource)) => handle.decide(user, operation, &resource).await?,
        (Err(reason), ..) | (_, Err(reason), _) | (.., Err(reason)) => {
            return Ok(Decision::denial(reason, None));
        }
    };
    let context = Context { reason: verdict.reason, fields: verdict.allowed.then_some(fields), error: None };
    Ok(Decision { decision: verdict.allowed, context })
}

pub(super) async fn evaluation(State(app): State<App>, request: Request) -> Result<Json<Decision>, Refusal> {
    let (handle, request, _place) = read(&app, request, body::ORDINARY).await?;
    Ok(Json(decide(&handle, Entities([&request; 2])).await?))
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Decisions {
    One(Decision),
    Many { evaluations: Vec<Decision> },
}

pub(super) async fn evaluations(
    State(app): State<App>,
    request: Request,
) -> Result<Json<Decisions>, Refusal> {
    let (handle, request, _place) = read(&app, request, body::DECISIONS).await?;
    let whole = Entities([&request; 2]);
    let stop_at = match whole
        .optional("options")?
        .and_then(|options| options.get("evaluations_semantic"))
        .map(Value::as_str)
    {
        None | Some(Some("execute_all")) => None,
        Some(Some("deny_on_first_deny")) => Some(false),
        Some(Some("permit_on_first_permit")) => Some(true),
        _ => {
            return Err(malformed(
                "evaluations_semantic must be execute_all, deny_on_first_deny or permit_on_first_permit.",
            )
            .into());
        }
    };
    let items = match request.get("evaluations") {
        Some(Value::Array(items)) if items.len() > MAX_BATCH => {
            return Err(Code::TooLarge
                .because("The batch has more than the limit of 10,000 decisions.")
                .into());
        }
        Some(Value::Array(items)) if !items.is_empty() => items,
        None | Some(Value::Null | Value::Array(_)) => {
            return Ok(Json(Decisions::One(decide(&handle, whole).await?)));
        }
        Some(_) => return Err(malformed("evaluations must be an array.").into()),
    };
    whole.check_defaults()?;
    let mut decisions = Vec::new();
    for item in items {
        consume_budget().await;
        let outcome = match item.as_object() {
            Some(item) => decide(&handle, Entities([item, &request])).await,
            None => Err(malformed("An evaluation must be an object.")),
        };
        let decision = match outcome {
            Err(problem) if problem.code.status() < 500 => {
                let error = json!({"status": problem.code.status(), "message": problem.detail});
                Decision::denial(problem.detail, Some(error))
            }
            outcome => outcome?,
        };
        let stops = stop_at == Some(decision.decision);
        decisions.push(decision);
        if stops {
            break;
        }
    }
    Ok(Json(Decisions::Many { evaluations: decisions }))
}

pub(super) async fn search(State(app): State<App>, request: Request) -> Result<Json<Value>, Refusal> {
    let sought = request.uri().path().split_terminator('/').next_back().unwrap_or_default().to_owned();
    let (handle, request, _place) = read(&app, request, body::ORDINARY).await?;
    let entities = Entities([&request; 2]);
    let paging = Paging::of(&sought, entities)?;
    let (found, entity_type) = match sought.as_str() {
        "subject" => match (entities.subject_type()?, entities.operation()?, entities.resource()?) {
            (Ok(()), Ok(operation), Ok(resource)) => {
                (handle.search_users(operation, &resource, &paging.span).await?, Some(SUBJECT_TYPE))
            }
            _ => Default::default(),
        },
        "resource" => match (entities.user()?, entities.operation()?, entities.section()?) {
            (Ok(user), Ok(operation), Ok(section)) => {
                let found =
                    handle.search_records_of(user, operation, section, entities.customer()?, &paging.span);
                (found.await?, Some(section.path))
            }
            _ => Default::default(),
        },
        "action" => match (entities.user()?, entities.resource()?) {
            (Ok(user), Ok(resource)) => (search_actions(&handle, user, &resource, &paging.span).await?, None),
            _ => Default::default(),
        },
        _ => {
            return Err(Code::NotFound.because("A search is for a subject, a resource or an action.").into());
        }
    };
    let entity = |key: &String| {
        entity_type
            .map_or_else(|| json!({ "name": key }), |entity_type| json!({"type": entity_type, "id": key}))
    };
    // Pages of nothing would never reach the end.
    let next_token =
        found.next.filter(|_| paging.span.limit > 0).map(|next| paging.token(&next)).unwrap_or_default();
    let results: Vec<Value> = found.keys.iter().map(entity).collect();
    Ok(Json(json!({"page": {"next_token": next_token, "count": results.len()}, "results": results})))
}

async fn search_actions(handle: &Handle, user: &str, resource: &Resource, span: &Span) -> Result<Found> {
    let mut allowed = Vec::new();
    for operation in Operation::ALL {
        if handle.decide(user, operation, resource).await?.verdict.allowed {
            allowed.push(operation.name().to_owned());
        }
    }
    let start = span.after.parse().unwrap_or(0).min(allowed.len());
    let end = (start + span.limit).min(allowed.len());
    Ok(Found { next: (end < allowed.len()).then(|| end.to_string()), keys: allowed[start..end].to_vec() })
}

/// A page token is `fingerprint.limit.place`. The fingerprint ties it to the search that it came from.
struct Paging {
    fingerprint: String,
    span: Span,
}

impl Paging {
    fn of(sought: &str, entities: Entities<'_>) -> Result<Self> {
        let mut asked = json!([
            sought,
            entities.optional("subject")?,
            entities.optional("action")?,
            entities.optional("resource")?,
            entities.optional("context")?
        ]);
        asked.sort_all_objects();
        let fingerprint = hex::encode(&Sha256::digest(asked.to_string())[..8]);
        let page = entities.optional("page")?;
        let member = |name| page.and_then(|page| page.get(name)).filter(|value| !value.is_null());
        let limit = member("limit")
            .map(|limit| limit.as_u64().ok_or_else(|| malformed("page.limit must be a whole number.")));
        let limit = limit.transpose()?.map(|limit| limit.min(LONGEST_PAGE));
        let token = member("token")
            .map(|token| token.as_str().ok_or_else(|| malformed("page.token must be a string.")));

        let (limit, after) =
            match token.transpose()?.unwrap_or_default().splitn(3, '.').collect::<Vec<_>>()[..] {
                [""] => Some((limit.unwrap_or(DEFAULT_PAGE), "")),
                [of, earlier, after] if of == fingerprint && !after.contains('\0') => {
                    let is_same = |earlier: &u64| {
                        *earlier <= LONGEST_PAGE && limit.is_none_or(|limit| limit == *earlier)
                    };
                    earlier.parse().ok().filter(is_same).map(|limit| (limit, after))
                }
                _ => None,
            }
            .ok_or_else(|| {
                malformed(
                    "page.token belongs to another search. Nothing but the token may change between pages.",
                )
            })?;
        Ok(Self { fingerprint, span: Span { after: after.into(), limit: limit as usize } })
    }

    fn token(&self, place: &str) -> String {
        format!("{}.{}.{place}", self.fingerprint, self.span.limit)
    }
}
