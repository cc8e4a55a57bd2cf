//! What every feature builds on. Nothing here knows a feature, a [`crate::Service`] or a [`crate::Handle`].

pub mod access;
pub mod audit;
pub mod clock;
pub mod crypto;
pub mod gate;
pub mod http;
pub mod jobs;
pub mod keyring;
pub mod metrics;
pub mod passwords;
pub mod past;
pub mod records;
pub mod seals;
pub mod secret;
pub mod store;
pub mod text;
pub mod transaction;
