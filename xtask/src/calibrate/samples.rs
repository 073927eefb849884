//! The errors of a recording's ranges and Doppler against its truth.

use anyhow::{Result, ensure};
use nav_io::track::Track;
use nav_io::{Inputs, ReadOptions, Record};
use nav_pvt::calibration::{Reach, Reduced, last_signals};
use nav_pvt::nalgebra::Vector3;
use nav_pvt::{Config, Navigator};

use crate::recordings::inputs_of;
use crate::workspace::shared;

/// About as many are kept of each recording, so that all weigh alike. Errors last for seconds, so
/// the rest would add little.
const SAMPLES: usize = 5_000;
/// No truth has the receiver's clock. It is the median of this many of the strongest other signals.
const CLOCK_SIGNALS: usize = 5;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) signal: Reduced,
    pub(super) range_error_m: f64,
    pub(super) rate_error_mps: Option<f64>,
    pub(super) speed_mps: f64,
    pub(super) reach: Reach,
}

/// The navigator only takes out the models and the biases. It never sees the truth.
pub(super) fn of(recording: &str) -> Result<Vec<Sample>> {
    let folder = shared("recordings")?.join(recording);
    let truth: Track = nav_io::read_text(folder.join("truth.csv"))?.parse()?;
    let (mut navigator, mut epochs) = (Navigator::new(Config::default())?, Vec::new());
    for record in Inputs::open(inputs_of(&folder), ReadOptions::default())? {
        match record? {
            Record::Epoch(epoch) => {
                let Ok(fix) = navigator.push(&epoch) else {
                    continue;
                };
                let at = |offset_s| truth.position_at(fix.time.plus(offset_s));
                if let [Some(before), Some(now), Some(after)] = [-0.5, 0.0, 0.5].map(at) {
                    epochs.push(errors(
                        last_signals(&navigator).collect(),
                        now,
                        after - before,
                    ));
                }
            }
            // One that is refused would be refused by `navfix solve` too.
            Record::Ephemeris(ephemeris) => drop(navigator.navigation_mut().insert(ephemeris)),
            Record::Ionosphere(klobuchar) => navigator.navigation_mut().set_klobuchar(klobuchar),
            _ => {}
        }
    }
    let count: usize = epochs.iter().map(Vec::len).sum();
    ensure!(count > 0, "{recording} has no measurements with a truth");
    Ok(epochs
        .into_iter()
        .step_by((count / SAMPLES).max(1))
        .flatten()
        .collect())
}

fn errors(
    mut signals: Vec<Reduced>,
    position_m: Vector3<f64>,
    velocity_mps: Vector3<f64>,
) -> Vec<Sample> {
    signals.sort_by(|a, b| a.deficit_db.total_cmp(&b.deficit_db));
    let range = |signal: &Reduced| Some(signal.range_m? + signal.direction.dot(&position_m));
    let rate = |signal: &Reduced| Some(signal.rate_mps? + signal.direction.dot(&velocity_mps));
    let less_clock = |own: &Reduced, value: &dyn Fn(&Reduced) -> Option<f64>| {
        let others = signals
            .iter()
            .filter(|other| other.direction != own.direction);
        let mut clocks: Vec<_> = others.filter_map(value).take(CLOCK_SIGNALS).collect();
        clocks.sort_by(f64::total_cmp);
        let clock = (clocks.len() == CLOCK_SIGNALS).then(|| clocks[CLOCK_SIGNALS / 2])?;
        Some(value(own)? - clock)
    };
    let sample = |signal: &Reduced| {
        Some(Sample {
            signal: *signal,
            range_error_m: less_clock(signal, &range)?,
            rate_error_mps: less_clock(signal, &rate),
            speed_mps: velocity_mps.norm(),
            reach: Reach {
                square: velocity_mps.norm_squared() * (1.0 - signal.sin_elevation.powi(2)),
                towards: signal.direction.dot(&velocity_mps),
            },
        })
    };
    signals.iter().filter_map(sample).collect()
}
