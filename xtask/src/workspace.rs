//! Where things are, and how outside programs are run.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub(crate) fn target() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from)
}

/// A path in the folder of real recordings, which must exist.
pub(crate) fn shared(path: &str) -> Result<PathBuf> {
    let path = root().join("../shared").join(path);
    ensure!(
        path.exists(),
        "{} is missing: this task needs the recordings in ../shared",
        path.display()
    );
    Ok(path)
}

pub(crate) fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root());
    command
}

/// Runs a command to its end, and returns its standard output.
pub(crate) fn output_of(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Builds the release binary and returns its path.
pub(crate) fn build_navfix() -> Result<PathBuf> {
    let built = cargo()
        .args(["build", "--release", "--quiet", "--package", "navfix"])
        .status()?;
    ensure!(built.success(), "navfix did not build");
    Ok(target().join("release/navfix"))
}
