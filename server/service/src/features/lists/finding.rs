//! Finding a record of any section by its name.

use keyward_model::{ListQuery, Operation, Result, Section, sections, view::Choice};

use crate::Handle;

const OF_EACH_SECTION: u64 = 5;

impl Handle {
    /// The first few of each section that the caller may read: exact names first, and then users and teams.
    pub async fn find(&self, search: &str) -> Result<Vec<(&'static Section, Choice)>> {
        self.caller.check_view_holds()?;
        let mut found = Vec::new();
        let readable = |section: &&'static Section| {
            !section.singleton && self.caller.may_anywhere(section, Operation::Read)
        };
        for section in sections::ALL.into_iter().filter(readable).filter(|_| !search.trim().is_empty()) {
            let reading = self.caller.permit(section, Operation::Read)?;
            let naming = self.caller.permit_labels(section)?;
            let named = naming.resolve(&ListQuery { search: search.into(), ..ListQuery::default() })?;
            // A reader for each section, so that a long search is paced.
            let choices = self
                .choices_of(&mut self.reader_in_turn().await?, &reading, named.first(OF_EACH_SECTION))
                .await?;
            found.extend(choices.into_iter().map(|choice| (section, choice)));
        }
        let wanted = search.trim().to_lowercase();
        found.sort_by_key(|(section, choice)| {
            (choice.label.to_lowercase() != wanted, !section.for_customer_admins)
        });
        Ok(found)
    }
}
