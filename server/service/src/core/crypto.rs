//! Digests, randomness, and the choice of a provider for TLS.

use keyward_model::{Code, Result};
use sha2::{Digest, Sha256};

pub fn digest(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

pub fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|_| Code::Internal.because("The system has no source of randomness."))?;
    Ok(bytes)
}

/// rustls is built with ring alone, and its users want to be told so.
#[allow(deprecated, reason = "ring has no post-quantum key exchange, and is what the database driver uses")]
pub fn choose_cryptography() {
    let _ = rustls::crypto::ring::default_provider().install_default();
}
