//! One CSV row for each signal of each fix.

use std::io::{self, Write};

use nav_gnss::Fix;

use super::Line;

const HEADER: &str = "gps_week,tow_s,satellite,signal,azimuth_deg,elevation_deg,cn0_dbhz,\
residual_m,sigma_m,weight,exclusion\n";

/// Writes the [`Fix::signals`] of each fix as CSV. An unknown value is an empty cell.
#[derive(Debug)]
pub struct DiagnosticsWriter<W> {
    sink: W,
    pending: Line,
}

impl<W: Write> DiagnosticsWriter<W> {
    /// A writer to `sink`. The header goes out with the first fix.
    pub fn new(sink: W) -> Self {
        let mut pending = Line::default();
        pending.text(HEADER);
        Self { sink, pending }
    }

    /// Appends a row for every signal of `fix`, used or not.
    pub fn write(&mut self, fix: &Fix) -> io::Result<()> {
        let line = &mut self.pending;
        for signal in &fix.signals {
            let angles = signal.look_angles;
            line.week_and_seconds(fix.time, 3)
                .display(format_args!(",{},{}", signal.satellite, signal.code))
                .cell(angles.map(|angles| angles.azimuth_rad.to_degrees()), 1)
                .cell(angles.map(|angles| angles.elevation_rad.to_degrees()), 1)
                .cell(signal.cn0_dbhz, 1)
                .cell(signal.residual_m, 3)
                .cell(signal.sigma_m, 3)
                .cell(signal.weight, 4)
                .text(",");
            if let Some(exclusion) = signal.exclusion {
                line.display(exclusion);
            }
            line.text("\n");
        }
        let written = self.sink.write_all(&line.bytes);
        line.bytes.clear();
        written
    }

    /// Flushes the sink, so that a live reader gets every row so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }

    /// Flushes the table and returns the sink.
    pub fn finish(mut self) -> io::Result<W> {
        self.sink.write_all(&self.pending.bytes)?;
        self.sink.flush()?;
        Ok(self.sink)
    }
}
