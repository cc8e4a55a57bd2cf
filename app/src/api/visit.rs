//! The server's side of a server function: who is calling, and how to answer them.

use axum::http::{StatusCode, header, request::Parts};
use keyward_model::{Code, Problem, Result};
use keyward_service::{Client, Handle, Proof, Service};
use leptos::prelude::use_context;
use leptos_axum::ResponseOptions;
use tower_sessions::Session;

/// The key under which a new session carries its [`Proof`] to the session store.
pub const PROOF: &str = "proof";

/// What the server's middleware has made of a request. It is read from the request's own parts, which
/// are there on every path, unlike a context provided for pages alone.
#[derive(Clone)]
pub struct Visit {
    pub service: Service,
    pub handle: Option<Handle>,
    pub client: Client,
    pub session: Session,
    /// Whether this is a browser's own form post, made before the wasm loaded.
    pub wants_html: bool,
    /// `https://keyward.example.com`, for links that leave the page.
    pub origin: String,
}

pub fn visit() -> Result<Visit> {
    let visit = leptos::prelude::with_context(|parts: &Parts| parts.extensions.get::<Visit>().cloned());
    visit.flatten().ok_or_else(|| Code::Internal.because("The request has no visit."))
}

pub fn caller() -> Result<Handle> {
    visit()?.handle.ok_or_else(Service::unknown_caller)
}

impl Visit {
    /// Signs the browser in under a new id, ending any sign-in that it had.
    pub async fn begin(&self, proof: Proof) -> Result<()> {
        let renewed = async {
            self.session.cycle_id().await?;
            self.session.insert(PROOF, proof).await?;
            self.session.save().await
        };
        renewed.await.map_err(unstored)
    }

    pub async fn end(&self) -> Result<()> {
        self.session.flush().await.map_err(unstored)
    }

    /// The hydrated page navigates by itself.
    pub fn send_form_to(&self, path: &str) {
        if self.wants_html {
            leptos_axum::redirect(path);
        }
    }
}

fn unstored(_: tower_sessions::session::Error) -> Problem {
    Code::Unavailable.because("The sign-in could not be stored. Try again.")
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
