//! CSV out and in.

use axum::{
    Json,
    body::{Body, Bytes},
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{TryStreamExt, stream};
use keyward_model::{
    Code, Result,
    import::{Mapping, Progress, Report, RowError},
    spelling,
};
use keyward_service::{Import, Text};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use tokio::sync::mpsc;

use super::{Call, evidence::moment, reply::with_impact, review};
use crate::web::{Refusal, origin::text};

const MOST_PAIRS: usize = 400;
const LINES: &str = "application/x-ndjson";

pub async fn export(mut call: Call) -> Result<Response> {
    let (section, query) = (call.section()?, call.list_query(u64::MAX)?);
    Ok(download(section.path, call.handle.export(section, &query).await?))
}

pub async fn export_many(mut call: Call) -> Result<Response> {
    let (section, keys) = super::bulk::keys_to_read(&mut call).await?;
    Ok(download(section.path, call.handle.export_many(section, keys)?))
}

pub async fn template(call: Call) -> Result<Response> {
    let section = call.section()?;
    let file = call.handle.import_template(section)?;
    call.finish().map(|()| download(&format!("{}-template", section.path), file))
}

pub async fn export_access(mut call: Call) -> Result<Response> {
    let (place, at) = (review::place(&mut call), moment(&mut call));
    call.finish()?;
    Ok(download(
        "access",
        call.handle.export_access_at(Some(&call.part("{name}")), &place, at.as_deref()).await?,
    ))
}

pub async fn export_audit(mut call: Call) -> Result<Response> {
    let is_readable = call.flag("readable")?.unwrap_or(false);
    let query = review::audit_query(&mut call, u64::MAX)?;
    Ok(match is_readable {
        true => download("audit-readable", call.handle.export_audit_readably(query).await?),
        false => download("audit", call.handle.export_audit(query).await?),
    })
}

pub async fn export_review(call: Call) -> Result<Response> {
    call.finish()?;
    let uuid = call.part("{uuid}");
    let name = call
        .handle
        .review_name(&uuid)
        .await?
        .replace(|letter: char| !letter.is_alphanumeric() && !" ,()_".contains(letter), "-");
    let mut response = download("review", call.handle.export_review(&uuid).await?);
    let named = format!(
        "attachment; filename=\"review.csv\"; filename*=UTF-8''{}.csv",
        utf8_percent_encode(&name, NON_ALPHANUMERIC)
    );
    if let Ok(named) = named.parse() {
        response.headers_mut().insert(header::CONTENT_DISPOSITION, named);
    }
    Ok(response)
}

pub async fn export_who_can(mut call: Call) -> Result<Response> {
    let (operation, resource) = review::question(&mut call)?;
    let at = moment(&mut call);
    call.finish()?;
    Ok(download("who-can", call.handle.export_who_could(operation, &resource, at.as_deref()).await?))
}

/// `name` is never a client's text.
pub(super) fn download(name: &str, file: Text) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}.csv\"")),
    ];
    (headers, Body::from_stream(file.map_ok(Bytes::from))).into_response()
}

pub async fn columns(mut call: Call) -> Result<Response> {
    let section = call.section()?;
    call.finish()?;
    call.handle.require_import(section)?;
    let (file, _place) = call.large_body().await?;
    Ok(Json(call.handle.layout(section, file).await?).into_response())
}

fn mapping(call: &mut Call) -> Result<Mapping> {
    let mut pairs = |name, form: &str, split: fn(&str) -> Option<(&str, &str)>| {
        let texts = call.take_all(name);
        let pair = |text: &String| split(text).map(|(one, other)| (one.to_owned(), other.to_owned()));
        let pairs =
            texts.iter().map(pair).collect::<Option<Vec<_>>>().filter(|pairs| pairs.len() <= MOST_PAIRS);
        pairs.ok_or_else(|| {
            Code::Invalid.at_name(name, format!("Must be {form}, at most {MOST_PAIRS} times."))
        })
    };
    // A header and a text may have a colon of their own, and a field has none.
    let columns = pairs("column", "HEADER:field", |text| text.rsplit_once(':'))?;
    let values = pairs("value", "field:TEXT", |text| text.split_once(':'))?;
    let ignore = |text: &str| (text == "ignore").then_some(()).ok_or_else(|| "Must be ignore.".to_owned());
    Ok(Mapping { columns, values, ignore_others: call.take_as("other_columns", ignore)?.is_some() })
}

pub async fn import(mut call: Call) -> Result<Response> {
    let section = call.section()?;
    let options = Import {
        dry_run: call.flag("dry_run")?.unwrap_or(false),
        confirm: call.confirmations()?,
        origin: call.origin(),
    };
    call.allow_parts()?;
    let (mapping, invites) = (mapping(&mut call)?, call.invites(section));
    call.finish()?;
    call.handle.require_import(section)?;
    let (file, place) = call.large_body().await?;
    if text(&call.headers, header::ACCEPT) != Some(LINES) {
        let (mut report, groups) = call.handle.import_as(section, file, mapping, &options, |_, _| ()).await?;
        if invites {
            invite(&call, &mut report).await;
        }
        let answer = json!(Report { preview: None, ..report.clone() });
        return Ok(match refusal(&report) {
            Some(refusal) => refusal.with(answer),
            None => with_impact(answer, groups),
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
        // Someone who hangs up has cancelled, and dropping the import rolls it back or undoes it.
        let mut last = tokio::select! {
            outcome = call.handle.import_as(section, file, mapping, &options, tell) => outcome,
            () = sender.closed() => return,
        };
        drop(place);
        if invites && let Ok((report, _)) = &mut last {
            invite(&call, report).await;
        }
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

async fn invite(call: &Call, report: &mut Report) {
    let created: Vec<String> = report.password_links.iter().map(|link| link.user.clone()).collect();
    let unsent = call.invite(&created).await;
    report.warnings.extend(unsent.map(|detail| RowError {
        row: None,
        column: None,
        detail,
        code: Code::Invalid,
    }));
}

fn refusal(report: &Report) -> Option<Refusal> {
    let first = report.errors.first()?;
    let is_only = |code| report.errors.iter().all(|error| error.code == code);
    let code = [Code::TooLarge, Code::ConfirmationRequired]
        .into_iter()
        .find(|code| is_only(*code))
        .unwrap_or(Code::Invalid);
    let place = first.row.map(|row| format!("Row {row}: ")).unwrap_or_default();
    let beside = report.errors[1..]
        .iter()
        .filter(|error| error.row == first.row)
        .filter_map(|error| error.column.as_deref());
    let others = Some(spelling::list(beside)).filter(|others| !others.is_empty());
    let others = others.map(|others| format!(" See also the errors for {others}.")).unwrap_or_default();
    Some(Refusal(code.because(format!("Nothing was imported. {place}{}{others}", first.detail))))
}
