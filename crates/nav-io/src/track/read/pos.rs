//! RTKLIB's .pos files, in each of their time systems and kinds of coordinates.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, GpsTime, LocalFrame};

use super::position::{self, fields};
use super::records::{Height, Point, Records};
use super::times::{self, Scale};
use super::{TrackError, number, numbered_lines};
use crate::track::format::QualityCodes;

#[derive(Clone, Copy, PartialEq)]
enum Coordinates {
    Degrees,
    DegreesMinutesSeconds,
    Ecef,
    /// East, north and up from the reference position in the header.
    Baseline,
}

const COLUMN_NAMES: [(&str, Coordinates); 4] = [
    ("latitude(deg)", Coordinates::Degrees),
    ("latitude(d'", Coordinates::DegreesMinutesSeconds),
    ("x-ecef(m)", Coordinates::Ecef),
    ("e-baseline(m)", Coordinates::Baseline),
];

/// What the comments have said so far.
#[derive(Default)]
struct Header {
    scale: Scale,
    coordinates: Option<Coordinates>,
    reference: Option<LocalFrame>,
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['%', '#'])
}

fn named_coordinates(comment: &str) -> Option<Coordinates> {
    let named = COLUMN_NAMES.iter().find(|(name, _)| comment.contains(name));
    named.map(|&(_, coordinates)| coordinates)
}

/// By the column line, or else by a first row that can be read without one.
pub(super) fn recognises(text: &str) -> bool {
    let mut lines = numbered_lines(text).map(|(_, line)| line);
    let names_columns = |line: &str| line.starts_with('%') && named_coordinates(line).is_some();
    lines
        .find(|line| !is_comment(line) || names_columns(line))
        .is_some_and(|line| names_columns(line) || Header::default().row(line).is_ok())
}

pub(super) fn read(text: &str) -> Result<Records, TrackError> {
    let mut records = Records::default();
    let mut header = Header::default();
    let mut height = Height::Ellipsoidal;
    let mut full_width = None;
    let last_line = text.lines().count();
    for (line, content) in numbered_lines(text) {
        if content.contains("=Tokyo/") {
            let cause = "the Tokyo datum is not read: write the solution in WGS 84".to_owned();
            return Err(TrackError::Invalid { line, cause });
        } else if content.contains("=WGS84/geodetic") {
            height = Height::AboveSeaLevel;
            records.warn(format!(
                "line {line}: heights are above a geoid, which is taken to be EGM96"
            ));
        } else if is_comment(content) {
            header.learn(content);
        } else {
            let width = fields(content).count();
            let is_stump = line == last_line && full_width.is_some_and(|full| width < full);
            full_width.get_or_insert(width);
            let row = if is_stump {
                Err("the last row is cut short".to_owned())
            } else {
                header.row(content)
            };
            records.add(line, row.map(|fix| Point { fix, height }));
        }
    }
    Ok(records)
}

impl Header {
    fn learn(&mut self, comment: &str) {
        if let Some(coordinates) = named_coordinates(comment) {
            self.coordinates = Some(coordinates);
            self.scale = if comment.contains("UTC") {
                Scale::UTC
            } else if comment.contains("JST") {
                Scale::Utc { ahead_s: 32_400.0 }
            } else {
                Scale::Gps
            };
        } else if let Some((name, place)) = comment.split_once(':')
            && name.contains("ref pos")
        {
            let words: Vec<&str> = fields(place).collect();
            let position = Self::default().position(&words);
            self.reference = position.ok().map(|(at, ..)| LocalFrame::at_ecef(&at));
        }
    }

    fn row(&self, line: &str) -> Result<Fix, String> {
        let words: Vec<&str> = fields(line).collect();
        let [day, clock, rest @ ..] = &words[..] else {
            return Err("expected a time and a position".to_owned());
        };
        let time = self.time(day, clock)?;
        let (position_m, coordinates, rest) = self.position(rest)?;
        let mut fix = Fix::new(time, position_m);
        let code = rest.first().and_then(|word| word.parse().ok());
        fix.quality = QualityCodes::find(|codes| Some(codes.pos) == code).unwrap_or_default();
        let ratio = rest.get(9).and_then(|word| number(word, "").ok());
        fix.ambiguity_ratio = ratio.filter(|&ratio| ratio > 0.0);
        // The quality and the number of satellites come before the standard deviations.
        let Some(deviations) = rest.get(2..5) else {
            return Ok(fix);
        };
        let [a, b, c] = three(deviations, "standard deviation")?;
        let roots = rest.get(5..8).map(|roots| three(roots, "covariance"));
        let [ab, bc, ca] = roots.unwrap_or(Ok([0.0; 3]))?.map(|root| root * root.abs());
        let as_written = position::covariance([a, b, c], [ab, bc, ca]);
        match coordinates {
            Coordinates::Ecef => fix.position_covariance = as_written,
            Coordinates::Baseline => position::set_local_covariance(&mut fix, &as_written),
            Coordinates::Degrees | Coordinates::DegreesMinutesSeconds => {
                let east_first = position::covariance([b, a, c], [ab, ca, bc]);
                position::set_local_covariance(&mut fix, &east_first);
            }
        }
        Ok(fix)
    }

    fn time(&self, day: &str, clock: &str) -> Result<GpsTime, String> {
        if clock.contains(':') {
            return times::from_text(&format!("{day} {clock}"), Some(self.scale));
        }
        let reading = times::from_week(number(day, "week")?, number(clock, "time of week")?)?;
        Ok(self.scale.to_gps(reading))
    }

    /// The ECEF position at the start of `words`, how it was written, and the words after it.
    fn position<'a>(
        &self,
        words: &'a [&'a str],
    ) -> Result<(Vector3<f64>, Coordinates, &'a [&'a str]), String> {
        let values = three(words, "coordinate")?;
        let coordinates = self
            .coordinates
            .unwrap_or_else(|| guess_coordinates(words, values));
        let (position_m, length) = match coordinates {
            Coordinates::Degrees => (position::from_degrees(values)?, 3),
            Coordinates::Ecef => (position::from_ecef(values)?, 3),
            Coordinates::DegreesMinutesSeconds => {
                // The sign is taken from the degrees even when they are -0.
                let angle = |[d, m, s]: [f64; 3]| (d.abs() + m / 60.0 + s / 3600.0).copysign(d);
                let longitude = angle(three(&words[3..], "longitude")?);
                let height = number(words.get(6).unwrap_or(&""), "height")?;
                let position_m = position::from_degrees([angle(values), longitude, height])?;
                (position_m, 7)
            }
            Coordinates::Baseline => {
                let frame = self
                    .reference
                    .ok_or("a baseline needs a `ref pos` comment")?;
                (
                    position::from_ecef(frame.to_ecef(&values.into()).into())?,
                    3,
                )
            }
        };
        Ok((position_m, coordinates, &words[length..]))
    }
}

fn guess_coordinates(words: &[&str], values: [f64; 3]) -> Coordinates {
    let has_fraction = words.iter().take(7).map(|word| word.contains('.'));
    if position::looks_like_ecef(values) {
        Coordinates::Ecef
    } else if has_fraction.eq([false, false, true, false, false, true, true]) {
        Coordinates::DegreesMinutesSeconds
    } else {
        Coordinates::Degrees
    }
}

fn three(words: &[&str], what: &str) -> Result<[f64; 3], String> {
    let at = |index: usize| number(words.get(index).unwrap_or(&""), what);
    Ok([at(0)?, at(1)?, at(2)?])
}
