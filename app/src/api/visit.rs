//! The server's side of a server function: who is calling, and how to answer them.

use axum::http::{StatusCode, header, request::Parts};
use keyward_model::{Code, Problem, Result};
use keyward_service::{Client, Handle, Proof, Secret, SelfService, Service};
use leptos::prelude::use_context;
use leptos_axum::ResponseOptions;
use tower_cookies::{
    Cookie, Cookies,
    cookie::{SameSite, time::Duration},
};
use tower_sessions::Session;

use crate::address::{self, Query};

/// The key under which a new session carries its [`Proof`] to the session store.
pub const PROOF: &str = "proof";
const HALFWAY: &str = "keyward-halfway";
const BROWSER: &str = "keyward-browser";
const SIGNED_OUT: &str = "keyward-signed-out";

/// What the server's middleware has made of a request. It is read from the request's own parts, which
/// are there on every path, unlike a context provided for pages alone.
#[derive(Clone)]
pub struct Visit {
    pub service: Service,
    pub handle: Option<Handle>,
    pub client: Client,
    pub session: Session,
    pub cookies: Cookies,
    pub is_https: bool,
    /// Whether this is a browser's own form post, made before the wasm loaded.
    pub wants_html: bool,
    /// `https://keyward.example.com`, for links that leave the page.
    pub origin: String,
}

pub fn visit() -> Result<Visit> {
    let visit = leptos::prelude::with_context(|parts: &Parts| parts.extensions.get::<Visit>().cloned());
    visit.flatten().ok_or_else(|| Code::Internal.because(t!("The request has no visit.")))
}

pub fn caller() -> Result<Handle> {
    visit()?.handle.ok_or_else(Service::unknown_caller)
}

impl Visit {
    /// Signs the browser in under a new id, ending any sign-in that it had. Where the proof lacks a second factor
    /// it says so, and the browser keeps a ticket to present with one.
    pub async fn enter(&self, proof: Proof) -> Result<()> {
        if let Some(ticket) = self.service.pause(&proof, &self.client).await? {
            self.cookies.add(self.cookie(HALFWAY, ticket.reveal()));
            return Err(Code::SecondFactorRequired.because(t!("Give your second factor.")));
        }
        for name in [HALFWAY, SIGNED_OUT].into_iter().filter(|name| self.secret_in(name).is_some()) {
            self.cookies.remove(self.cookie(name, ""));
        }
        let renewed = async {
            self.session.cycle_id().await?;
            self.session.insert(PROOF, proof).await?;
            self.session.save().await
        };
        renewed.await.map_err(unstored)
    }

    /// The ticket of a sign-in that awaits its second factor.
    pub fn halfway(&self) -> Option<Secret> {
        self.secret_in(HALFWAY)
    }

    /// What tells this browser from any other that comes back from a provider.
    pub fn browser(&self) -> Result<Secret> {
        if let Some(known) = self.secret_in(BROWSER) {
            return Ok(known);
        }
        Secret::for_a_browser().inspect(|new| self.cookies.add(self.cookie(BROWSER, new.reveal())))
    }

    pub async fn owner(&self) -> Result<SelfService> {
        let id = self.session.id().ok_or_else(Service::unknown_caller)?;
        self.service.owner(&id.to_string().as_str().into()).await
    }

    fn secret_in(&self, name: &str) -> Option<Secret> {
        self.cookies.get(self.cookie(name, "").name()).map(|cookie| cookie.value().into())
    }

    fn cookie(&self, name: &str, value: &str) -> Cookie<'static> {
        let name = if self.is_https { format!("__Host-{name}") } else { name.into() };
        Cookie::build((name, value.to_owned()))
            .path("/")
            .http_only(true)
            .secure(self.is_https)
            .same_site(SameSite::Lax)
            .build()
    }

    /// Whether the browser has signed out, and not in again. A provider might let the next person at it straight in.
    pub fn has_signed_out(&self) -> bool {
        self.secret_in(SIGNED_OUT).is_some()
    }

    pub async fn end(&self) -> Result<()> {
        let mut mark = self.cookie(SIGNED_OUT, "1");
        // A provider's own sign-in outlasts the closing of the browser.
        mark.set_max_age(Duration::days(90));
        self.cookies.add(mark);
        self.session.flush().await.map_err(unstored)
    }

    /// Ends one step of signing in. A browser's own form post goes on to `next` or to the second factor, or else
    /// back to `page`.
    pub async fn step(&self, proof: Result<Proof>, page: &str, next: &str) -> Result<()> {
        let outcome = async { self.enter(proof?).await }.await;
        match outcome {
            Ok(()) => self.send_form_to(address::local(next)),
            Err(problem) if !self.wants_html => return Err(problem),
            Err(problem) if problem.code == Code::SecondFactorRequired => {
                self.send_form_to(&address::give_code(next))
            }
            Err(problem) => self.send_form_to(
                &Query::default()
                    .with("next", next)
                    .with("failed", &problem.code.status().to_string())
                    .at(page),
            ),
        }
        Ok(())
    }

    /// The hydrated page navigates by itself.
    pub fn send_form_to(&self, path: &str) {
        if self.wants_html {
            leptos_axum::redirect(path);
        }
    }
}

fn unstored(_: tower_sessions::session::Error) -> Problem {
    Code::Unavailable.because(t!("The sign-in could not be stored. Try again."))
}

pub fn set_status(status: u16) {
    if let Some((response, status)) = use_context::<ResponseOptions>().zip(StatusCode::from_u16(status).ok())
    {
        response.set_status(status);
    }
}

pub fn refuse(problem: &Problem) {
    set_status(problem.code.status());
    if let Some((response, seconds)) = use_context::<ResponseOptions>().zip(problem.retry_after) {
        response.insert_header(header::RETRY_AFTER, seconds.into());
    }
}
