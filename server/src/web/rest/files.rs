//! Exports, as CSV or as a workbook.

use axum::{
    body::{Body, Bytes},
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::TryStreamExt;
use keyward_model::Result;
use keyward_service::{Text, as_workbook};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Call, evidence::moment, review};

pub const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

#[derive(Clone, Copy)]
pub(super) enum Format {
    Csv,
    Xlsx,
}

impl Format {
    pub(super) fn of(call: &mut Call) -> Result<Self> {
        let format = call.take_as("format", |text| match text {
            "csv" => Ok(Self::Csv),
            "xlsx" => Ok(Self::Xlsx),
            _ => Err("Must be csv or xlsx.".into()),
        });
        Ok(format?.unwrap_or(Self::Csv))
    }

    fn extension(self) -> &'static str {
        ["csv", "xlsx"][self as usize]
    }

    /// `name` is never a client's text.
    pub(super) fn download(self, name: &str, csv: Text) -> Response {
        let (media_type, file) = match self {
            Self::Csv => ("text/csv; charset=utf-8", csv),
            Self::Xlsx => (XLSX, as_workbook(csv)),
        };
        let headers = [
            (header::CONTENT_TYPE, media_type.to_owned()),
            (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}.{}\"", self.extension())),
        ];
        (headers, Body::from_stream(file.map_ok(Bytes::from))).into_response()
    }
}

pub async fn export(mut call: Call) -> Result<Response> {
    let (section, format) = (call.section()?, Format::of(&mut call)?);
    let query = call.list_query(u64::MAX)?;
    Ok(format.download(section.path, call.handle.export(section, &query).await?))
}

pub async fn export_many(mut call: Call) -> Result<Response> {
    let format = Format::of(&mut call)?;
    let (section, keys) = super::bulk::keys_to_read(&mut call).await?;
    Ok(format.download(section.path, call.handle.export_many(section, keys)?))
}

pub async fn template(mut call: Call) -> Result<Response> {
    let (section, format) = (call.section()?, Format::of(&mut call)?);
    let file = call.handle.import_template(section)?;
    call.finish().map(|()| format.download(&format!("{}-template", section.path), file))
}

pub async fn export_access(mut call: Call) -> Result<Response> {
    let (place, at, format) = (review::place(&mut call), moment(&mut call), Format::of(&mut call)?);
    call.finish()?;
    let file = call.handle.export_access_at(Some(&call.part("{name}")), &place, at.as_deref()).await?;
    Ok(format.download("access", file))
}

pub async fn export_audit(mut call: Call) -> Result<Response> {
    let (is_readable, format) = (call.flag("readable")?.unwrap_or(false), Format::of(&mut call)?);
    let query = review::audit_query(&mut call, u64::MAX)?;
    Ok(match is_readable {
        true => format.download("audit-readable", call.handle.export_audit_readably(query).await?),
        false => format.download("audit", call.handle.export_audit(query).await?),
    })
}

pub async fn export_review(mut call: Call) -> Result<Response> {
    let format = Format::of(&mut call)?;
    call.finish()?;
    let uuid = call.part("{uuid}");
    let name = call
        .handle
        .review_name(&uuid)
        .await?
        .replace(|letter: char| !letter.is_alphanumeric() && !" ,()_".contains(letter), "-");
    let mut response = format.download("review", call.handle.export_review(&uuid).await?);
    let (name, extension) = (utf8_percent_encode(&name, NON_ALPHANUMERIC), format.extension());
    let named = format!("attachment; filename=\"review.{extension}\"; filename*=UTF-8''{name}.{extension}");
    if let Ok(named) = named.parse() {
        response.headers_mut().insert(header::CONTENT_DISPOSITION, named);
    }
    Ok(response)
}

pub async fn export_who_can(mut call: Call) -> Result<Response> {
    let format = Format::of(&mut call)?;
    let (operation, resource) = review::question(&mut call)?;
    let at = moment(&mut call);
    call.finish()?;
    Ok(format.download("who-can", call.handle.export_who_could(operation, &resource, at.as_deref()).await?))
}
