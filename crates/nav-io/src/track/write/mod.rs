//! Streaming writers of fixes.

mod diagnostics;
mod line;
mod maps;
mod marks;
mod nmea;
mod tables;

use std::io::{self, BufWriter, Seek, Write};

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Fix, LocalFrame, Quality};
use tempfile::SpooledTempFile;

pub use self::diagnostics::DiagnosticsWriter;
use self::line::Line;
pub use self::marks::{write_geo_txt, write_marks};
pub(super) use self::nmea::checksum;
use super::{Format, Reference, geoid};

const PROGRAM: &str = concat!("navfix ", env!("CARGO_PKG_VERSION"));
/// Where RTKLIB stops too. Measurements without noise would give an infinite ratio.
const LARGEST_RATIO: f64 = 999.9;
/// Some 100,000 points. A longer KML line waits in a temporary file.
const KML_LINE_MEMORY_BYTES: usize = 4 << 20;

/// A fix in the terms that every format uses: degrees, and east, north and up.
struct LocalFix<'a> {
    fix: &'a Fix,
    frame: LocalFrame,
    latitude_deg: f64,
    longitude_deg: f64,
    height_m: f64,
    velocity_mps: Vector3<f64>,
    covariance: Matrix3<f64>,
    /// Of the second of the week.
    time_decimals: u32,
}

impl<'a> LocalFix<'a> {
    fn new(fix: &'a Fix) -> Self {
        let frame = fix.local_frame();
        let place = frame.origin();
        Self {
            fix,
            latitude_deg: place.latitude_rad.to_degrees(),
            longitude_deg: place.longitude_rad.to_degrees(),
            height_m: place.height_m,
            velocity_mps: frame.rotation() * fix.velocity_mps,
            covariance: frame.covariance_to_enu(&fix.position_covariance),
            frame,
            time_decimals: 3,
        }
    }

    /// The height of sea level above the ellipsoid.
    fn geoid_m(&self) -> f64 {
        geoid::height_m(self.frame.origin())
    }

    /// Chooses between what serves metres and what serves the millimetres of carrier phase.
    fn by_precision<T>(&self, code: T, carrier: T) -> T {
        match self.fix.quality {
            Quality::Float | Quality::Fixed | Quality::Ppp => carrier,
            _ => code,
        }
    }

    fn ambiguity_ratio(&self) -> Option<f64> {
        let ratio = self.fix.ambiguity_ratio.filter(|ratio| *ratio >= 0.0)?;
        Some(ratio.min(LARGEST_RATIO))
    }

    fn speed_mps(&self) -> f64 {
        self.velocity_mps.xy().norm()
    }

    /// Clockwise from north, rounded to 0.01° here so that it never prints as 360.
    fn course_deg(&self) -> f64 {
        let course = self.frame.look_angles(&self.fix.velocity_mps).azimuth_rad;
        (course.to_degrees() * 100.0).round() % 36_000.0 / 100.0
    }

    /// Standard deviations east, north and up, m.
    fn sigma_m(&self) -> Vector3<f64> {
        sigmas(&self.covariance)
    }
}

fn sigmas(covariance: &Matrix3<f64>) -> Vector3<f64> {
    covariance
        .diagonal()
        .map(|variance| variance.max(0.0).sqrt())
}

fn check_finite(fix: &Fix) -> io::Result<()> {
    let vectors = fix.position_m.iter().chain(&fix.velocity_mps);
    if (vectors.chain(&fix.position_covariance)).all(|value| value.is_finite()) {
        return Ok(());
    }
    let cause = format!("the fix at {} is not finite", fix.time);
    Err(io::Error::new(io::ErrorKind::InvalidInput, cause))
}

/// Writes fixes one at a time, in constant memory.
///
/// Nothing is written before the first fix, and each fix is one call to the sink, so give it a
/// [`BufWriter`](std::io::BufWriter) for a file. GPX, KML and GeoJSON are complete only after
/// [`finish`](Self::finish). KML holds the track twice, and a long one needs a temporary file.
#[derive(Debug)]
pub struct TrackWriter<W> {
    sink: W,
    format: Format,
    line: Line,
    written: usize,
    name: String,
    reference: Option<Reference>,
    /// KML lists the qualities after the points. They are kept as runs with their lengths.
    kml_qualities: Vec<(Quality, usize)>,
    /// The points of KML's `LineString`, which follows its `gx:Track`.
    kml_line: BufWriter<SpooledTempFile>,
}

