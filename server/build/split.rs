//! Cuts the wasm into the bundles that `app/src/lazy.rs` declares.

use std::{fs, path::Path};

use anyhow::{Result, anyhow};
use wasm_encoder::{Module, RawSection, SectionId};
use wasm_split_cli_support::{Options, transform};

/// Writes the bundles and their loader into an emptied `folder`, and the code that is left to `main`.
pub fn split(whole: &[u8], main: &Path, folder: &Path, keeps_names: bool) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    let mut options = Options::new(whole);
    (options.output_dir, options.main_out_path, options.main_module) = (folder, main, "./keyward.js");
    let split = transform(options).map_err(|error| anyhow!("splitting the wasm: {error:#}"))?;
    if !keeps_names {
        for bundle in split.split_modules {
            fs::write(&bundle, without_names(&fs::read(&bundle)?)?)?;
        }
    }
    Ok(())
}

/// The names of its functions, which are in a custom section, are half of a bundle.
fn without_names(wasm: &[u8]) -> Result<Vec<u8>> {
    let mut module = Module::new();
    for payload in wasmparser::Parser::new(0).parse_all(wasm) {
        if let Some((id, range)) = payload?.as_section().filter(|(id, _)| *id != SectionId::Custom as u8) {
            module.section(&RawSection { id, data: &wasm[range.start.try_into()?..range.end.try_into()?] });
        }
    }
    Ok(module.finish())
}
