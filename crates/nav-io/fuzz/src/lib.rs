//! What must hold for any input: no panic, no hang, and only finite measurements.

use std::io::Cursor;

use nav_gnss::GpsTime;
use nav_io::{ReadOptions, Reader, Record};

/// Reads `bytes` to the end, with a date if their number is even.
pub fn check(bytes: Vec<u8>) {
    let mut options = ReadOptions::default();
    options.date = bytes
        .len()
        .is_multiple_of(2)
        .then(|| GpsTime::from_week_seconds(2300, 0.0));
    let reader = Reader::new(Cursor::new(bytes), "input", options);
    for record in reader.into_iter().flatten().flatten() {
        if let Record::Epoch(epoch) = record {
            for signal in epoch.observations {
                let values = [
                    signal.pseudorange_m,
                    signal.carrier_cycles,
                    signal.doppler_hz,
                    signal.cn0_dbhz,
                ];
                assert!(values.into_iter().flatten().all(f64::is_finite));
            }
        } else {
            let printed = format!("{record:?}");
            assert!(!printed.contains("NaN") && !printed.contains("inf"));
        }
    }
}
