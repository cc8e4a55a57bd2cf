//! The two addresses of single sign-on. Both are plain navigations, since the CSP stops a form that redirects to a
//! provider.

use axum::{
    Extension, Router,
    extract::{Path, RawQuery},
    http::{HeaderMap, header},
    response::{Html, IntoResponse, Redirect, Response},
    routing::get,
};
use keyward_app::{
    address::{self, Query, SSO},
    api::Visit,
};
use keyward_model::{Code, Problem, Result, t, view::Welcome};
use keyward_service::{Callback, Purpose};

use super::{App, Refusal, assets::FOLDER, origin::text};

pub(super) fn routes() -> Router<App> {
    let begin_login = async |Extension(visit), Path(code), RawQuery(query): RawQuery, headers| {
        answer(begin_login(&visit, code, Query::parse(&query.unwrap_or_default()), headers).await, &visit)
            .await
    };
    let finish_login = async |Extension(visit), Path(code), RawQuery(query): RawQuery| {
        answer(finish_login(&visit, code, Query::parse(&query.unwrap_or_default())).await, &visit).await
    };
    Router::new()
        .route(&format!("{SSO}{{code}}"), get(begin_login))
        .route(&format!("{SSO}{{code}}/callback"), get(finish_login))
}

async fn begin_login(visit: &Visit, code: String, query: Query, headers: HeaderMap) -> Result<String> {
    let owner;
    let purpose = match (query.get("token"), query.get("connect")) {
        ("", "") if visit.owner().await.is_ok() => Purpose::Prove,
        ("", "") if visit.has_signed_out() => Purpose::SignInAgain,
        ("", "") => Purpose::SignIn,
        ("", _) if text(&headers, "sec-fetch-site").is_some_and(|site| site != "same-origin") => {
            return Err(Code::Forbidden.because(t!("Connect a provider from your account page.")));
        }
        ("", _) => {
            owner = visit.owner().await?;
            Purpose::Connect(&owner)
        }
        (token, _) => Purpose::Invitation(token),
    };
    visit
        .service
        .begin_login(&code, purpose, address::local(query.get("next")), &visit.browser()?, &visit.client)
        .await
}

async fn finish_login(visit: &Visit, provider: String, query: Query) -> Result<String> {
    let [state, code, error_description] =
        ["state", "code", "error_description"].map(|name| query.get(name).to_owned());
    let callback =
        Callback { state, code, iss: query.given("iss"), error: query.given("error"), error_description };
    let (proof, next) =
        visit.service.finish_login(&provider, callback, &visit.browser()?, &visit.client).await?;
    match visit.enter(proof).await {
        Err(problem) if problem.code == Code::SecondFactorRequired => Ok(address::give_code(&next)),
        outcome => outcome.map(|()| next),
    }
}

async fn answer(onward: Result<String>, visit: &Visit) -> Response {
    match onward {
        Ok(address) => Redirect::to(&address).into_response(),
        Err(problem) => failure(problem, visit.service.welcome(visit.handle.as_ref()).await.ok()),
    }
}

fn failure(problem: Problem, welcome: Option<Welcome>) -> Response {
    let page = keyward_app::sign_in_failure(FOLDER, welcome, problem.detail.clone());
    let (mut parts, _) = Refusal(problem).into_response().into_parts();
    parts.headers.remove(header::CONTENT_TYPE);
    let policy = "default-src 'none'; style-src 'self'; img-src 'self'; frame-ancestors 'none'";
    (parts, [(header::CONTENT_SECURITY_POLICY, policy)], Html(page)).into_response()
}
