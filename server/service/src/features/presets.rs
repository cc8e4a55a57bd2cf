//! The presets that someone is offered. A preset only fills a form or a row, so it gives nothing by itself, and changing
//! it changes nobody.

use std::{collections::HashMap, sync::Arc};

use async_trait::async_trait;
use keyward_model::{
    Code, Operation, PRESETS, PresetChoice, Result,
    delegation::Confirmations,
    sections::{ACL_OVERRIDES, IDENTITY_PROVIDERS, OWN_PRESETS, TEAMS, USERS},
};

use crate::{
    Handle,
    core::{
        gate::Caller,
        store::{Reader, Row, Selection},
        text::likeness,
        transaction::{SectionHooks, Transaction},
    },
};

pub struct OwnPresets;

#[async_trait]
impl SectionHooks for OwnPresets {
    async fn before_save(
        &self,
        _: &mut Transaction,
        _: Option<&Row>,
        after: &mut Row,
        _: Confirmations,
    ) -> Result<()> {
        let name = likeness(after.text("name").unwrap_or_default());
        match PRESETS.iter().any(|preset| likeness(preset.name) == name) {
            true => Err(Code::Duplicate.at_name("name", t!("A built-in preset has this name."))),
            false => Ok(()),
        }
    }
}

impl Handle {
    /// The built-in ones, and then the company's own by name.
    pub async fn presets(&self) -> Result<Vec<PresetChoice>> {
        self.presets_in(&mut self.reader().await?).await
    }

    /// Someone who can only ask for access is told only of those that can be asked for.
    pub(crate) async fn presets_in(&self, db: &mut Reader) -> Result<Vec<PresetChoice>> {
        let caller = &self.caller;
        caller.check_view_holds()?;
        let gives = [&USERS, &TEAMS, &IDENTITY_PROVIDERS].into_iter().any(|section| {
            [Operation::Create, Operation::Update].into_iter().any(|op| caller.rights(section).may(op))
        });
        let mut own =
            if gives || self.viewer().may_request { own_presets(db, caller).await? } else { Vec::new() };
        own.retain(|preset| gives || preset.is_for_places());
        Ok(PRESETS.into_iter().map(PresetChoice::from).chain(own).collect())
    }
}

/// Without those whose profile the caller could not give.
async fn own_presets(db: &mut Reader, caller: &Arc<Caller>) -> Result<Vec<PresetChoice>> {
    let (Ok(presets), Ok(profiles)) =
        (caller.permit_labels(&OWN_PRESETS), caller.permit_labels(&ACL_OVERRIDES))
    else {
        return Ok(Vec::new());
    };
    let rows = db
        .select(&presets, &Selection { order: vec![presets.default_order()], ..Selection::default() })
        .await?;
    let named = Vec::from_iter(rows.iter().filter_map(|row| row.text("uuid_acl_override")));
    let givable =
        db.find_all(&profiles, named).await?.into_iter().filter(|profile| caller.could_give(profile));
    let codes: HashMap<_, _> = givable
        .map(|row| profiles.redact(row))
        .map(|profile| (profile.uuid().to_owned(), profile.label(&ACL_OVERRIDES).to_owned()))
        .collect();
    let choice = |row: Row| {
        let profile = match row.text("uuid_acl_override") {
            Some(uuid) => Some(codes.get(uuid)?.clone()),
            None => None,
        };
        Some(PresetChoice { acl: row.acl(), profile, name: presets.redact(row).label(&OWN_PRESETS).into() })
    };
    Ok(rows.into_iter().filter_map(choice).collect())
}
