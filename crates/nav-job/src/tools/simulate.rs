//! A scenario written out as a recording.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use nav_gnss::{Ephemeris, Epoch, Fix, Product};
use nav_io::{ReadOptions, Reader};
use nav_sim::Scenario;

use crate::error::{Error, Result};
use crate::output::file::write_file;

/// Marks our files, so that they can be replaced while real data never is.
const MARKER: &str = "NAVFIX SIMULATION";
const BASE_MARKER: &str = "NAVFIX SIMULATED BASE";

/// The files of a simulated recording.
pub struct Files {
    /// The rover's observations.
    pub observations: PathBuf,
    /// The ephemerides.
    pub navigation: PathBuf,
    /// The true track.
    pub truth: PathBuf,
    /// The true position at each mark, if the scenario has marks.
    pub mark_truth: Option<PathBuf>,
    /// The base's observations and its position, if the scenario has one.
    pub base: Option<[PathBuf; 2]>,
}

impl Files {
    /// The folder of the precise orbits and clocks, if the scenario has any.
    pub fn products(&self) -> Option<PathBuf> {
        let [orbits, ..] = product_paths(self.observations.parent()?);
        orbits
            .is_file()
            .then(|| orbits.parent().map(Path::to_owned))?
    }
}

/// Names that no analysis centre uses.
fn product_paths(folder: &Path) -> [PathBuf; 3] {
    ["simulated.sp3", "simulated.clk", "simulated.atx"]
        .map(|name| folder.join("products").join(name))
}

/// A scenario and its text. A built-in name comes before a file of that name.
pub fn load_scenario(name: &Path) -> Result<(Scenario, String)> {
    let text = match name.to_str().and_then(Scenario::built_in_toml) {
        Some(text) => text.to_owned(),
        None if name.exists() => nav_io::read_text(name)?,
        None => {
            let names: Vec<&str> = Scenario::built_in_names().collect();
            let cause = format!("no such file, and not one of {}", names.join(", "));
            return Err(Error::in_file(name, cause));
        }
    };
    let scenario = Scenario::from_toml(&text).map_err(|error| Error::in_file(name, error))?;
    Ok((scenario, text))
}

/// Writes a recording to `folder`. It replaces an earlier simulation, but never real data.
pub fn write_recording(scenario: &Scenario, seed: u64, folder: &Path) -> Result<Files> {
    let (base, base_paths) = (
        scenario.base(),
        ["base.obs", "base_position.txt"].map(|name| folder.join(name)),
    );
    let (marks, mark_path) = (scenario.marks(), folder.join("truth_marks.csv"));
    let files = Files {
        observations: folder.join("rover.obs"),
        navigation: folder.join("rover.nav"),
        truth: folder.join("truth.csv"),
        mark_truth: (!marks.is_empty()).then(|| mark_path.clone()),
        base: base.is_some().then(|| base_paths.clone()),
    };
    let is_marked = |path, marker| {
        Reader::open(path, ReadOptions::default())
            .is_ok_and(|reader| reader.info().marker == marker)
    };
    let (is_ours, is_our_base) = (
        is_marked(&files.observations, MARKER),
        is_marked(&base_paths[0], BASE_MARKER),
    );
    let paths = [&files.observations, &files.navigation, &files.truth]
        .into_iter()
        .chain(&files.mark_truth)
        .filter(|_| !is_ours);
    let products = product_paths(folder);
    let paths: Vec<&PathBuf> = paths
        .chain(files.base.iter().flatten().filter(|_| !is_our_base))
        .chain(products.iter().filter(|_| !is_ours))
        .collect();
    if let Some(path) = paths.into_iter().find(|path| path.exists()) {
        return Err(Error::invalid(format_args!(
            "{} is not from a simulation and will not be overwritten: choose another output",
            path.display()
        )));
    }
    std::fs::create_dir_all(folder).map_err(|error| Error::writing(folder.display(), &error))?;

    let run = scenario.simulate(seed);
    let products = run.products();
    write_products(&products, folder)?;
    let navigation = run.navigation().clone();
    let ephemerides: Vec<Ephemeris> = navigation.iter().cloned().collect();
    let (epochs, truth): (Vec<Epoch>, Vec<Fix>) = run.map(|step| (step.epoch, step.truth)).unzip();
    write_file(&files.observations, |out| {
        let times: Vec<_> = marks.iter().map(|mark| mark.time).collect();
        if products.is_empty() {
            return nav_io::write_marked_observations(out, &epochs, &times, MARKER, None);
        }
        let mut text = Vec::new();
        nav_io::write_marked_observations(&mut text, &epochs, &times, MARKER, None)?;
        out.write_all(with_antenna(&text, &products).as_bytes())
    })?;
    write_file(&files.navigation, |out| {
        nav_io::write_navigation(out, &ephemerides, navigation.klobuchar())
    })?;
    write_file(&files.truth, |out| write_truth(out, &truth))?;
    if !marks.is_empty() {
        write_file(&mark_path, |out| write_truth(out, &marks))?;
    } else if is_ours && mark_path.exists() {
        std::fs::remove_file(&mark_path).map_err(|e| Error::writing(mark_path.display(), &e))?;
    }
    match base {
        Some(base) => write_base(&base, seed, &base_paths)?,
        // An earlier simulation's base would be taken for this one's.
        None if is_our_base => {
            for path in base_paths.iter().filter(|path| path.exists()) {
                std::fs::remove_file(path)
                    .map_err(|error| Error::writing(path.display(), &error))?;
            }
        }
        None => {}
    }
    Ok(files)
}

