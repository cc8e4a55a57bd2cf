//! What a section does beyond its declaration. Generic code calls [`of`] and names no section; one that
//! has checks or effects of its own gets a file here, and a line in that function.

mod customers;
mod profiles;
mod providers;
mod settings;
mod teams;
mod users;

use async_trait::async_trait;
use keyward_model::{
    Field, Result, Section, Values,
    delegation::Confirmations,
    import::Report,
    sections::{ACL_OVERRIDES, CUSTOMERS, IDENTITY_PROVIDERS, SETTINGS, TEAMS, USERS},
    view::Form,
};

use crate::{
    Handle,
    csv::Import,
    edit::Edit,
    gate::{Delete, Loader, Permit, Stakes, WritePermit},
    store::{End, Reader, Row},
};

pub fn of(section: &Section) -> &'static dyn Special {
    static ALL: &[(&Section, &dyn Special)] = &[
        (&USERS, &users::Users),
        (&TEAMS, &teams::Teams),
        (&CUSTOMERS, &customers::Customers),
        (&SETTINGS, &settings::Settings),
        (&IDENTITY_PROVIDERS, &providers::Providers),
        (&ACL_OVERRIDES, &profiles::Profiles),
    ];
    ALL.iter().find(|(own, _)| *own == section).map_or(&Plain, |(_, special)| *special)
}

struct Plain;

impl Special for Plain {}

/// Each step runs on every path to it: form, REST, bulk, link, CSV and revert.
#[async_trait]
#[allow(unused_variables, reason = "the names document the steps that do nothing by default")]
pub trait Special: Sync {
    /// Checks a row whose fields and references have passed, and may complete it.
    async fn before_save(
        &self,
        edit: &mut Edit,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        Ok(())
    }

    async fn after_save(&self, edit: &mut Edit, before: Option<&Row>, after: &Row) -> Result<()> {
        Ok(())
    }

    /// Returns the records that it has unlinked from the row, which reverting the deletion links again.
    async fn before_delete(
        &self,
        edit: &mut Edit,
        permit: &WritePermit<Delete>,
        row: &Row,
    ) -> Result<Vec<End>> {
        Ok(Vec::new())
    }

    /// Keeps, of a form's values, those that a preview needs.
    fn reduce_to_access(&self, permit: &Permit, values: &mut Values, is_new: bool) {}

    /// For deciding whether someone could change the record.
    async fn stakes(&self, db: &mut Reader, loader: &mut Loader, row: &Row) -> Result<Stakes> {
        Ok(Stakes::default())
    }

    /// Says what else the viewer may do with a stored record, or that it is out of their reach.
    async fn open_form(&self, handle: &Handle, db: &mut Reader, row: &Row, form: &mut Form) -> Result<()> {
        Ok(())
    }

    /// Adds what a hand-made dialog needs.
    async fn furnish_form(&self, handle: &Handle, db: &mut Reader, form: &mut Form) -> Result<()> {
        Ok(())
    }

    /// Whether a duplicate starts with the original's value.
    fn is_copied(&self, field: &str) -> bool {
        true
    }

    /// The columns of an export, if not the uuid and every field.
    fn columns(&self) -> Option<Vec<&'static Field>> {
        None
    }

    /// Checks the values that a row of a file gives a new record.
    fn before_import(&self, permit: &Permit, values: &Values) -> Result<()> {
        Ok(())
    }

    async fn after_import(
        &self,
        edit: &mut Edit,
        created: &Row,
        options: &Import,
        report: &mut Report,
    ) -> Result<()> {
        Ok(())
    }
}
