//! CSV out and in.

use axum::{
    Json,
    body::{Body, Bytes},
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{TryStreamExt, stream};
use keyward_model::{
    Code, Result, Section,
    import::{Progress, Report},
};
use keyward_service::{Import, Text};
use serde_json::json;
use tokio::sync::mpsc;

use super::{
    no_route,
    request::{Call, impact},
    review, section,
};
use crate::web::{Refusal, origin::text};

const LINES: &str = "application/x-ndjson";

pub fn is_file(path: &[&str]) -> bool {
    matches!(
        path,
        [_, "bulk", "export" | "template" | "import"]
            | ["users", _, "access", "export"]
            | ["audit" | "who_can", "export"]
    )
}

pub async fn route(mut call: Call, path: &[&str]) -> Result<Response> {
    let handle = call.handle.clone();
    let (name, file) = match (call.method(), path) {
        ("POST", [name, "bulk", "import"]) => return import(call, section(name)?).await,
        ("GET", [name, "bulk", "export"]) => {
            let section = section(name)?;
            (section.path.to_owned(), handle.export(section, &call.list_query(u64::MAX)?).await?)
        }
        ("GET", [name, "bulk", "template"]) => {
            let section = section(name)?;
            (format!("{}-template", section.path), handle.import_template(section)?)
        }
        ("GET", ["users", name, "access", "export"]) => {
            ("access".into(), handle.export_access(Some(name)).await?)
        }
        ("GET", ["audit", "export"]) => {
            ("audit".into(), handle.export_audit(review::audit_query(&mut call, u64::MAX)?).await?)
        }
        ("GET", ["who_can", "export"]) => {
            let (operation, resource) = review::question(&mut call)?;
            ("who-can".into(), handle.export_who_can(operation, &resource).await?)
        }
        _ if is_file(path) => return Err(call.wrong_method()),
        _ => return Err(no_route(path)),
    };
    call.finish().map(|()| download(&name, file))
}

/// `name` is never a client's text.
fn download(name: &str, file: Text) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}.csv\"")),
    ];
    (headers, Body::from_stream(file.map_ok(Bytes::from))).into_response()
}

async fn import(mut call: Call, section: &'static Section) -> Result<Response> {
    let options = Import {
        dry_run: call.flag("dry_run")?.unwrap_or(false),
        confirm: call.confirmations()?,
        origin: call.origin(),
    };
    call.finish()?;
    let (file, place) = call.large_body().await?;
    if text(&call.headers, header::ACCEPT) != Some(LINES) {
        let (report, groups) = call.handle.import(section, file, &options, |_, _| ()).await?;
        let mut answer = json!(Report { preview: None, ..report.clone() });
        if let Some(groups) = groups {
            answer["impact"] = impact(groups);
        }
        return Ok(match refusal(&report) {
            Some(refusal) => refusal.with(answer),
            None => Json(answer).into_response(),
        });
    }

    // A line of progress now and then, and the outcome as the last.
    let (sender, mut receiver) = mpsc::channel(4);
    tokio::spawn(async move {
        let tell = |done, total| {
            if done % 250 == 0 {
                let _ = sender.try_send(Progress::Rows { done, total });
            }
        };
        // Someone who hangs up has cancelled, and dropping the import rolls it back.
        let last = tokio::select! {
            outcome = call.handle.import(section, file, &options, tell) => outcome,
            () = sender.closed() => return,
        };
        drop(place);
        let _ =
            sender.send(last.map_or_else(Progress::Failed, |(report, _)| Progress::Finished(report))).await;
    });
    let lines = stream::poll_fn(move |context| {
        receiver
            .poll_recv(context)
            .map(|line| line.map(|line| serde_json::to_string(&line).map(|text| text + "\n")))
    });
    // The last header asks nginx not to hold the lines back.
    Ok(([("content-type", LINES), ("x-accel-buffering", "no")], Body::from_stream(lines)).into_response())
}

fn refusal(report: &Report) -> Option<Refusal> {
    let first = report.errors.first()?;
    let is_only = |code| report.errors.iter().all(|error| error.code == code);
    let code = [Code::TooLarge, Code::ConfirmationRequired]
        .into_iter()
        .find(|code| is_only(*code))
        .unwrap_or(Code::Invalid);
    let place = first.row.map(|row| format!("Row {row}: ")).unwrap_or_default();
    Some(Refusal(code.because(format!("Nothing was imported. {place}{}", first.detail))))
}
