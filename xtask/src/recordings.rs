//! The groups of recordings in ../shared that the code navigator is fitted to and judged on.

use std::path::{Path, PathBuf};

pub(crate) const DRIVES: [&str; 7] = [
    "hk-tst-2019-m8t",
    "hk-whampoa-2021-m8t",
    "berlin-potsdamer-2016",
    "gsdc-mtv-2021-pixel5",
    "beijing-street-2025-phone",
    "hk-whampoa-2021-f9p",
    "hk-tst-2021-m8t",
];
pub(crate) const CANYON_PHONES: [&str; 3] =
    ["hk-tst-2021-pixel4", "hk-tst-2021-mi8", "hk-tst-2021-note8"];

/// A recording's observations and its folder of navigation data.
pub(crate) fn inputs_of(folder: &Path) -> [PathBuf; 2] {
    [plain_or_packed(folder, "rover.obs"), folder.join("nav")]
}

pub(crate) fn plain_or_packed(folder: &Path, name: &str) -> PathBuf {
    let plain = folder.join(name);
    if plain.exists() {
        plain
    } else {
        folder.join(format!("{name}.gz"))
    }
}
