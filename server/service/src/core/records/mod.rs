//! Creating, changing, linking and deleting the records of any section, from its declaration.

mod delete;
pub mod events;
mod first_links;
mod labels;
mod link;
mod ownership;
mod places;
mod save;
mod typing;

pub use events::{RecordEvent, changed_fields};
pub use labels::{labels_of, labels_of_places};
pub use link::{GROUPS_KEY, tab_of};
pub use save::Save;
pub use typing::check_email;
