//! Seeing access: decisions, explanations, searches and findings. All of it comes from
//! the one decision function, and speaks only of what the asker may see.

mod decisions;
mod effective;
mod findings;
mod lookalikes;
mod platform;
mod reachers;
mod search;
mod spilling;
mod who_can;

pub use decisions::Answer;
pub use findings::Wanted;
pub use search::{Found, Span};
