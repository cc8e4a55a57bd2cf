//! What a transaction does to users' access: the checks on each change, and who gains and loses what.

mod delegation;
mod differences;
mod impact;
mod lockouts;
mod management;
mod members;
mod relocations;
mod spills;
mod users;

pub use spills::Spills;
