//! Integration tests.

mod logs;
mod precise_orbits;
mod products;
mod rinex;
mod track;

/// A file of the data set that lies beside the repository.
fn shared(path: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../../shared", path]
        .iter()
        .collect()
}
