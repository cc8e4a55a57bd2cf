//! Rendering a page. A render holds megabytes and a core, so only a few run at once, and no user has them all.

use std::{sync::Arc, thread::available_parallelism};

use axum::{extract::Request, response::Response};
use keyward_app::api::Visit;
use keyward_model::{Code, i18n::Locale, message, t};
use keyward_service::{FairSemaphore, Handle};
use tokio::sync::Semaphore;
use tracing::Instrument;

use super::Refusal;

pub struct Renders {
    users: FairSemaphore,
    /// Signing in has room of its own.
    strangers: Arc<Semaphore>,
}

impl Renders {
    pub fn new() -> Self {
        let cores = available_parallelism().map_or(2, usize::from);
        Self {
            users: FairSemaphore::halved(
                4 * cores,
                message!("Too many of your pages are loading. Try again shortly."),
            ),
            strangers: Arc::new(Semaphore::new(cores)),
        }
    }

    async fn slot_for(&self, handle: Option<Handle>) -> Result<Box<dyn Send>, Refusal> {
        Ok(match handle {
            Some(handle) => Box::new(self.users.take(&handle).await?),
            None => Box::new(self.strangers.clone().acquire_owned().await),
        })
    }
}

/// Runs a render to its end on a task of its own, since Leptos panics if one is dropped halfway. When the client hangs
/// up, the page's reads fail instead, which ends it soon.
pub async fn render<F: Future<Output = Response> + Send + 'static>(
    renders: Arc<Renders>,
    mut request: Request,
    page: impl FnOnce(Request) -> F,
) -> Result<Response, Refusal> {
    let (mut handle, mut _waiting) = (None, None);
    if let Some(visit) = request.extensions_mut().get_mut::<Visit>() {
        (handle, _waiting) = visit.handle.take().map(Handle::while_awaited).unzip();
        visit.handle.clone_from(&handle);
    }
    let (slot, page) = (renders.slot_for(handle).await?, page(request));
    let whole = async move {
        let (parts, content) = page.await.into_parts();
        let content = axum::body::to_bytes(content, usize::MAX).await.ok()?;
        drop(slot);
        Some(Response::from_parts(parts, content.into()))
    };
    let response = tokio::spawn(Locale::current().around(whole).in_current_span()).await.ok().flatten();
    Ok(response.ok_or_else(|| Code::Internal.because(t!("The page could not be made.")))?)
}
