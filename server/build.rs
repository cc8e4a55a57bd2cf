//! Builds the browser's half of Keyward and prepares every asset that the binary embeds.

#[path = "build/messages.rs"]
mod messages;
#[path = "build/split.rs"]
mod split;
#[path = "build/wasm.rs"]
mod wasm;

use std::{
    env,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

struct Asset {
    name: String,
    content: Vec<u8>,
}

fn main() -> Result<()> {
    let workspace = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("..");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let release = env::var("PROFILE")? == "release";
    for input in ["style", "public", "locales"] {
        println!("cargo::rerun-if-changed={}", workspace.join(input).display());
    }

    let mut assets = Vec::new();
    if env::var_os("CARGO_FEATURE_WASM").is_some() {
        assets = files_in(&wasm::provide(&workspace, &out, release)?)?;
    }
    assets.extend(files_in(&workspace.join("public"))?);
    assets.extend(messages::catalogues(&workspace.join("locales"))?);
    let styles = files_in(&workspace.join("style"))?.into_iter().flat_map(|sheet| sheet.content).collect();
    assets.push(Asset { name: "keyward.css".into(), content: styles });
    embed(&assets, &out, release)
}

/// The files directly in a folder, by name.
fn files_in(folder: &Path) -> Result<Vec<Asset>> {
    let mut assets = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| format!("reading {}", folder.display()))? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            let name = entry.file_name().to_string_lossy().into_owned();
            assets.push(Asset { name, content: fs::read(entry.path())? });
        }
    }
    assets.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(assets)
}

/// Writes `assets.rs`: each asset in each encoding, and one hash over them all for their URLs.
fn embed(assets: &[Asset], out: &Path, release: bool) -> Result<()> {
    let mut hash = Sha256::new();
    let mut table = String::new();
    for Asset { name, content } in assets {
        let mut encodings = vec![("identity", content.clone())];
        if release {
            hash.update(content);
            encodings.extend([("gzip", gzip(content)?), ("br", brotli(content)?)]);
        }
        // Listed from the smallest, which is the order of preference.
        write!(table, "Asset {{ name: {name:?}, encodings: &[")?;
        for (encoding, bytes) in encodings.iter().rev() {
            let path = out.join(format!("{name}.{encoding}"));
            fs::write(&path, bytes)?;
            write!(table, "({encoding:?}, include_bytes!({path:?})),")?;
        }
        table.push_str("] },");
    }
    if !release {
        // Hashing an unoptimised wasm with unoptimised code would take longer than building it.
        hash.update(format!("{:?}", std::time::SystemTime::now()));
    }
    let folder = format!("assets/{}", hex::encode(&hash.finalize()[..8]));
    let source = format!("pub const FOLDER: &str = {folder:?};\nstatic ASSETS: &[Asset] = &[{table}];\n");
    Ok(fs::write(out.join("assets.rs"), source)?)
}

fn gzip(content: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(content)?;
    Ok(encoder.finish()?)
}

fn brotli(mut content: &[u8]) -> Result<Vec<u8>> {
    let mut compressed = Vec::new();
    brotli::BrotliCompress(&mut content, &mut compressed, &Default::default())?;
    Ok(compressed)
}
