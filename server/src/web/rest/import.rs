//! Imports, and a look at a file's columns before one.

use axum::{
    Json,
    body::Body,
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::stream;
use keyward_model::{
    Code, Result,
    i18n::Locale,
    import::{Mapping, Progress, Reading, Report, RowError},
    spelling,
};
use keyward_service::Import;
use serde_json::json;
use tokio::sync::mpsc;

use super::{Call, reply::with_impact};
use crate::web::{Refusal, origin::text};

const MOST_PAIRS: usize = 400;
const LINES: &str = "application/x-ndjson";

pub async fn columns(mut call: Call) -> Result<Response> {
    let (section, reading) = (call.section()?, opening(&mut call));
    call.finish()?;
    call.handle.require_import(section)?;
    let (file, _place) = call.large_body().await?;
    Ok(Json(call.handle.layout_with(section, file, reading).await?).into_response())
}

/// What it takes to get at a file's text.
fn opening(call: &mut Call) -> Reading {
    let mut reading = Reading::default();
    (reading.sheet, reading.encoding) = (call.take("sheet"), call.take("encoding"));
    reading
}

fn pairs(
    call: &mut Call,
    name: &str,
    form: &str,
    split: fn(&str) -> Option<(&str, &str)>,
) -> Result<Vec<(String, String)>> {
    let pair = |text: &String| split(text).map(|(one, other)| (one.to_owned(), other.to_owned()));
    let pairs = call
        .take_all(name)
        .iter()
        .map(pair)
        .collect::<Option<Vec<_>>>()
        .filter(|pairs| pairs.len() <= MOST_PAIRS);
    pairs.ok_or_else(|| Code::Invalid.at_name(name, format!("Must be {form}, at most {MOST_PAIRS} times.")))
}

/// Whether a parameter has the last of its values.
fn is_last_of(call: &mut Call, name: &str, values: &[&str]) -> Result<bool> {
    let read = |text: &str| match values.contains(&text) {
        true => Ok(values.last() == Some(&text)),
        false => Err(format!("Must be {}.", values.join(" or "))),
    };
    Ok(call.take_as(name, read)?.unwrap_or(false))
}

fn instructions(call: &mut Call) -> Result<(Mapping, Reading)> {
    // A header and a text may have a colon of their own, and a field has none.
    let mapping = Mapping {
        columns: pairs(call, "column", "HEADER:field", |text| text.rsplit_once(':'))?,
        values: pairs(call, "value", "field:TEXT", |text| text.split_once(':'))?,
        ignore_others: is_last_of(call, "other_columns", &["ignore"])?,
    };
    let mut reading = opening(call);
    reading.time_zone = call.take("time_zone");
    reading.meanings = pairs(call, "meaning", "HEADER:TEXT=VALUE", |text| text.rsplit_once('='))?;
    reading.only_creates = is_last_of(call, "mode", &["update", "create"])?;
    reading.values_only_for_new = is_last_of(call, "values_for", &["all", "new"])?;
    Ok((mapping, reading))
}

pub async fn import(mut call: Call) -> Result<Response> {
    let section = call.section()?;
    let options = Import {
        dry_run: call.flag("dry_run")?.unwrap_or(false),
        confirm: call.confirmations()?,
        origin: call.origin(),
    };
    call.allow_parts()?;
    let (told, invites) = (instructions(&mut call)?, call.invites(section));
    call.finish()?;
    call.handle.require_import(section)?;
    let (file, place) = call.large_body().await?;
    if text(&call.headers, header::ACCEPT) != Some(LINES) {
        let (mut report, groups) = call.handle.import_with(section, file, told, &options, |_, _| ()).await?;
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
    tokio::spawn(Locale::current().around(async move {
        let tell = |done, total| {
            if done % 250 == 0 {
                let _ = sender.try_send(Progress::Rows { done, total });
            }
        };
        // Someone who hangs up has cancelled, and dropping the import rolls it back or undoes it.
        let mut last = tokio::select! {
            outcome = call.handle.import_with(section, file, told, &options, tell) => outcome,
            () = sender.closed() => return,
        };
        drop(place);
        if invites && let Ok((report, _)) = &mut last {
            invite(&call, report).await;
        }
        let _ =
            sender.send(last.map_or_else(Progress::Failed, |(report, _)| Progress::Finished(report))).await;
    }));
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
