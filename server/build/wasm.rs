//! Compiles `keyward-app` to wasm with whichever toolchain on this machine is able to.

use std::{
    env,
    fmt::Write as _,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, bail, ensure};

use crate::split::split;

const TARGET: &str = "wasm32-unknown-unknown";

/// What the wasm is made from, relative to the workspace.
const INPUTS: [&str; 6] = ["Cargo.toml", "Cargo.lock", "src", "app/Cargo.toml", "app/src", "server/build"];

/// Returns the folder that holds the wasm files and their JavaScript loaders. They are built only if one of their inputs has
/// changed since, so a change of styles does not wait for them.
pub fn provide(workspace: &Path, out: &Path, release: bool) -> Result<PathBuf> {
    let (bound, stamp) = (out.join("wasm"), out.join("wasm-inputs"));
    let mut inputs = String::new();
    for input in INPUTS.map(|input| workspace.join(input)) {
        println!("cargo::rerun-if-changed={}", input.display());
        describe(&input, &mut inputs)?;
    }
    if fs::read_to_string(&stamp).ok().as_ref() != Some(&inputs) {
        // First, so that a build that fails halfway is not taken for the one before it.
        fs::write(&stamp, "")?;
        build(workspace, out, &bound, release)?;
        fs::write(stamp, inputs)?;
    }
    Ok(bound)
}

/// Adds a line with the path and the time of each file there.
fn describe(path: &Path, lines: &mut String) -> Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| describe(&entry?.path(), lines));
    }
    Ok(writeln!(lines, "{} {:?}", path.display(), path.metadata()?.modified()?)?)
}

fn build(workspace: &Path, out: &Path, bound: &Path, release: bool) -> Result<()> {
    // Cargo gives a build script the name of a custom profile only as that of its folder.
    let is_quick = out.ancestors().nth(3).is_some_and(|folder| folder.ends_with("quick"));
    let profile = match (release, is_quick) {
        (true, _) => "wasm-release",
        (_, true) => "wasm-quick",
        _ => "wasm-dev",
    };
    // The outer build holds the lock on its own folder. `out` is `<target>/<profile>/build/<unit>/out`;
    // building beside the profiles lets `cargo build` and `cargo test` share one result.
    let target_folder = out.ancestors().nth(4).unwrap_or(out).join("wasm");

    let mut cargo = cargo_for_wasm(release)?;
    cargo
        .current_dir(workspace)
        .args(["--package", "keyward-app", "--lib", "--crate-type", "cdylib", "--features", "hydrate"])
        .args(["--target", TARGET, "--profile", profile, "--target-dir"])
        .arg(&target_folder)
        .args(["--", "-Clink-arg=--emit-relocs"]);
    ensure!(cargo.status().context("starting cargo")?.success(), "the wasm did not build");

    let (whole, main) =
        (target_folder.join(TARGET).join(profile).join("keyward_app.wasm"), out.join("main.wasm"));
    let keeps_names = !release && !is_quick;
    split(&fs::read(whole)?, &main, bound, keeps_names)?;
    wasm_bindgen_cli_support::Bindgen::new()
        .input_path(main)
        .keep_lld_exports(true)
        .out_name("keyward")
        .web(true)?
        .typescript(false)
        .demangle(false)
        .remove_name_section(!keeps_names)
        .remove_producers_section(true)
        .generate(bound)
}

/// The two halves hydrate only if both erase component types or neither does.
fn rustflags() -> &'static str {
    if env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some() { "--cfg erase_components" } else { "" }
}

/// `cargo rustc` from the current toolchain if it has the target, or else from the first toolchain
/// on `PATH` that can build the standard library from source.
fn cargo_for_wasm(release: bool) -> Result<Command> {
    let rustc = PathBuf::from(env::var("RUSTC")?);
    if toolchain_has(&rustc, &format!("lib/rustlib/{TARGET}/lib")) {
        let mut cargo = isolated(Path::new(&env::var("CARGO")?));
        cargo.env("RUSTC", rustc).env("RUSTFLAGS", rustflags()).arg("rustc");
        return Ok(cargo);
    }
    for folder in env::split_paths(&env::var_os("PATH").unwrap_or_default()) {
        let rustc = folder.join("rustc");
        if toolchain_has(&rustc, "lib/rustlib/src/rust/library/std") {
            let mut cargo = isolated(&folder.join("cargo"));
            cargo
                .env("RUSTC", rustc)
                .env("RUSTC_BOOTSTRAP", "1")
                .args(["rustc", "-Zbuild-std=std,panic_abort"]);
            let mut flags = rustflags().to_owned();
            if release {
                // With the library built here, a release can do without the text of its panics.
                cargo.arg("-Zbuild-std-features=optimize_for_size");
                flags += " -Zunstable-options -Cpanic=immediate-abort -Zlocation-detail=none";
            }
            cargo.env("RUSTFLAGS", flags);
            return Ok(cargo);
        }
    }
    bail!("no toolchain here can build for {TARGET}. Run `rustup target add {TARGET}`, or `make toolchain`.")
}

fn toolchain_has(rustc: &Path, path: &str) -> bool {
    isolated(rustc).args(["--print", "sysroot"]).output().is_ok_and(|output| {
        output.status.success()
            && Path::new(String::from_utf8_lossy(&output.stdout).trim()).join(path).exists()
    })
}

/// A command that inherits none of the settings that the outer build made for its own compiler.
fn isolated(program: &Path) -> Command {
    const OUTER: [&str; 4] = ["CARGO", "CARGO_ENCODED_RUSTFLAGS", "CLIPPY_ARGS", "LD_LIBRARY_PATH"];
    const OUTER_FAMILIES: [&str; 3] = ["RUSTC", "CARGO_CFG_", "CARGO_FEATURE_"];
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if OUTER.contains(&&*text) || OUTER_FAMILIES.iter().any(|family| text.starts_with(family)) {
            command.env_remove(name);
        }
    }
    command
}
