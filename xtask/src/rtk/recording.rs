//! A recording with a base, in memory.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use nav_io::track::{Track, parse_position};
use nav_io::{Inputs, ReadOptions, Record};
use nav_pvt::nalgebra::Vector3;
use nav_pvt::nav_gnss::{Epoch, Fix, Navigation};
use nav_pvt::{Config, Navigator};

use crate::workspace::shared;

pub(crate) const NAMES: [&str; 8] = [
    "calgary-2021-asterx",
    "fujisawa-2021-kinematic-dgps",
    "geonet-2005-static-dgps",
    "nagoya-2024-static-dgps",
    "wettzell-2020-static",
    "rosalia-2025-forest-static",
    "shanghai-2023-walk-lg69t",
    "galway-2018-m8p",
];
/// Two receivers' tags for the same instant differ by their clock errors, s.
const SAME_INSTANT_S: f64 = 0.02;

/// The first word of a recording's name.
pub(super) fn place(name: &str) -> &str {
    name.split('-').next().unwrap_or(name)
}

/// Where a recording's parts are.
pub(crate) struct Files {
    pub(crate) rover: PathBuf,
    pub(crate) base: PathBuf,
    pub(crate) navigation: PathBuf,
    pub(crate) truth: PathBuf,
    /// As `--base-position` takes it.
    pub(crate) base_position: String,
}

impl Files {
    pub(crate) fn of(name: &str) -> Result<Self> {
        Self::in_folder(&shared("recordings")?.join(name), "nav")
    }

    /// `navfix solve` with the rover, the ephemerides and the base.
    pub(super) fn solve(&self, navfix: &Path) -> Command {
        let mut solve = Command::new(navfix);
        solve.arg("solve").arg("--base").arg(&self.base);
        solve.args(["--base-position", &self.base_position]);
        solve.args([&self.rover, &self.navigation]);
        solve
    }

    pub(crate) fn in_folder(folder: &Path, navigation: &str) -> Result<Self> {
        let observations = |receiver: &str| {
            let plain = folder.join(format!("{receiver}.obs"));
            if plain.exists() {
                plain
            } else {
                plain.with_extension("obs.gz")
            }
        };
        let position = std::fs::read_to_string(folder.join("base_position.txt"))?;
        Ok(Self {
            rover: observations("rover"),
            base: observations("base"),
            navigation: folder.join(navigation),
            truth: folder.join("truth.csv"),
            base_position: position.split_whitespace().collect::<Vec<_>>().join(","),
        })
    }
}

#[derive(Clone)]
pub(crate) struct Recording {
    pub(super) name: &'static str,
    pub(super) rover: Vec<Epoch>,
    pub(super) base: Vec<Epoch>,
    pub(super) truth: Option<Track>,
    /// Whether the base is a file, whose next epoch is at hand.
    pub(super) looks_ahead: bool,
    navigation: Navigation,
    base_m: Vector3<f64>,
}

impl Recording {
    pub(crate) fn read(name: &'static str) -> Result<Self> {
        let (files, mut navigation) = (Files::of(name)?, Navigation::new());
        Ok(Self {
            name,
            rover: epochs(&[&files.rover, &files.navigation], &mut navigation)?,
            base: epochs(&[&files.base], &mut navigation)?,
            truth: (std::fs::read_to_string(&files.truth).ok())
                .map(|text| text.parse())
                .transpose()?,
            looks_ahead: true,
            navigation,
            base_m: parse_position(&files.base_position)?,
        })
    }

    /// A forward run from epoch `first` on: each fix, and the seconds that it took with its base.
    pub(crate) fn solve(&self, first: usize) -> Result<impl Iterator<Item = (Fix, f64)>> {
        let mut config = Config::default();
        config.use_rtk = true;
        let reach_s = config.correction_age_limit_s;
        let mut navigator = Navigator::new(config)?;
        *navigator.navigation_mut() = self.navigation.clone();
        navigator.set_base_position(self.base_m);
        let start = self.rover[first].time;
        let mut base = self
            .base
            .iter()
            .skip_while(move |epoch| start - epoch.time > reach_s)
            .peekable();
        let mut last = start.plus(-reach_s);
        Ok(self.rover[first..].iter().filter_map(move |epoch| {
            let clock = Instant::now();
            while let Some(next) = base.next_if(|next| {
                let is_wanted = self.looks_ahead && epoch.time - last > SAME_INSTANT_S;
                next.time - epoch.time <= if is_wanted { reach_s } else { SAME_INSTANT_S }
            }) {
                navigator.push_base(next);
                last = next.time;
            }
            Some((navigator.push(epoch).ok()?, clock.elapsed().as_secs_f64()))
        }))
    }
}

fn epochs(paths: &[&Path], navigation: &mut Navigation) -> Result<Vec<Epoch>> {
    let mut epochs = Vec::new();
    for record in Inputs::open(paths, ReadOptions::default())? {
        match record? {
            Record::Epoch(epoch) => epochs.push(epoch),
            Record::Ephemeris(ephemeris) => drop(navigation.insert(ephemeris)),
            Record::Ionosphere(klobuchar) => navigation.set_klobuchar(klobuchar),
            _ => {}
        }
    }
    Ok(epochs)
}
