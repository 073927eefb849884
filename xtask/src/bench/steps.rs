//! Single filter steps, timed by criterion.

use std::process::Command;

use anyhow::{Context, Result};

use super::{Comparison, Timing, duration, median};
use crate::page::table;
use crate::workspace::{self, cargo, output_of};

/// Short runs in turn keep a busy moment from falling on one side only.
const ROUNDS: usize = 5;
const UNSCENTED: &str = "unscented step, 5 states, 4 ranges";
const FAER_SIZES: [usize; 7] = [4, 8, 16, 24, 32, 64, 128];

fn run_criterion(selection: &[&str]) -> Result<()> {
    let brief = [
        "--",
        "--noplot",
        "--warm-up-time",
        "0.3",
        "--measurement-time",
        "1",
    ];
    output_of(cargo().arg("bench").args(selection).args(brief)).map(drop)
}

/// The median of criterion's last run of a benchmark, s.
fn last_result(name: &str) -> Result<f64> {
    let path = workspace::target().join(format!("criterion/{name}/new/estimates.json"));
    let estimates: serde_json::Value = serde_json::from_str(&std::fs::read_to_string(path)?)?;
    Ok(1e-9
        * estimates["median"]["point_estimate"]
            .as_f64()
            .context("criterion gave no median")?)
}

/// One step of FilterPy, as a `script` times it.
fn filterpy(script: &str) -> Result<Timing> {
    let script = workspace::root().join(script);
    let printed = output_of(
        Command::new("python3")
            .arg(script)
            .env("OPENBLAS_NUM_THREADS", "1"),
    )?;
    let (wall, cpu) = printed
        .trim()
        .split_once(' ')
        .context("FilterPy gave no times")?;
    Ok(Timing {
        wall_s: wall.parse()?,
        cpu_s: Some(cpu.parse()?),
    })
}

pub(super) fn compare() -> Result<Vec<Comparison>> {
    let names = [
        "ekf-8x8/navfix",
        "ekf-8x8/adskalman",
        "ekf-11x40/navfix",
        "ekf-11x40/adskalman",
        "imm-8x8/navfix",
        "ukf-5x4/navfix",
        "ukf-5x4/numeris",
    ];
    let mut samples = names.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        run_criterion(&["--package", "nav-pvt", "--bench", "steps"])?;
        run_criterion(&["--package", "nav-core", "--bench", "unscented"])?;
        for (sample, name) in samples.iter_mut().zip(names) {
            sample.push(last_result(name)?);
        }
    }
    let [
        small,
        small_peer,
        large,
        large_peer,
        imm,
        unscented,
        unscented_peer,
    ] = samples.map(|sample| Timing {
        wall_s: median(sample),
        cpu_s: None,
    });
    let compare = |work, ours, peer, theirs, target| Comparison {
        work,
        peer,
        ours,
        theirs,
        target,
    };
    Ok(vec![
        compare(
            "EKF step, 8 states, 8 measurements",
            small,
            "adskalman",
            small_peer,
            3.0,
        ),
        compare(
            "EKF step, 11 states, 40 measurements",
            large,
            "adskalman",
            large_peer,
            15.0,
        ),
        compare(
            "two-mode IMM-VBHEKF step, 8 states, 8 measurements",
            imm,
            "FilterPy's plain IMM",
            filterpy("xtask/filterpy_imm.py")?,
            30.0,
        ),
        compare(
            UNSCENTED,
            unscented,
            "FilterPy",
            filterpy("xtask/filterpy_ukf.py")?,
            30.0,
        ),
        compare(UNSCENTED, unscented, "numeris", unscented_peer, 0.7),
    ])
}

pub(super) fn faer_table() -> Result<String> {
    run_criterion(&[
        "--package",
        "nav-core",
        "--features",
        "faer",
        "--bench",
        "whitening",
    ])?;
    let row = |size: usize| {
        let time = |library| last_result(&format!("whitening-{size}/{library}")).map(duration);
        Ok(vec![size.to_string(), time("nalgebra")?, time("faer")?])
    };
    Ok(table(
        &["Measurements", "nalgebra", "faer"],
        FAER_SIZES
            .into_iter()
            .map(row)
            .collect::<Result<Vec<_>>>()?,
    ))
}
