//! What a file holds.

use std::collections::BTreeMap;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Code, Epoch, GpsTime, Observation, Satellite, System};

use crate::histogram::median;
use crate::{Error, FileInfo, ProductContent, Reader, Record, Warnings};

/// Steps between epochs are told apart to this many decimals of a second.
const STEP_DECIMALS: i32 = 3;
const MAX_DISTINCT_STEPS: usize = 10_000;
/// A step this many times the usual one is a gap.
const GAP_FACTOR: f64 = 1.5;

/// The content of one file. Counts cover all of it, whether or not a navigator can use it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// What its first header says.
    pub info: FileInfo,
    /// Epochs with measurements, repeats included.
    pub epochs: u64,
    /// RINEX event records, flags 2 to 6.
    pub events: u64,
    /// Marks: RINEX events with flag 5, and pulses in u-blox TIM-TM2.
    pub marks: u64,
    /// Records of one satellite at one epoch.
    pub satellite_records: BTreeMap<System, u64>,
    /// Ephemerides, with repeats, unhealthy ones and message types that are not decoded.
    pub ephemerides: BTreeMap<System, u64>,
    /// The earliest and the latest epoch.
    pub observation_span: Option<(GpsTime, GpsTime)>,
    /// The earliest and the latest reference time of the ephemerides that were decoded.
    pub ephemeris_span: Option<(GpsTime, GpsTime)>,
    /// The median step between epochs, s.
    pub interval_s: Option<f64>,
    /// Steps of more than one and a half intervals.
    pub gaps: u64,
    /// The epochs either side of the longest gap.
    pub longest_gap: Option<(GpsTime, GpsTime)>,
    /// The signals that have a measurement, in order.
    pub signals: BTreeMap<System, Vec<Code>>,
    /// Whether any signal has a carrier phase.
    pub has_carrier: bool,
    /// Whether any signal has a Doppler shift.
    pub has_doppler: bool,
    /// Whether any signal has a C/N0 in dB-Hz.
    pub has_cn0: bool,
    /// Whether it has ionosphere coefficients of GPS or QZSS.
    pub has_ionosphere: bool,
    /// The last position that a base station broadcast, ECEF, m.
    pub base_position_m: Option<Vector3<f64>>,
    /// The precise products in it, if it has any.
    pub products: Option<ProductContent>,
    /// The faults in it.
    pub warnings: Warnings,
}

impl Summary {
    /// Reads to the end, in constant memory.
    pub fn read(mut reader: Reader) -> Result<Self, Error> {
        let mut summary = Self::new(reader.info().clone());
        reader.context.options.marks = true;
        let mut steps = BTreeMap::new();
        for record in reader.by_ref() {
            match record? {
                Record::Epoch(epoch) => {
                    summary.add_step(epoch.time, &mut steps);
                    summary.add_epoch(&epoch);
                }
                Record::Ephemeris(ephemeris) => {
                    *summary
                        .ephemerides
                        .entry(ephemeris.satellite().system)
                        .or_default() += 1;
                    widen(&mut summary.ephemeris_span, ephemeris.toe());
                }
                Record::Ionosphere(_) | Record::DatedIonosphere(_) => summary.has_ionosphere = true,
                Record::Product(product) => summary.products.get_or_insert_default().add(&product),
                Record::SignalDelay(_) | Record::Station(_) => {}
                Record::Mark(_) => summary.marks += 1,
                Record::BasePosition(position_m) => summary.base_position_m = Some(position_m),
            }
        }
        summary.find_gaps(&steps);
        let unused = reader.context.unused;
        for (system, count) in unused.satellite_records {
            *summary.satellite_records.entry(system).or_default() += count;
        }
        for (system, count) in unused.ephemerides {
            *summary.ephemerides.entry(system).or_default() += count;
        }
        Ok(Self {
            events: unused.events,
            warnings: reader.context.warnings,
            ..summary
        })
    }

    fn new(info: FileInfo) -> Self {
        Self {
            info,
            epochs: 0,
            events: 0,
            marks: 0,
            satellite_records: BTreeMap::new(),
            ephemerides: BTreeMap::new(),
            observation_span: None,
            ephemeris_span: None,
            interval_s: None,
            gaps: 0,
            longest_gap: None,
            signals: BTreeMap::new(),
            has_carrier: false,
            has_doppler: false,
            has_cn0: false,
            has_ionosphere: false,
            base_position_m: None,
            products: None,
            warnings: Warnings::default(),
        }
    }

    fn add_epoch(&mut self, epoch: &Epoch) {
        self.epochs += 1;
        widen(&mut self.observation_span, epoch.time);
        let mut seen: Vec<Satellite> = Vec::new();
        let same_system =
            |a: &Observation, b: &Observation| a.satellite.system == b.satellite.system;
        for run in epoch.observations.chunk_by(same_system) {
            let system = run[0].satellite.system;
            let (records, codes) = (
                self.satellite_records.entry(system).or_default(),
                self.signals.entry(system).or_default(),
            );
            for observation in run {
                if seen.last() != Some(&observation.satellite)
                    && !seen.contains(&observation.satellite)
                {
                    seen.push(observation.satellite);
                    *records += 1;
                }
                if !codes.contains(&observation.code) {
                    codes.push(observation.code);
                    codes.sort_unstable();
                }
                self.has_carrier |= observation.carrier_cycles.is_some();
                self.has_doppler |= observation.doppler_hz.is_some();
                self.has_cn0 |= observation.cn0_dbhz.is_some();
            }
        }
    }

    /// Counts the step from the latest epoch so far to `time`, by its rounded length.
    fn add_step(&mut self, time: GpsTime, steps: &mut BTreeMap<u64, u64>) {
        let Some((_, latest)) = self.observation_span.filter(|&(_, latest)| latest < time) else {
            return;
        };
        let mut step = ((time - latest) * 10_f64.powi(STEP_DECIMALS)).round() as u64;
        if steps.len() >= MAX_DISTINCT_STEPS {
            step = steps
                .range(..=step)
                .next_back()
                .map_or(0, |(&shorter, _)| shorter);
        }
        *steps.entry(step).or_default() += 1;
        if self
            .longest_gap
            .is_none_or(|(from, to)| time - latest > to - from)
        {
            self.longest_gap = Some((latest, time));
        }
    }

    fn find_gaps(&mut self, steps: &BTreeMap<u64, u64>) {
        if let Some(usual) = median(steps) {
            self.interval_s = Some(usual as f64 / 10_f64.powi(STEP_DECIMALS));
            self.gaps = steps
                .range((usual as f64 * GAP_FACTOR) as u64 + 1..)
                .map(|(_, count)| count)
                .sum();
        }
        self.longest_gap.take_if(|_| self.gaps == 0);
    }
}

fn widen(span: &mut Option<(GpsTime, GpsTime)>, time: GpsTime) {
    let (first, last) = span.unwrap_or((time, time));
    *span = Some((first.min(time), last.max(time)));
}
