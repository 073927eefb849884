//! Counts the records of GNSS files, and times the reading: `count FILE...`.

use std::time::Instant;

use nav_io::{Error, ReadOptions, Reader, Record};

fn count(path: &str) -> Result<(), Error> {
    let start = Instant::now();
    let mut reader = Reader::open(path, ReadOptions::default())?;
    let (mut epochs, mut signals, mut ephemerides) = (0, 0, 0);
    for record in &mut reader {
        match record? {
            Record::Epoch(epoch) => {
                (epochs, signals) = (epochs + 1, signals + epoch.observations.len())
            }
            Record::Ephemeris(_) => ephemerides += 1,
            _ => {}
        }
    }
    println!(
        "{path}: {epochs} epochs, {signals} signals, {ephemerides} ephemerides in {:.1?}",
        start.elapsed()
    );
    reader
        .warnings()
        .iter()
        .for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}

fn main() {
    for path in std::env::args().skip(1) {
        count(&path).unwrap_or_else(|error| eprintln!("error: {error}"));
    }
}
