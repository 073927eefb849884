//! What GNSS files hold.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io;

use nav_gnss::{Geodetic, GpsTime, System};
use nav_io::{Inputs, ReadOptions, Reader, Summary};
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::folders::gnss_files;
use crate::plan::Spool;
use crate::source::{Origin, Source, is_dash};
use crate::wording::describe_omissions;

/// The GNSS files of a folder. Any other source stands for itself.
pub fn files_of(source: &Source) -> Result<Vec<Source>> {
    match &source.0 {
        Origin::Path(folder) if folder.is_dir() => match gnss_files(folder)? {
            files if files.is_empty() => {
                // Reading the folder refuses it with the cause for each of its files.
                Inputs::open([folder], ReadOptions::default())?
                    .next()
                    .transpose()?;
                Err(Error::in_file(folder, "it holds no GNSS files"))
            }
            files => Ok(files.into_iter().map(|(path, _)| path.into()).collect()),
        },
        _ => Ok(vec![source.clone()]),
    }
}

/// Reads one file to its end.
pub fn summarise(file: &Source, options: ReadOptions) -> Result<Summary> {
    let reader = match &file.0 {
        Origin::Bytes { name, content } => {
            Reader::new(io::Cursor::new(content.clone()), name, options)
        }
        Origin::Path(path) if is_dash(path) => Reader::new(io::stdin(), "standard input", options),
        _ => Reader::open(Spool::default().path_of(file)?, options),
    };
    Ok(reader.and_then(Summary::read)?)
}

/// The position that a file states: latitude and longitude in degrees, and height, m.
pub fn stated_position(summary: &Summary) -> Option<[f64; 3]> {
    let place = Geodetic::from_ecef(
        &summary
            .base_position_m
            .or(summary.info.approximate_position_m)?,
    );
    Some([
        place.latitude_rad.to_degrees(),
        place.longitude_rad.to_degrees(),
        place.height_m,
    ])
}

/// The names of the constellations that have observations, ephemerides or products.
pub fn constellations(summary: &Summary) -> Vec<&'static str> {
    let counts = [&summary.satellite_records, &summary.ephemerides];
    let satellites = || {
        summary
            .products
            .iter()
            .flat_map(|products| &products.satellites)
    };
    let is_present = |system: &&System| {
        counts.iter().any(|counts| counts.contains_key(system))
            || satellites().any(|satellite| satellite.system == **system)
    };
    let present = System::ALL.iter().filter(is_present);
    present.map(|system| system.name()).collect()
}

fn texts<T: Display>(items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

/// The object that `navfix info --json` prints.
pub fn info_json(name: &str, summary: &Summary) -> Value {
    let info = &summary.info;
    let span = |span: Option<(GpsTime, GpsTime)>| span.map(|(from, to)| texts([from, to]));
    let by_name = |counts: &BTreeMap<System, u64>| -> BTreeMap<&str, u64> {
        counts.iter().map(|(key, &n)| (key.name(), n)).collect()
    };
    let signals = summary.signals.iter();
    let signals: BTreeMap<_, _> = signals.map(|(key, of)| (key.name(), texts(of))).collect();
    json!({
        "file": name,
        "kind": info.format.to_string(),
        "version": info.version,
        "compression": texts(&info.compression),
        "marker": info.marker,
        "receiver": info.receiver,
        "constellations": constellations(summary),
        "epochs": summary.epochs,
        "events": summary.events,
        "marks": summary.marks,
        "satellite_records": summary.satellite_records.values().sum::<u64>(),
        "satellite_records_by_system": by_name(&summary.satellite_records),
        "observation_span": span(summary.observation_span),
        "interval_s": summary.interval_s,
        "gaps": summary.gaps,
        "longest_gap": span(summary.longest_gap),
        "signals": signals,
        "has_carrier": summary.has_carrier,
        "has_doppler": summary.has_doppler,
        "has_cn0": summary.has_cn0,
        "ephemerides": summary.ephemerides.values().sum::<u64>(),
        "ephemerides_by_system": by_name(&summary.ephemerides),
        "ephemeris_span": span(summary.ephemeris_span),
        "has_ionosphere": summary.has_ionosphere,
        "products": summary.products.as_ref().map(|products| json!({
            "agency": products.origin.agency,
            "frame": products.origin.frame,
            "antenna_model": products.origin.antenna_model,
            "satellites": texts(&products.satellites),
            "records": products.records,
            "span": span(products.span),
            "interval_s": products.interval_s,
        })),
        "position": stated_position(summary),
        "unused": describe_omissions(summary.warnings.omissions()),
        "warnings": texts(&summary.warnings),
    })
}
