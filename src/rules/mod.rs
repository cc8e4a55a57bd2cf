//! Every rule of access, and nothing else. To audit Keyward, read this folder in this order:
//!
//! | File | Answers |
//! |---|---|
//! | `acl.rs`, `scope.rs`, `profile/` | What can a user hold? |
//! | `access.rs`, `decision.rs` | What may they do with it, and why? |
//! | `rights.rs` | What follows for one section? |
//! | `delegation.rs` | Who may change what a user holds? |
//! | `addition.rs`, `holdings.rs`, `coverage.rs` | What do teams and temporary grants add, and who may change that? |
//! | `place.rs`, `by_place.rs`, `region.rs` | What holds only in some customers and sites, and which records lie there? |
//! | `place_delegation.rs` | Who may give that? |
//! | `impact.rs`, `impact_sentences.rs` | What does such a change do? |
//! | `sign_in.rs` | Who needs a second factor, and whom may a provider sign in? |
//! | `tokens.rs` | How long does a service account's token work? |
//! | `user_type.rs`, `preset.rs` | What are the usual combinations called? |

pub mod access;
pub mod acl;
mod addition;
pub mod by_place;
pub mod coverage;
pub mod decision;
pub mod delegation;
pub mod holdings;
pub mod impact;
mod impact_sentences;
pub mod place;
mod place_delegation;
pub mod preset;
pub mod privileges;
pub mod profile;
pub mod region;
pub mod rights;
pub mod scope;
pub mod sign_in;
pub mod tokens;
pub mod user_type;

pub(crate) use impact_sentences::Tense;
