//! `navfix info`: what GNSS files hold.

use std::collections::BTreeMap;
use std::fmt::Display;

use nav_gnss::System;
use nav_io::{Format, Summary};
use nav_job::tools::{constellations, files_of, info_json, stated_position, summarise};
use nav_job::wording::{describe_omissions, describe_span};

use crate::args::InfoArgs;
use crate::console;
use crate::failure::Result;

/// A file that cannot be read does not keep the others from being shown.
pub(crate) fn command(args: &InfoArgs) -> Result {
    let options = args.reading.options();
    let mut failures = Vec::new();
    for argument in &args.files {
        let files = files_of(&argument.into()).map_err(|error| failures.push(error.into()));
        for file in files.iter().flatten() {
            let name = file.to_string();
            match summarise(file, options) {
                Ok(summary) if args.json => console::print_json(&info_json(&name, &summary))?,
                Ok(summary) => console::print(console::printable(&to_text(&name, &summary)))?,
                Err(error) => failures.push(error.into()),
            }
        }
    }
    console::report_all(failures)
}

fn texts<T: Display>(items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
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
        match counts.values().sum::<u64>() {
            0 => "0".to_owned(),
            total => format!("{total} ({})", shares.join(", ")),
        }
    };
    row("kind", &info.format);
    row("version", &info.version);
    row("compression", &texts(&info.compression).join(", "));
    row("marker", &info.marker);
    row("receiver", &info.receiver);
    if let Some([latitude, longitude, height]) = stated_position(summary) {
        let position = format!("{latitude:.8},{longitude:.8},{height:.3}");
        row("stated position", &position);
    }
    row("constellations", &constellations(summary).join(", "));
    if let Some(products) = &summary.products {
        row("agency", &products.origin.agency);
        row("frame", &products.origin.frame);
        row("antenna model", &products.origin.antenna_model);
        row("satellites", &products.satellites.len());
        row("records", &products.records);
        if products.span.is_some() {
            row("time span", &describe_span(products.span));
        }
        if let Some(interval_s) = products.interval_s {
            row("interval", &format!("{interval_s} s"));
        }
    }
    if info.format.has_observations() || summary.epochs > 0 {
        row("epochs", &summary.epochs);
        row("time span", &describe_span(summary.observation_span));
        if let Some(interval_s) = summary.interval_s {
            row("interval", &format!("{interval_s} s"));
        }
        let longest = summary.longest_gap.map(|gap| describe_span(Some(gap)));
        let longest = longest.map_or_else(String::new, |gap| format!(", the longest {gap}"));
        row("gaps", &format!("{}{longest}", summary.gaps));
        if summary.marks > 0 {
            let hint = "`navfix solve --events FILE` writes their positions";
            row("marks", &format!("{}; {hint}", summary.marks));
        }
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
    if info.format != Format::RinexObservation && summary.products.is_none()
        || !summary.ephemerides.is_empty()
    {
        row("ephemerides", &with_shares(&summary.ephemerides));
        row("ephemeris span", &describe_span(summary.ephemeris_span));
        row("ionosphere", &yes_or_no(summary.has_ionosphere));
    }
    for line in describe_omissions(summary.warnings.omissions()) {
        row("unused", &line);
    }
    for warning in &summary.warnings {
        row("warning", warning);
    }
    text
}
