//! Keyward's command line and HTTP server. Handlers here translate; the service decides.

mod access;
mod audit;
mod backup;
mod cli;
mod linger;
mod mail;
mod secrets;
mod serve;
pub mod web;

pub use cli::Cli;