/// The text of `observations`, whose header now names the receiver antenna of the `products`.
fn with_antenna(observations: &[u8], products: &[Product]) -> String {
    let antenna = products.iter().find_map(|product| match product {
        Product::Antenna(antenna) if antenna.satellite.is_none() => Some(antenna.name.as_str()),
        _ => None,
    });
    let line = |name: &str| format!("{:20}{name:40}ANT # / TYPE", "");
    String::from_utf8_lossy(observations).replacen(&line(""), &line(antenna.unwrap_or_default()), 1)
}

/// An earlier simulation's products would be taken for this one's, so they go in any case.
fn write_products(products: &[Product], folder: &Path) -> Result {
    let [orbits, clocks, antennas] = product_paths(folder);
    for path in [&orbits, &clocks, &antennas]
        .into_iter()
        .filter(|path| path.exists())
    {
        std::fs::remove_file(path).map_err(|error| Error::writing(path.display(), &error))?;
    }
    if let Some(folder) = orbits.parent().filter(|_| !products.is_empty()) {
        std::fs::create_dir_all(folder)
            .map_err(|error| Error::writing(folder.display(), &error))?;
        write_file(&orbits, |out| nav_io::write_orbits(out, products))?;
        write_file(&antennas, |out| {
            nav_io::write_antenna_offsets(out, products)
        })?;
    }
    if products
        .iter()
        .any(|product| matches!(product, Product::Clocks(..)))
    {
        write_file(&clocks, |out| nav_io::write_clocks(out, products))?;
    }
    Ok(())
}

fn write_base(base: &Scenario, seed: u64, [observations, position]: &[PathBuf; 2]) -> Result {
    let truth = base
        .simulate(seed)
        .next()
        .map(|step| step.truth)
        .unwrap_or_default();
    let epochs: Vec<Epoch> = base.simulate(seed).map(|step| step.epoch).collect();
    write_file(observations, |out| {
        nav_io::write_observations(out, &epochs, BASE_MARKER, Some(truth.position_m))
    })?;
    let place = truth.geodetic();
    let (latitude_deg, longitude_deg) = (
        place.latitude_rad.to_degrees(),
        place.longitude_rad.to_degrees(),
    );
    write_file(position, |out| {
        writeln!(
            out,
            "{latitude_deg:.9} {longitude_deg:.9} {:.4}",
            place.height_m
        )
    })
}

fn write_truth(out: &mut dyn Write, truth: &[Fix]) -> io::Result<()> {
    writeln!(out, "gps_week,tow_s,lat_deg,lon_deg,height_m")?;
    truth.iter().try_for_each(|fix| {
        let (time, place) = (fix.time.rounded(6), fix.geodetic());
        writeln!(
            out,
            "{},{:.6},{:.9},{:.9},{:.4}",
            time.week(),
            time.seconds_of_week(),
            place.latitude_rad.to_degrees(),
            place.longitude_rad.to_degrees(),
            place.height_m,
        )
    })
}
