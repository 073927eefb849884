//! Weighs an epoch's rows by how likely each satellite is to be received directly.

use nav_core::Gaussian;
use nav_gnss::Satellite;

use super::propagation::Propagation;
use crate::config::Config;
use crate::config::tuning::ModelTuning;
use crate::model::measurement::{Kind, Measurements, Row, Rows};
use crate::model::nlos::{Course, Mixture, odds, share_factor};
use crate::model::state::{HALF, State};
use crate::statistics::fading_gain;

/// A satellite's evidence is kept this long without news, s.
const MEMORY_S: f64 = 30.0;

/// The evidence that one satellite is reflected, as logarithms of likelihood ratios.
#[derive(Clone, Copy, Debug)]
struct Path {
    satellite: Satellite,
    /// The fading mean of earlier epochs'.
    past: f64,
    /// This epoch's.
    now: f64,
    absent_s: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct NlosWeights {
    /// Sorted by satellite.
    paths: Vec<Path>,
    propagation: Propagation,
    /// For each row, its path's place and its own part in that path's evidence.
    parts: Vec<(usize, f64)>,
    rows: Rows,
}

impl NlosWeights {
    /// The rows with their shares reduced. `predicted` must allow for any motion.
    pub(super) fn weigh(
        &mut self,
        predicted: &State,
        measurements: &Measurements,
        config: &Config,
    ) -> &Rows {
        let (tuning, dt_s) = (&config.tuning.model, measurements.conditions.dt_s);
        let mut rows = std::mem::take(&mut self.rows);
        rows.ranges.clone_from(&measurements.rows.ranges);
        rows.rates.clone_from(&measurements.rows.rates);
        self.paths.retain_mut(|path| {
            if path.absent_s == 0.0 {
                path.past += (path.now - path.past) * fading_gain(dt_s, tuning.nlos_memory_s);
            }
            (path.now, path.absent_s) = (0.0, path.absent_s + dt_s);
            path.absent_s < MEMORY_S
        });
        for row in rows.ranges.iter().chain(&rows.rates) {
            self.note(row.satellite);
        }
        let (ranges, rates) = (
            predicted.marginal::<0, HALF>(),
            predicted.marginal::<HALF, HALF>(),
        );
        let course = Course::new(&rates, measurements.up, dt_s);
        self.weigh_half(ranges, &mut rows.ranges, &course, tuning);
        self.weigh_half(rates, &mut rows.rates, &course, tuning);
        self.rows = rows;
        &self.rows
    }

    /// Forgets the evidence of earlier epochs.
    pub(super) fn forget(&mut self) {
        self.paths.clear();
    }

    fn note(&mut self, satellite: Satellite) {
        match self
            .paths
            .binary_search_by_key(&satellite, |path| path.satellite)
        {
            Ok(place) => self.paths[place].absent_s = 0.0,
            Err(place) => self.paths.insert(
                place,
                Path {
                    satellite,
                    past: 0.0,
                    now: 0.0,
                    absent_s: 0.0,
                },
            ),
        }
    }

    fn weigh_half(
        &mut self,
        mut state: Gaussian<HALF>,
        rows: &mut [Row],
        course: &Course,
        tuning: &ModelTuning,
    ) {
        let Self {
            paths,
            propagation,
            parts,
            ..
        } = self;
        parts.clear();
        parts.extend(rows.iter().map(|row| {
            (
                paths.partition_point(|path| path.satellite < row.satellite),
                0.0,
            )
        }));
        // Doppler goes before TDCP, which is too sharp to be judged by the prediction alone.
        propagation.pose(&state.mean, rows, |index| {
            let (row, path) = (&rows[index], &paths[parts[index].0]);
            100.0 * f64::from(row.kind as u8) + row.nlos_log_odds + path.now + path.past
        });
        propagation.solve(&mut state, |index, cavity| {
            let (row, (place, own)) = (&rows[index], &mut parts[index]);
            let (path, mixture) = (
                &mut paths[*place],
                Mixture::new(row, cavity, course, tuning),
            );
            let other = path.now - *own;
            // TDCP says what Doppler has said.
            if row.kind != Kind::Tdcp {
                *own = mixture.evidence(tuning);
                path.now = other + *own;
            }
            mixture.weight(odds(row, other, path.past, tuning))
        });
        for (row, weight) in rows.iter_mut().zip(propagation.weights()) {
            row.share *= share_factor(row.kind, weight, tuning.range_weight_power);
        }
    }
}