impl<W: Write> TrackWriter<W> {
    /// A writer of `format` to `sink`.
    pub fn new(sink: W, format: Format) -> Self {
        Self {
            sink,
            format,
            line: Line::default(),
            written: 0,
            name: "navfix track".to_owned(),
            reference: None,
            kml_qualities: Vec::new(),
            kml_line: BufWriter::new(SpooledTempFile::new(KML_LINE_MEMORY_BYTES)),
        }
    }

    /// Names the track in GPX, KML and GeoJSON, usually after its recording.
    #[must_use]
    pub fn named(mut self, name: &str) -> Self {
        name.clone_into(&mut self.name);
        self
    }

    /// States which point the positions are of, and in which frame. It has no effect after the
    /// first fix.
    pub fn set_reference(&mut self, reference: &Reference) {
        if self.written == 0 {
            self.reference = Some(reference.clone());
        }
    }

    /// Appends a fix. One whose position, velocity or covariance is not finite is refused with
    /// [`io::ErrorKind::InvalidInput`], and the track stays valid.
    pub fn write(&mut self, fix: &Fix) -> io::Result<()> {
        check_finite(fix)?;
        let local = &LocalFix::new(fix);
        if self.format == Format::Kml {
            self.line.bytes.clear();
            maps::kml_coordinates(&mut self.line, local, ",").text("\n");
            self.kml_line.write_all(&self.line.bytes)?;
            match self.kml_qualities.last_mut() {
                Some((quality, length)) if *quality == fix.quality => *length += 1,
                _ => self.kml_qualities.push((fix.quality, 1)),
            }
        }
        self.start_record();
        let (line, reference) = (&mut self.line, self.reference.as_ref());
        match self.format {
            Format::Pos => _ = tables::pos_row(line, local).text("\n"),
            Format::Csv => {
                tables::csv_row(line, local, reference);
                line.text("\n");
            }
            Format::Nmea => {
                nmea::sentences(line, local);
                // It comes last, since readers know NMEA by its first sentence.
                if let Some(reference) = reference.filter(|_| self.written == 0) {
                    nmea::reference(line, reference);
                }
            }
            Format::Gpx => maps::gpx_point(line, local, None),
            Format::Kml => maps::kml_point(line, local),
            Format::GeoJson => {
                maps::geojson_feature(line, local, self.written == 0);
                line.text(maps::GEOJSON_FEATURE_END);
            }
        }
        self.written += 1;
        self.sink.write_all(&self.line.bytes)
    }

    /// Flushes the sink, so that a live reader gets every fix so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }

    /// Ends the document, flushes it and returns the sink.
    pub fn finish(mut self) -> io::Result<W> {
        self.start_record();
        let sink = &mut self.sink;
        sink.write_all(&self.line.bytes)?;
        match self.format {
            Format::Pos | Format::Csv | Format::Nmea => {}
            Format::Gpx => sink.write_all(maps::GPX_FOOTER.as_bytes())?,
            Format::Kml => {
                maps::kml_track_end(sink, &self.kml_qualities)?;
                self.kml_line.rewind()?;
                maps::kml_line_string(sink, &self.name, self.kml_line.get_mut())?;
                sink.write_all(maps::KML_END.as_bytes())?;
            }
            Format::GeoJson => sink.write_all(maps::GEOJSON_FOOTER.as_bytes())?,
        }
        self.sink.flush()?;
        Ok(self.sink)
    }

    /// Empties the buffer, and puts the header in it if nothing has been written.
    fn start_record(&mut self) {
        let (line, reference) = (&mut self.line, self.reference.as_ref());
        line.bytes.clear();
        if self.written == 0 {
            match self.format {
                Format::Pos => tables::pos_header(line, reference).text("\n"),
                Format::Csv => (line.text(tables::CSV_HEADER))
                    .text(reference.map_or("", |_| tables::CSV_REFERENCE_HEADER))
                    .text("\n"),
                Format::Nmea => line,
                Format::Gpx => maps::gpx_header(line, &self.name, reference),
                Format::Kml => maps::kml_header(line, &self.name, reference),
                Format::GeoJson => maps::geojson_header(line, &self.name, reference),
            };
        }
    }
}
