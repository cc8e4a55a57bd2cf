//! Creating, changing, linking and deleting the records of any section, from its declaration.

mod delete;
mod labels;
mod link;
mod ownership;
mod save;
mod typing;

pub use labels::labels_of;
pub use link::{GROUPS_KEY, tab_of};
pub use save::Save;
pub use typing::check_email;
