//! `navfix simulate`: a scenario written out as a recording.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use nav_gnss::{Ephemeris, Epoch, Fix};
use nav_io::{ReadOptions, Reader};
use nav_job::write_file;
use nav_sim::Scenario;

use crate::args::SimulateArgs;
use crate::console::{self, Console};
use crate::failure::{Failure, Result};
use crate::scenario;

/// Marks our files, so that they can be replaced while real data never is.
const MARKER: &str = "NAVFIX SIMULATION";

/// The files of a simulated recording.
pub(crate) struct Files {
    pub(crate) observations: PathBuf,
    pub(crate) navigation: PathBuf,
    pub(crate) truth: PathBuf,
}

pub(crate) fn command(args: &SimulateArgs, console: Console) -> Result {
    let (scenario, text) = scenario::load(&args.scenario)?;
    let Some(folder) = &args.output else {
        return console::print(text);
    };
    let files = write_recording(&scenario, args.seed, folder)?;
    console.say(format_args!(
        "simulated {} epochs with seed {}; wrote {}, {} and {}",
        scenario.epoch_count(),
        args.seed,
        files.observations.display(),
        files.navigation.display(),
        files.truth.display(),
    ));
    Ok(())
}

pub(crate) fn write_recording(scenario: &Scenario, seed: u64, folder: &Path) -> Result<Files> {
    let files = Files {
        observations: folder.join("rover.obs"),
        navigation: folder.join("rover.nav"),
        truth: folder.join("truth.csv"),
    };
    let is_ours = Reader::open(&files.observations, ReadOptions::default())
        .is_ok_and(|reader| reader.info().marker == MARKER);
    let paths = [&files.observations, &files.navigation, &files.truth];
    if let Some(path) = paths.into_iter().find(|path| !is_ours && path.exists()) {
        return Err(Failure::usage(format_args!(
            "{} is not from a simulation and will not be overwritten: choose another output",
            path.display()
        )));
    }
    std::fs::create_dir_all(folder).map_err(|error| Failure::writing(folder.display(), &error))?;

    let run = scenario.simulate(seed);
    let navigation = run.navigation().clone();
    let ephemerides: Vec<Ephemeris> = navigation.iter().cloned().collect();
    let (epochs, truth): (Vec<Epoch>, Vec<Fix>) = run.map(|step| (step.epoch, step.truth)).unzip();
    write_file(&files.observations, |out| {
        nav_io::write_observations(out, &epochs, MARKER, None)
    })?;
    write_file(&files.navigation, |out| {
        nav_io::write_navigation(out, &ephemerides, navigation.klobuchar())
    })?;
    write_file(&files.truth, |out| write_truth(out, &truth))?;
    Ok(files)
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
