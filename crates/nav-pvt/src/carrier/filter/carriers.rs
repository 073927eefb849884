//! An epoch's carriers as measurements, after a test for slips that no flag announced.

use nav_core::dynamic::Measurements;
use nav_core::keyed::States;

use super::arcs::{Arcs, Tracked};
use super::conditional::Conditional;
use crate::carrier::model::noise::Noise;
use crate::carrier::model::states::{Key, carrier_terms, declare_arc};
use crate::carrier::observe::signal::{Observed, Signal};
use crate::statistics::Sample;

const SLIP_SIGMAS: f64 = 4.0;
/// A jump of less than this is multipath, however quiet the carrier was, cycles.
const SMALLEST_SLIP_CYCLES: f64 = 0.1;
/// One that is nearer to half a cycle than to none is a slip, however noisy the carrier was.
const SLIP_CYCLES: f64 = 0.25;
/// With fewer satellites left, a slip is seen but cannot be put down to one of them.
const SATELLITES_TO_IDENTIFY: usize = 5;

/// Ends the arcs that have slipped, starts the new ones, and returns all carriers' rows.
/// `range_clock_m` stands for the carriers' clock if no arc goes on.
pub(super) fn rows(
    states: &mut States<Key>,
    arcs: &mut Arcs,
    epoch: &Observed,
    range_clock_m: f64,
    noise: &mut Noise,
) -> Measurements {
    let goes_on = |place: &usize| !arcs.tracked[*place].is_new;
    let known: Vec<usize> = (0..arcs.tracked.len()).filter(goes_on).collect();
    let carriers: Vec<Tracked> = known.iter().map(|&place| arcs.tracked[place]).collect();
    let changes = measure(states, &carriers, epoch, 0.0, noise);
    let mut clock_m = Sample::default()
        .median(changes.innovations())
        .unwrap_or(range_clock_m);
    let signals: Vec<&Signal> = carriers
        .iter()
        .map(|carrier| &epoch.signals[carrier.signal])
        .collect();
    let slipped = find_slips(states, &changes, clock_m, &signals, noise);
    if slipped.len() == known.len() {
        clock_m = range_clock_m;
    }
    for row in slipped {
        arcs.restart(known[row]);
    }

    let new: Vec<Tracked> = arcs
        .tracked
        .iter()
        .filter(|carrier| carrier.is_new)
        .copied()
        .collect();
    let unexplained = measure(states, &new, epoch, clock_m, noise);
    for (carrier, value_m) in new.iter().zip(unexplained.innovations()) {
        declare_arc(states, &epoch.signals[carrier.signal], carrier.arc, value_m);
    }
    measure(states, &arcs.tracked, epoch, clock_m, noise)
}

fn measure(
    states: &States<Key>,
    carriers: &[Tracked],
    epoch: &Observed,
    clock_m: f64,
    noise: &Noise,
) -> Measurements {
    let mut rows = Measurements::default();
    for carrier in carriers {
        let signal = &epoch.signals[carrier.signal];
        let value_m = carrier.value_m - clock_m + signal.geometry.slope.dot(&epoch.origin_m);
        states.measure(
            &mut rows,
            value_m,
            carrier_terms(signal, carrier.arc),
            white_m2(signal, noise),
        );
    }
    rows
}

fn white_m2(signal: &Signal, noise: &Noise) -> f64 {
    noise.tracking_m2(signal) + signal.latency.dispersive_share * signal.latency.variance_m2
}

/// Tests each of the `rows` against the prediction and all the others, leaves out the worst until
/// the rest agree, and learns the carriers' noise from them. Returns those that were left out.
fn find_slips(
    states: &States<Key>,
    rows: &Measurements,
    clock_m: f64,
    signals: &[&Signal],
    noise: &mut Noise,
) -> Vec<usize> {
    let count = signals.len();
    let mut covariance = states.project(rows);
    for (variance, signal) in covariance.iter_mut().step_by(count + 1).zip(signals) {
        *variance += white_m2(signal, noise);
    }
    // An absurd value would leave its rounding errors in all the others.
    let innovations = rows
        .innovations()
        .map(|value_m| (value_m - clock_m).clamp(-1e3, 1e3));
    let mut test = Conditional::new(innovations.collect(), |row, column| {
        covariance[column * count + row]
    });
    (0..count).for_each(|row| test.set_given(row, true));

    let is_slip = |test: &Conditional, row: usize| {
        let ((residual_m, variance_m2), signal) = (test.residual(row), signals[row]);
        let cycles = residual_m.abs() / signal.wavelength_m;
        let others_m2 = (variance_m2 - 2.0 * noise.tracking_m2(signal)).max(0.0);
        let beyond = |variance_m2: f64| residual_m.powi(2) > SLIP_SIGMAS.powi(2) * variance_m2;
        (cycles > SMALLEST_SLIP_CYCLES && beyond(variance_m2))
            || (cycles > SLIP_CYCLES && beyond(others_m2))
    };
    let mut slipped = Vec::new();
    while let Some(row) = test.worst(|row| is_slip(&test, row)) {
        test.set_given(row, false);
        slipped.push(row);
    }
    noise.learn_slips(slipped.len() as f64 / count.max(1) as f64);
    let mut left: Vec<_> = (0..count)
        .filter(|&row| test.is_given(row))
        .map(|row| signals[row].satellite)
        .collect();
    left.dedup();
    if !slipped.is_empty() && left.len() < SATELLITES_TO_IDENTIFY {
        return (0..count).collect();
    }
    for (row, signal) in signals.iter().enumerate() {
        let square = if test.is_given(row) {
            test.square(row)
        } else {
            f64::INFINITY
        };
        let share = noise.tracking_m2(signal) / test.residual(row).1;
        noise.learn_tracking(signal, square, share.min(1.0));
    }
    slipped
}
