//! `navfix info`: what GNSS files hold.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, GpsTime, System};
use nav_io::{Format, ReadOptions, Reader, Summary};
use nav_job::wording::describe_span;
use serde_json::{Value, json};

use crate::args::InfoArgs;
use crate::console;
use crate::failure::{Failure, Result};

/// A file that cannot be read does not keep the others from being shown.
pub(crate) fn command(args: &InfoArgs) -> Result {
    let options = args.reading.options();
    let mut failures = Vec::new();
    for argument in &args.files {
        let files = files_of(argument).map_err(|failure| failures.push(failure));
        for path in files.iter().flatten() {
            let name = path.display().to_string();
            match summarise(path, options) {
                Ok(summary) if args.json => console::print_json(&to_json(&name, &summary))?,
                Ok(summary) => console::print(console::printable(&to_text(&name, &summary)))?,
                Err(failure) => failures.push(failure),
            }
        }
    }
    console::report_all(failures)
}

fn files_of(argument: &Path) -> Result<Vec<PathBuf>> {
    if !argument.is_dir() {
        return Ok(vec![argument.to_owned()]);
    }
    match nav_job::gnss_files(argument)? {
        files if files.is_empty() => Err(Failure::in_file(argument, "it holds no GNSS files")),
        files => Ok(files.into_iter().map(|(path, _)| path).collect()),
    }
}

fn summarise(path: &Path, options: ReadOptions) -> Result<Summary> {
    let reader = if path == Path::new("-") {
        Reader::new(io::stdin(), "standard input", options)
    } else {
        Reader::open(path, options)
    };
    reader.and_then(Summary::read).map_err(Failure::from)
}

fn total(counts: &BTreeMap<System, u64>) -> u64 {
    counts.values().sum()
}

fn constellations(summary: &Summary) -> Vec<&'static str> {
    let counts = [&summary.satellite_records, &summary.ephemerides];
    let is_present = |system: &&System| counts.iter().any(|counts| counts.contains_key(system));
    let present = System::ALL.iter().filter(is_present);
    present.map(|system| system.name()).collect()
}

fn texts<T: Display>(items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

fn degrees(position_m: Vector3<f64>) -> [f64; 3] {
    let place = Geodetic::from_ecef(&position_m);
    [
        place.latitude_rad.to_degrees(),
        place.longitude_rad.to_degrees(),
        place.height_m,
    ]
}

fn to_json(name: &str, summary: &Summary) -> Value {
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
        "satellite_records": total(&summary.satellite_records),
        "satellite_records_by_system": by_name(&summary.satellite_records),
        "observation_span": span(summary.observation_span),
        "interval_s": summary.interval_s,
        "gaps": summary.gaps,
        "longest_gap": span(summary.longest_gap),
        "signals": signals,
        "has_carrier": summary.has_carrier,
        "has_doppler": summary.has_doppler,
        "has_cn0": summary.has_cn0,
        "ephemerides": total(&summary.ephemerides),
        "ephemerides_by_system": by_name(&summary.ephemerides),
        "ephemeris_span": span(summary.ephemeris_span),
        "has_ionosphere": summary.has_ionosphere,
        "position": summary.base_position_m.or(info.approximate_position_m).map(degrees),
        "warnings": texts(&summary.warnings),
    })
}

fn to_text(name: &str, summary: &Summary) -> String {
    let info = &summary.info;
    let mut text = format!("{name}\n");
    let mut row = |label: &str, value: &dyn Display| {
        let value = value.to_string();
        if !value.is_empty() {
            text += &format!("  {label:<19}{value}\n");
        }
    };
    let yes_or_no = |has: bool| if has { "yes" } else { "no" };
    let with_shares = |counts: &BTreeMap<System, u64>| {
        let shares = texts(counts.iter().map(|(system, n)| format!("{system} {n}")));
        match total(counts) {
            0 => "0".to_owned(),
            total => format!("{total} ({})", shares.join(", ")),
        }
    };
    row("kind", &info.format);
    row("version", &info.version);
    row("compression", &texts(&info.compression).join(", "));
    row("marker", &info.marker);
    row("receiver", &info.receiver);
    let position_m = summary.base_position_m.or(info.approximate_position_m);
    if let Some([latitude, longitude, height]) = position_m.map(degrees) {
        let position = format!("{latitude:.8},{longitude:.8},{height:.3}");
        row("stated position", &position);
    }
    row("constellations", &constellations(summary).join(", "));
    if info.format != Format::RinexNavigation || summary.epochs > 0 {
        row("epochs", &summary.epochs);
        row("time span", &describe_span(summary.observation_span));
        if let Some(interval_s) = summary.interval_s {
            row("interval", &format!("{interval_s} s"));
        }
        let longest = summary.longest_gap.map(|gap| describe_span(Some(gap)));
        let longest = longest.map_or_else(String::new, |gap| format!(", the longest {gap}"));
        row("gaps", &format!("{}{longest}", summary.gaps));
        row(
            "satellite records",
            &with_shares(&summary.satellite_records),
        );
        for (system, codes) in &summary.signals {
            row(&format!("{system} signals"), &texts(codes).join(" "));
        }
        row("carrier phase", &yes_or_no(summary.has_carrier));
        row("Doppler", &yes_or_no(summary.has_doppler));
        row("C/N0", &yes_or_no(summary.has_cn0));
    }
    if info.format != Format::RinexObservation || !summary.ephemerides.is_empty() {
        row("ephemerides", &with_shares(&summary.ephemerides));
        row("ephemeris span", &describe_span(summary.ephemeris_span));
        row("ionosphere", &yes_or_no(summary.has_ionosphere));
    }
    for warning in &summary.warnings {
        row("warning", warning);
    }
    text
}
