//! Checking an ID token.

use std::time::{Duration, UNIX_EPOCH};

use openidconnect::{
    AdditionalClaims, ClaimsVerificationError, ClientId, IdToken, IssuerUrl, Nonce,
    core::{
        CoreGenderClaim, CoreIdTokenVerifier, CoreJsonWebKeySet, CoreJweContentEncryptionAlgorithm,
        CoreJwsSigningAlgorithm,
    },
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::core::{
    clock::{MINUTE, SECOND},
    store::Provider,
};

pub const SKEW: i64 = 2 * MINUTE;

#[derive(Debug, Serialize, Deserialize)]
struct NotBefore {
    nbf: Option<f64>,
}

impl AdditionalClaims for NotBefore {}

type Token = IdToken<NotBefore, CoreGenderClaim, CoreJweContentEncryptionAlgorithm, CoreJwsSigningAlgorithm>;

/// The claims of a token that passes every check, or what is wrong with it.
pub fn verify(
    token: &str,
    provider: &Provider,
    keys: CoreJsonWebKeySet,
    nonce: &str,
    now: i64,
) -> Result<Value, &'static str> {
    use CoreJwsSigningAlgorithm::*;
    let token: Token = token.parse().map_err(|_| "it cannot be read")?;
    let issuer = IssuerUrl::new(provider.issuer.clone()).map_err(|_| "its issuer is wrong")?;
    // As a public client, so that no token signed with the client's secret passes.
    let verifier =
        CoreIdTokenVerifier::new_public_client(ClientId::new(provider.client_id.clone()), issuer, keys)
            .set_allowed_algs([
                RsaSsaPkcs1V15Sha256,
                RsaSsaPkcs1V15Sha384,
                RsaSsaPkcs1V15Sha512,
                RsaSsaPssSha256,
                RsaSsaPssSha384,
                RsaSsaPssSha512,
                EcdsaP256Sha256,
                EcdsaP384Sha384,
                EdDsa,
            ])
            .set_other_audience_verifier_fn(|_| true)
            .set_time_fn(move || (UNIX_EPOCH + Duration::from_millis((now - SKEW).unsigned_abs())).into());
    let claims = token.into_claims(&verifier, &Nonce::new(nonce.into())).map_err(|error| match error {
        ClaimsVerificationError::Expired(_) => "it has expired, unless one of the two clocks is wrong",
        ClaimsVerificationError::InvalidAudience(_) => "it is for another client",
        ClaimsVerificationError::InvalidIssuer(_) => "its issuer is wrong",
        ClaimsVerificationError::InvalidNonce(_) => "its nonce is not this sign-in's",
        _ => "its signature is wrong, or of a kind or by a key that is not accepted",
    })?;

    // The library looks at none of `azp`, `nbf` and `iat`.
    if !claims.authorized_party().map_or(claims.audiences().len() == 1, |party| **party == provider.client_id)
    {
        return Err("it is for another client");
    }
    let claims = json!(claims);
    let is_ahead = |name| claims[name].as_f64().is_some_and(|at| at * SECOND as f64 > (now + SKEW) as f64);
    if is_ahead("nbf") || is_ahead("iat") {
        Err("it is not valid yet, so one of the two clocks is wrong")
    } else {
        Ok(claims)
    }
}
