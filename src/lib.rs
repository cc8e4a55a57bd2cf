//! Keyward's access model, and the declarations of the sections that it guards.
//!
//! Nothing here does I/O or reads a clock, and all of it builds for wasm. The server enforces these
//! rules; the browser runs the same code only to hide controls and to show previews.
//!
//! Start at [`Access::decide`], then [`delegation::cover`]. `docs/access-model.md` says the same in prose.

mod access;
mod acl;
pub mod audit;
mod decision;
pub mod delegation;
pub mod impact;
pub mod import;
pub mod json;
pub mod merge;
pub mod moment;
mod preset;
mod problem;
pub mod profile;
mod query;
mod record;
pub mod review;
mod scope;
mod section;
pub mod sections;
pub mod spelling;
pub mod spreadsheet;
#[cfg(feature = "strategies")]
pub mod strategies;
pub mod value;
pub mod view;
mod write;

pub use access::{Access, FieldAccess, Rights, UserType};
pub use acl::{Acl, Domain, Operation, Toggle};
pub use decision::Decision;
pub use preset::{HIDE_CONFIGURATION, PRESETS, Preset};
pub use problem::{Code, Problem, Result};
pub use query::{ListQuery, Sort};
pub use record::{Labels, Page, Record, Values};
pub use scope::Scope;
pub use section::{Area, Field, Kind, Link, Menu, Ownership, Relation, Section, Tab};
pub use write::{Change, LinkChange, Write};
