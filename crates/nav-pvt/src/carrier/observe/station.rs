//! The base station's signals, carried to the rover's time.

use std::collections::BTreeMap;

use nav_gnss::{Code, Ephemeris, Epoch, GpsTime, Navigation, Satellite, Site};

use super::reading::{Reading, readings};
use super::signal::Latency;
use crate::Config;
use crate::statistics::{Sample, fading_gain};

/// The share of an old correction's variance that differs from band to band.
const DISPERSIVE_LATENCY: f64 = 0.1;
/// How fast a satellite's clock and the atmosphere wander from their trend, m²/s: what is assumed
/// at first, and at least.
const FIRST_WANDER: f64 = 4e-6;
const LEAST_WANDER: f64 = 5e-7;
/// Over shorter steps the receiver's own noise hides that wander, s.
const WANDER_SHOWS_S: f64 = 4.0;
/// How long the trend of a carrier, which is mostly the ionosphere's, holds, s.
const TREND_MEMORY_S: f64 = 100.0;
/// Half of the shortest wavelength: a jump nearer to a whole cycle than to none, m.
const SLIP_M: f64 = 0.09;
/// The weight of the newest step in what is known of the wander.
const WANDER_GAIN: f64 = 0.15;

/// What the models miss in one signal at one epoch, less the base's clock.
#[derive(Clone, Copy, Debug)]
struct Point {
    time: GpsTime,
    /// As measured, to model it again with another ephemeris.
    pseudorange_m: f64,
    range_m: f64,
    /// With the number of its arc, which changes at each slip.
    carrier: Option<(f64, u64)>,
    half_cycle: bool,
    cn0_dbhz: Option<f64>,
}

/// The last two points of one signal.
#[derive(Clone, Debug)]
pub(super) struct Series {
    pub(super) code: Code,
    earlier: Option<Point>,
    latest: Point,
    trend_mps: f64,
    wander_m2ps: f64,
}

/// A base's signal at the rover's time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Correction {
    pub(super) range_m: f64,
    pub(super) carrier: Option<(f64, u64)>,
    pub(super) half_cycle: bool,
    pub(super) cn0_dbhz: Option<f64>,
    pub(super) latency: Latency,
}

impl Series {
    /// Interpolated where `time` is between two points of one arc, and otherwise extrapolated.
    pub(super) fn at(&self, time: GpsTime, age_limit_s: f64) -> Option<Correction> {
        let latest = &self.latest;
        let earlier = (self.earlier.as_ref()).filter(|_| time < latest.time);
        let nearest = earlier
            .filter(|earlier| time - earlier.time < latest.time - time)
            .unwrap_or(latest);
        let since_s = time - nearest.time;
        if since_s.abs() > age_limit_s {
            return None;
        }
        let mut correction = Correction {
            range_m: nearest.range_m,
            carrier: (nearest.carrier).map(|(m, arc)| (m + self.trend_mps * since_s, arc)),
            half_cycle: nearest.half_cycle,
            cn0_dbhz: nearest.cn0_dbhz,
            latency: Latency {
                dispersive_share: DISPERSIVE_LATENCY,
                age_s: since_s.abs(),
                variance_m2: self.variance_after(since_s.abs()),
                wander_m2ps: self.wander_m2ps * (1.0 + 2.0 * since_s.abs() / TREND_MEMORY_S),
            },
        };
        if let Some(earlier) = earlier.filter(|earlier| earlier.time <= time)
            && let (Some((from_m, arc)), Some((to_m, next_arc))) = (earlier.carrier, latest.carrier)
            && arc == next_arc
        {
            let span_s = latest.time - earlier.time;
            let part = (time - earlier.time) / span_s;
            correction.range_m = earlier.range_m + part * (latest.range_m - earlier.range_m);
            correction.carrier = Some((from_m + part * (to_m - from_m), arc));
            // A random walk that is pinned at both ends.
            correction.latency.variance_m2 = self.wander_m2ps * span_s * part * (1.0 - part);
        }
        Some(correction)
    }

    fn variance_after(&self, age_s: f64) -> f64 {
        self.wander_m2ps * age_s * (1.0 + age_s / TREND_MEMORY_S)
    }

    /// Appends a point, whose carrier joins the present arc unless it has slipped.
    fn extend(&mut self, mut point: Point, lost_lock: bool) {
        if let (Some((last_m, arc)), Some((new_m, _))) = (self.latest.carrier, point.carrier)
            && !lost_lock
            && point.half_cycle == self.latest.half_cycle
        {
            let dt_s = point.time - self.latest.time;
            let limit_m = SLIP_M + self.variance_after(dt_s).sqrt();
            let surprise_m = new_m - last_m - self.trend_mps * dt_s;
            if surprise_m.abs() < limit_m {
                point.carrier = Some((new_m, arc));
            }
            let surprise_m = surprise_m.clamp(-limit_m, limit_m);
            self.trend_mps += fading_gain(dt_s, TREND_MEMORY_S) * surprise_m / dt_s;
            if dt_s >= WANDER_SHOWS_S {
                let seen = (surprise_m * surprise_m / dt_s).max(LEAST_WANDER);
                self.wander_m2ps += WANDER_GAIN * (seen - self.wander_m2ps);
            }
        }
        self.earlier = Some(std::mem::replace(&mut self.latest, point));
    }
}

