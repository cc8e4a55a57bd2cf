//! Requests to the routes that take or give a file.

use futures_channel::oneshot;
use keyward_model::{
    Code, Problem, Result,
    import::{Layout, Progress, Report},
};
use leptos::prelude::document;
use serde::de::DeserializeOwned;
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use web_sys::{Blob, File, HtmlAnchorElement, Url, XmlHttpRequest, XmlHttpRequestResponseType};

/// Hangs up when dropped, which makes the server roll an import back.
struct Request(XmlHttpRequest);

impl Drop for Request {
    fn drop(&mut self) {
        self.0.set_onprogress(None);
        self.0.set_onloadend(None);
        let _ = self.0.abort();
    }
}

impl Request {
    fn to(address: &str) -> Result<Self> {
        let request = Self(XmlHttpRequest::new().map_err(unreachable)?);
        request.0.open("POST", address).map_err(unreachable).map(|()| request)
    }

    async fn send(&self, body: &Blob) -> Result<()> {
        let (sender, finished) = oneshot::channel::<()>();
        self.0.set_onloadend(Some(Closure::once_into_js(move || drop(sender)).unchecked_ref()));
        self.0.send_with_opt_blob(Some(body)).map_err(unreachable)?;
        let _ = finished.await;
        Ok(())
    }

    fn refusal(&self) -> Problem {
        last_line(&self.0).unwrap_or_else(|| unreachable(JsValue::NULL))
    }
}

fn last_line<T: DeserializeOwned>(request: &XmlHttpRequest) -> Option<T> {
    request.response_text().ok()??.lines().rev().find_map(|line| serde_json::from_slice(line.as_bytes()).ok())
}

fn unreachable(_: JsValue) -> Problem {
    Code::Unavailable.because(t!(
        "The file could not be sent, or the answer was cut off. Choose it again to see where things stand."
    ))
}

pub async fn layout(address: &str, file: &File) -> Result<Layout> {
    let request = Request::to(address)?;
    request.send(file).await?;
    last_line(&request.0).ok_or_else(|| request.refusal())
}

/// Follows the lines of progress that come back.
pub async fn import(address: &str, file: &File, on_rows: impl Fn(u64, u64) + 'static) -> Result<Report> {
    let request = Request::to(address)?;
    let watched = request.0.clone();
    let on_progress = Closure::<dyn Fn()>::new(move || {
        if let Some(Progress::Rows { done, total }) = last_line(&watched) {
            on_rows(done, total);
        }
    });
    request.0.set_onprogress(Some(on_progress.as_ref().unchecked_ref()));
    request.0.set_request_header("accept", "application/x-ndjson").map_err(unreachable)?;
    request.send(file).await?;
    match last_line(&request.0) {
        Some(Progress::Finished(report)) => Ok(report),
        Some(Progress::Failed(problem)) => Err(problem),
        _ => Err(request.refusal()),
    }
}

/// Saves the records with these keys as `name.xlsx`.
pub async fn download(address: &str, keys: &[String], name: &str) -> Result<()> {
    let failed = |_| Code::Unavailable.because(t!("The export failed. Reload the page, and try again."));
    let request = Request::to(address)?;
    request.0.set_response_type(XmlHttpRequestResponseType::Blob);
    request.send(&blob(serde_json::Value::from(keys).to_string().as_bytes()).map_err(failed)?).await?;
    let file = request.0.response().ok().filter(|_| request.0.status() == Ok(200)).unwrap_or_default();
    file.dyn_into().and_then(|file| save(&file, name)).map_err(failed)
}

pub fn blob(bytes: &[u8]) -> Result<Blob, JsValue> {
    Blob::new_with_u8_array_sequence(&js_sys::Array::of1(&js_sys::Uint8Array::from(bytes)))
}

fn save(file: &Blob, name: &str) -> Result<(), JsValue> {
    let link: HtmlAnchorElement = document().create_element("a")?.unchecked_into();
    link.set_href(&Url::create_object_url_with_blob(file)?);
    link.set_download(&format!("{name}.xlsx"));
    link.click();
    Ok(())
}
