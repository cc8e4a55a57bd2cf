//! Sends a file to the import route, and follows the lines of progress that come back.

use std::cell::Cell;

use futures_channel::oneshot;
use keyward_model::{
    Code, Problem, Result,
    import::{Progress, Report},
};
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use web_sys::{File, XmlHttpRequest};

/// Hangs up when dropped, which makes the server roll the import back.
struct Request(XmlHttpRequest);

impl Drop for Request {
    fn drop(&mut self) {
        self.0.set_onprogress(None);
        self.0.set_onloadend(None);
        let _ = self.0.abort();
    }
}

fn last_line(request: &XmlHttpRequest) -> Option<Progress> {
    request.response_text().ok()??.lines().rev().find_map(|line| serde_json::from_slice(line.as_bytes()).ok())
}

fn unreachable(_: JsValue) -> Problem {
    Code::Unavailable.because(
        "The file could not be sent, or the answer was cut off. Choose it again to see where things stand.",
    )
}

pub async fn upload(address: &str, file: &File, on_rows: impl Fn(u64, u64) + 'static) -> Result<Report> {
    let request = Request(XmlHttpRequest::new().map_err(unreachable)?);
    let (sender, finished) = oneshot::channel::<()>();
    let (sender, watched) = (Cell::new(Some(sender)), request.0.clone());
    let on_end = Closure::<dyn Fn()>::new(move || drop(sender.take()));
    let on_progress = Closure::<dyn Fn()>::new(move || {
        if let Some(Progress::Rows { done, total }) = last_line(&watched) {
            on_rows(done, total);
        }
    });
    request.0.set_onloadend(Some(on_end.as_ref().unchecked_ref()));
    request.0.set_onprogress(Some(on_progress.as_ref().unchecked_ref()));
    request.0.open("POST", address).map_err(unreachable)?;
    request.0.set_request_header("accept", "application/x-ndjson").map_err(unreachable)?;
    request.0.send_with_opt_blob(Some(file)).map_err(unreachable)?;
    let _ = finished.await;

    match last_line(&request.0) {
        Some(Progress::Finished(report)) => Ok(report),
        Some(Progress::Failed(problem)) => Err(problem),
        _ => {
            let refusal = request
                .0
                .response_text()
                .ok()
                .flatten()
                .and_then(|text| serde_json::from_slice(text.as_bytes()).ok());
            Err(refusal.unwrap_or_else(|| unreachable(JsValue::NULL)))
        }
    }
}
