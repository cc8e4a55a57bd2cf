//! The `keyward` command.

use std::process::ExitCode;

use clap::Parser;

/// A page is thousands of small allocations, many of them freed on another thread. glibc's allocator is slow
/// at those, and keeps the 19 MiB of each password hash.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() -> ExitCode {
    match keyward::Cli::parse().run().await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("keyward: {error:#}");
            ExitCode::FAILURE
        }
    }
}
