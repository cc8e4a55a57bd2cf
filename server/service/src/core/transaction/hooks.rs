//! What a section does beyond its declaration. Generic code asks for a section's hooks, and names no section.

use std::sync::Arc;

use async_trait::async_trait;
use keyward_model::{
    Field, Operation, Problem, Record, Result, Section, Values, delegation::Confirmations, import::Report,
    view::Form,
};

use super::{PrivilegeNews, Transaction, log::Logged};
use crate::core::{
    gate::{Caller, Delete, Loader, Permit, Stakes, WritePermit},
    store::{End, Reader, Row},
};

/// Each step runs on every path to it: form, REST, bulk, link, CSV and revert.
#[async_trait]
#[allow(unused_variables, reason = "the names document the steps that do nothing by default")]
pub trait SectionHooks: Sync {
    /// Checks a row whose fields and references have passed, and may complete it.
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        Ok(())
    }

    async fn after_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &Row,
        logged: &Logged,
    ) -> Result<()> {
        Ok(())
    }

    /// Returns the records that it has unlinked from the row, which reverting the deletion links again. What it puts
    /// into `undo` is stored with the entry, for [`SectionHooks::after_restore`].
    async fn before_delete(
        &self,
        tx: &mut Transaction,
        permit: &WritePermit<Delete>,
        row: &Row,
        undo: &mut Values,
    ) -> Result<Vec<End>> {
        Ok(Vec::new())
    }

    /// Comes after a user has been taken out of the record, which is a team.
    async fn after_member_left(&self, tx: &mut Transaction, row: &Row, user: &Row) -> Result<()> {
        Ok(())
    }

    /// Comes after the entry of any write that changes users' privileges, now or later. Only users' hooks get it.
    async fn after_privileges_changed(&self, tx: &mut Transaction, news: PrivilegeNews) -> Result<()> {
        Ok(())
    }

    /// Whether something has come to rest on the record that is neither a field nor a link, and would go with it.
    async fn is_relied_on(&self, db: &mut Reader, row: &Row) -> Result<bool> {
        Ok(false)
    }

    /// Comes after a deleted record has been brought back.
    async fn after_restore(
        &self,
        tx: &mut Transaction,
        row: &Row,
        undo: &Values,
        confirm: Confirmations,
    ) -> Result<()> {
        Ok(())
    }

    /// Keeps, of a form's values, those that a preview needs.
    fn reduce_to_access(&self, permit: &Permit, values: &mut Values, is_new: bool) {}

    /// For deciding whether someone could change the record.
    async fn stakes(&self, db: &mut Reader, loader: &mut Loader, row: &Row) -> Result<Stakes> {
        Ok(Stakes::default())
    }

    /// Says what else the viewer may do with a stored record, or that it is out of their reach.
    async fn open_form(
        &self,
        caller: &Arc<Caller>,
        db: &mut Reader,
        row: &Row,
        form: &mut Form,
    ) -> Result<()> {
        Ok(())
    }

    /// Changes what the form for a new record starts with. A script that leaves a field out still gets its default.
    fn start_form(&self, permit: &Permit, record: &mut Record) {}

    /// Adds what a hand-made dialog needs.
    async fn extend_form(&self, caller: &Arc<Caller>, db: &mut Reader, form: &mut Form) -> Result<()> {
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

    /// Checks and completes the values that a row of a file gives a record, which is new unless it is `stored`.
    fn complete_import(&self, permit: &Permit, stored: Option<&Record>, values: &mut Values) -> Result<()> {
        Ok(())
    }

    async fn after_import(
        &self,
        tx: &mut Transaction,
        created: &Row,
        origin: &str,
        report: &mut Report,
    ) -> Result<()> {
        Ok(())
    }
}

/// Makes a form read-only, and says why to someone who may change others of its section.
pub fn put_out_of_reach(form: &mut Form, refusal: Problem) {
    let changes = [Operation::Update, Operation::Delete];
    form.out_of_reach = changes.iter().any(|change| form.rights.may(*change)).then_some(refusal.detail);
    form.rights = form.rights.clone().without(&changes);
}

/// Gives the hooks of any section. The features have the table.
pub type HooksTable = fn(&Section) -> &'static dyn SectionHooks;
