//! Turns each catalogue in `locales/` into the JSON that a browser downloads.

use std::{collections::BTreeMap, path::Path};

use anyhow::{Result, anyhow};

use crate::{Asset, files_in};

pub fn catalogues(folder: &Path) -> Result<Vec<Asset>> {
    let convert = |Asset { name, content }| {
        let catalogue =
            polib::po_file::parse_from_reader(&content[..]).map_err(|error| anyhow!("{name}: {error}"))?;
        let mut messages = BTreeMap::new();
        for message in catalogue.messages() {
            let single = || Vec::from_iter(message.msgstr().map(str::to_owned));
            messages.insert(message.msgid(), message.msgstr_plural().map_or_else(|_| single(), Vec::clone));
        }
        Ok(Asset { name: name.replace(".po", ".json"), content: serde_json::to_vec(&messages)? })
    };
    files_in(folder)?.into_iter().map(convert).collect()
}
