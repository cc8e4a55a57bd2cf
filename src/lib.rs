//! Keyward's access model, and the declarations of the sections that it guards.
//!
//! Nothing here does I/O or reads a clock, and all of it builds for wasm. The server enforces these
//! rules; the browser runs the same code only to hide controls and to show previews.
//!
//! The rules are all in `src/rules/`: start at [`Access::decide`], then [`delegation::cover`].
//! `docs/access-model.md` says the same in prose.

#[macro_use]
pub mod i18n;

pub mod brand;
mod data;
mod deprecated;
pub mod json;
pub mod merge;
pub mod moment;
mod rules;
mod section;
pub mod sections;
pub mod span;
pub mod spelling;
pub mod spreadsheet;
#[cfg(feature = "strategies")]
pub mod strategies;
pub mod value;

pub use data::{
    access_reviews, audit, bulk, event_hooks, evidence, grants, import, offboarding, plan,
    problem::{Code, Problem, Result},
    query::{ListQuery, Sort},
    record::{Labels, Page, Record, Values, path_key},
    review, service_accounts, sign_in_methods, sources, summary,
    user_status::UserStatus,
    view,
    write::{Change, LinkChange, Write},
};
pub use deprecated::*;
pub use rules::{
    access::Access,
    acl::{Acl, Domain, Operation, Toggle},
    by_place::{AccessByPlace, InPlace},
    coverage,
    decision::Decision,
    delegation, holdings, impact,
    place::{Applies, Place, Sites, full_name_key},
    preset::{HIDE_CONFIGURATION, PRESETS, Preset, PresetChoice},
    privileges::Privileges,
    profile,
    region::{Clause, Location, Region},
    rights::{FieldAccess, Rights},
    scope::Scope,
    sign_in::FactorPolicy,
    tokens,
    user_type::UserType,
};
pub use section::{Area, Field, Kind, Link, Menu, Ownership, Relation, Section, Siting, Tab};
