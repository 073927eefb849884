//! Real recordings with one fault put in, each of which can lead a filter far astray.

use std::process::Command;

use anyhow::Result;

use super::scoring::{Scorer, metres};
use super::targets::Targets;
use crate::page::{Page, table};
use crate::recordings::DRIVES;
use crate::workspace::{output_of, shared};

const PIXEL_5: &str = DRIVES[3];
const NAGOYA: &str = "nagoya-2024-static-dgps";
const LIMIT_M: f64 = 3.0;

/// The name that make.py gives it, its fault, its recording, its epochs, and words of its warning.
const CASES: [(&str, &str, &str, f64, &str); 6] = [
    (
        "tags-in-utc",
        "time tags in UTC",
        PIXEL_5,
        600.0,
        "time tags are 18 s early",
    ),
    (
        "tags-late",
        "time tags 1 s late",
        PIXEL_5,
        600.0,
        "time tags are 1 s late",
    ),
    (
        "doppler-l5-scaled",
        "L5 Doppler made with L1's wavelength",
        PIXEL_5,
        300.0,
        "Doppler on band 5 is 1.339 times",
    ),
    (
        "doppler-2-percent",
        "Doppler 2 % too large",
        PIXEL_5,
        300.0,
        "Doppler is 1.020 times",
    ),
    (
        "doppler-reversed",
        "Doppler with the other sign",
        PIXEL_5,
        300.0,
        "Doppler has the wrong sign",
    ),
    (
        "bad-constellation",
        "BeiDou's orbit angles in semicircles",
        NAGOYA,
        30.0,
        "BeiDou was left out",
    ),
];

pub(super) fn measure(scorer: &Scorer, page: &mut Page, targets: &mut Targets) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    output_of(
        Command::new("python3")
            .arg(shared("field/make.py")?)
            .arg(scratch.path()),
    )?;
    let mut rows = Vec::new();
    for (case, fault, recording, epochs, words) in CASES {
        let solved = scorer.solve([scratch.path().join(case).into()])?;
        let trust = scorer.trust(
            &solved,
            &shared("recordings")?.join(recording).join("truth.csv"),
        )?;
        targets.at_most(&format!("{case}: horizontal RMS"), trust.h_rms, LIMIT_M);
        targets.at_most(&format!("{case}: misleading fixes"), trust.misleading, 0.0);
        targets.at_least(&format!("{case}: the number of fixes"), trust.fixes, epochs);
        targets.require(solved.messages.contains(words), || {
            format!("{case}: no warning says \"{words}\":\n{}", solved.messages)
        });
        rows.push(vec![
            fault.to_owned(),
            format!("{} of {epochs}", trust.fixes),
            metres(trust.h_rms),
            trust.misleading.to_string(),
            format!("\"{words}\""),
        ]);
    }
    page.set(
        "faults",
        &table(
            &[
                "Fault",
                "Fixes",
                "Horizontal RMS",
                "Misleading",
                "The warning says",
            ],
            rows,
        ),
    )
}