/// A satellite's signals, which hold only with the ephemeris that they were modelled with.
#[derive(Clone, Debug)]
pub(super) struct Modelled {
    pub(super) ephemeris: Ephemeris,
    pub(super) signals: Vec<Series>,
}

impl Modelled {
    fn adopt(&mut self, ephemeris: &Ephemeris, site: &Site) {
        if self.ephemeris == *ephemeris {
            return;
        }
        for series in &mut self.signals {
            let point = &mut series.latest;
            let modelled_m = |with| site.path(with, point.time, point.pseudorange_m).modelled_m;
            let shift_m = modelled_m(&self.ephemeris) - modelled_m(ephemeris);
            point.range_m += shift_m;
            point.carrier = point.carrier.map(|(m, arc)| (m + shift_m, arc));
            series.earlier = None;
        }
        self.ephemeris = *ephemeris;
    }
}

/// A base station at one position.
#[derive(Clone, Debug)]
pub(super) struct Station {
    pub(super) site: Site,
    pub(super) satellites: BTreeMap<Satellite, Modelled>,
    /// Of its latest epoch.
    pub(super) time: Option<GpsTime>,
    arcs: u64,
}

impl Station {
    pub(super) fn new(site: Site) -> Self {
        Self {
            site,
            satellites: BTreeMap::new(),
            time: None,
            arcs: 0,
        }
    }

    pub(super) fn push(&mut self, epoch: &Epoch, navigation: &Navigation, config: &Config) {
        let time = epoch.time;
        match self.time.replace(time) {
            Some(last) if last == time => return,
            Some(last) if last > time => self.satellites.clear(),
            _ => {}
        }
        // A point is of use until the rover is past the middle of the gap after it.
        let is_recent =
            |series: &Series| time - series.latest.time <= 2.0 * config.correction_age_limit_s;
        self.satellites.retain(|_, modelled| {
            modelled.signals.retain(is_recent);
            !modelled.signals.is_empty()
        });

        let points = self.model(epoch, navigation, config);
        let (range_clock_m, carrier_clock_m) = self.clocks_m(&points);
        for (reading, mut point) in points {
            point.range_m -= range_clock_m;
            point.carrier = point.carrier.map(|(m, arc)| (m - carrier_clock_m, arc));
            let Some(Modelled { signals, .. }) = self.satellites.get_mut(&reading.satellite) else {
                continue;
            };
            match signals
                .iter_mut()
                .find(|series| series.code == reading.code)
            {
                Some(series) => series.extend(point, reading.lost_lock),
                None => signals.push(Series {
                    code: reading.code,
                    earlier: None,
                    latest: point,
                    trend_mps: 0.0,
                    wander_m2ps: FIRST_WANDER,
                }),
            }
        }
    }

    /// The epoch's signals less their models, each on an arc of its own.
    fn model(
        &mut self,
        epoch: &Epoch,
        navigation: &Navigation,
        config: &Config,
    ) -> Vec<(Reading, Point)> {
        let readings = readings(epoch, navigation, config);
        let mut points = Vec::with_capacity(readings.len());
        for signals in readings.chunk_by(|a, b| a.satellite == b.satellite) {
            let (satellite, pseudorange_m) = (signals[0].satellite, signals[0].range_m);
            let Ok(ephemeris) = navigation.select(satellite, epoch.time) else {
                self.satellites.remove(&satellite);
                continue;
            };
            let modelled = self
                .satellites
                .entry(satellite)
                .or_insert_with(|| Modelled {
                    ephemeris: *ephemeris,
                    signals: Vec::new(),
                });
            modelled.adopt(ephemeris, &self.site);
            let path = self.site.path(ephemeris, epoch.time, pseudorange_m);
            for reading in signals {
                self.arcs += 1;
                let modelled_m = reading.modelled_m(&self.site, &path);
                let point = Point {
                    time: epoch.time,
                    pseudorange_m,
                    range_m: reading.range_m - modelled_m,
                    carrier: reading.carrier_m.map(|m| (m - modelled_m, self.arcs)),
                    half_cycle: reading.half_cycle,
                    cn0_dbhz: reading.cn0_dbhz,
                };
                points.push((*reading, point));
            }
        }
        points
    }

    /// The clocks of ranges and of carriers with which the `points` carry on from the earlier ones.
    /// Without the base's clock, points of different ages can be mixed.
    fn clocks_m(&self, points: &[(Reading, Point)]) -> (f64, f64) {
        let with_last = |(reading, point): &(Reading, Point)| {
            let mut signals = self.satellites.get(&reading.satellite)?.signals.iter();
            let series = signals.find(|series| series.code == reading.code)?;
            Some((*point, series.latest, reading.lost_lock))
        };
        let pairs: Vec<_> = points.iter().filter_map(with_last).collect();
        let ranges = pairs
            .iter()
            .map(|(new, last, _)| new.range_m - last.range_m);
        let locked = pairs.iter().filter(|(.., lost_lock)| !lost_lock);
        let carriers = locked.filter_map(|(new, last, _)| Some(new.carrier?.0 - last.carrier?.0));
        let mut sample = Sample::default();
        let range_clock_m = sample.median(ranges).unwrap_or_default();
        (
            range_clock_m,
            sample.median(carriers).unwrap_or(range_clock_m),
        )
    }
}
