//! The signature of a JSON Web Token (RFC 7515), checked by the TLS library's own cryptography.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use ring::signature::{self, RsaParameters, RsaPublicKeyComponents, UnparsedPublicKey};
use serde_json::Value;

enum Algorithm {
    Rsa(&'static RsaParameters),
    /// With the name of its curve.
    Ecdsa(&'static str, &'static signature::EcdsaVerificationAlgorithm),
    Ed25519,
}

impl Algorithm {
    /// None of them is keyed by the client's secret, which more people know than the provider.
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "RS256" => Self::Rsa(&signature::RSA_PKCS1_2048_8192_SHA256),
            "RS384" => Self::Rsa(&signature::RSA_PKCS1_2048_8192_SHA384),
            "RS512" => Self::Rsa(&signature::RSA_PKCS1_2048_8192_SHA512),
            "PS256" => Self::Rsa(&signature::RSA_PSS_2048_8192_SHA256),
            "PS384" => Self::Rsa(&signature::RSA_PSS_2048_8192_SHA384),
            "PS512" => Self::Rsa(&signature::RSA_PSS_2048_8192_SHA512),
            "ES256" => Self::Ecdsa("P-256", &signature::ECDSA_P256_SHA256_FIXED),
            "ES384" => Self::Ecdsa("P-384", &signature::ECDSA_P384_SHA384_FIXED),
            "EdDSA" | "Ed25519" => Self::Ed25519,
            _ => return None,
        })
    }

    /// `None` too for a key of another kind.
    fn verify(&self, key: &Value, signed: &[u8], signature: &[u8]) -> Option<()> {
        let part = |name: &str| decode(key[name].as_str()?);
        // Some providers write a number as a signed one, with a zero byte first.
        let number = |name| Some(part(name)?.into_iter().skip_while(|byte| *byte == 0).collect::<Vec<_>>());
        match self {
            Self::Rsa(parameters) if key["kty"] == "RSA" => {
                let key = RsaPublicKeyComponents { n: number("n")?, e: number("e")? };
                key.verify(parameters, signed, signature).ok()
            }
            Self::Ecdsa(curve, algorithm) if key["crv"] == *curve => {
                const UNCOMPRESSED: u8 = 4;
                let point = [vec![UNCOMPRESSED], part("x")?, part("y")?].concat();
                UnparsedPublicKey::new(*algorithm, point).verify(signed, signature).ok()
            }
            Self::Ed25519 if key["crv"] == "Ed25519" => {
                UnparsedPublicKey::new(&signature::ED25519, part("x")?).verify(signed, signature).ok()
            }
            _ => None,
        }
    }
}

pub fn is_accepted(algorithm: &str) -> bool {
    Algorithm::named(algorithm).is_some()
}

pub fn is_for_signing(key: &Value) -> bool {
    ["RSA", "EC", "OKP"].iter().any(|kind| key["kty"] == *kind)
        && (key["use"].is_null() || key["use"] == "sig")
}

fn decode(text: &str) -> Option<Vec<u8>> {
    BASE64_URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).ok()
}

/// A token whose signature has not been checked yet.
pub struct Unverified<'a> {
    algorithm: Algorithm,
    header: Value,
    claims: Value,
    signed: &'a str,
    signature: Vec<u8>,
}

impl<'a> Unverified<'a> {
    pub fn read(token: &'a str) -> Result<Self, String> {
        let object = |part| serde_json::from_slice(&decode(part)?).ok().filter(Value::is_object);
        let split = || {
            let (signed, signature) = token.rsplit_once('.')?;
            let (header, claims) = signed.split_once('.')?;
            Some((object(header)?, object(claims)?, signed, decode(signature)?))
        };
        let (header, claims, signed, signature) = split().ok_or(match token.split('.').count() {
            5 => "it is encrypted. Turn the encryption of ID tokens off for this client",
            _ => "it cannot be read",
        })?;
        if !header["crit"].is_null() {
            return Err("its header has crit, and Keyward knows no extension".into());
        }
        let name = header["alg"].as_str().unwrap_or("none");
        let algorithm = Algorithm::named(name)
            .ok_or_else(|| format!("its signature is {name:.16}. Set this client to sign with RS256"))?;
        Ok(Self { algorithm, header, claims, signed, signature })
    }

    /// Its claims, if one of these keys has signed it.
    pub fn verify(self, keys: &[Value]) -> Result<Value, String> {
        let Self { algorithm, header, claims, signed, signature } = self;
        let mut named =
            keys.iter().filter(|key| header["kid"].is_null() || key["kid"] == header["kid"]).peekable();
        if named.peek().is_none() {
            return Err("its signature is by a key that the provider does not publish".into());
        }
        match named.find_map(|key| algorithm.verify(key, signed.as_bytes(), &signature)) {
            Some(()) => Ok(claims),
            None => Err("its signature is wrong, or by an RSA key of fewer than 2,048 bits".into()),
        }
    }
}
