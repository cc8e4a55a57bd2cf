//! Checking the claims of an ID token. Only those that are used are read, so another may have any form.

use serde_json::Value;

use crate::core::{
    clock::{MINUTE, SECOND},
    store::Provider,
};

pub const SKEW: i64 = 2 * MINUTE;

/// A claim's moment, in milliseconds since 1970.
pub fn moment(claims: &Value, name: &str) -> Option<i64> {
    let seconds = claims[name].as_f64().or_else(|| claims[name].as_str()?.parse().ok())?;
    Some((seconds * SECOND as f64) as i64)
}

/// The subject of a token that passes every check, or what is wrong with it.
pub fn check(claims: &Value, provider: &Provider, nonce: &str, now: i64) -> Result<String, String> {
    let required =
        |name| moment(claims, name).ok_or(format!("its claim {name} is missing, or is not a time"));
    let (expires, issued) = (required("exp")?, required("iat")?);
    let starts = if claims["nbf"].is_null() { issued } else { required("nbf")?.max(issued) };
    let client = provider.client_id.as_str();
    let audiences = claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
    let is_ours = if claims["azp"].is_null() { audiences.len() == 1 } else { claims["azp"] == client };
    let subject =
        claims["sub"].as_str().filter(|text| (1..=255).contains(&text.len()) && !text.contains('\0'));
    let faults = [
        (claims["iss"] != provider.issuer, "its issuer is wrong (iss)"),
        (!audiences.iter().any(|audience| audience == client), "it is for another client (aud)"),
        (!is_ours, "it is for another client (azp)"),
        (claims["nonce"] != nonce, "its nonce is not this sign-in's"),
        (expires <= now - SKEW, "it has expired (exp), unless one of the two clocks is wrong"),
        (starts > now + SKEW, "it is not valid yet (iat, nbf), so one of the two clocks is wrong"),
    ];
    match faults.into_iter().find(|(is_so, _)| *is_so) {
        Some((_, fault)) => Err(fault.into()),
        None => subject.map(str::to_owned).ok_or_else(|| "its claim sub is not a usable subject".into()),
    }
}
