//! The states, their priors and process models, and how they enter a signal.
//!
//! With g the slope, x₀ the origin, μ = (f_L1 / f)², k the frequency number, and m_w, m_g, m_s and m_i
//! the mapping functions, a signal less its model is
//!
//! - common = g · (position − x₀) + m_w wet delay + m_g · wet gradient + path + latency
//! - slant = μ (m_s shell + m_i (shell gradient + ionosphere))
//! - range = common + slant + clock + bias + code bias + g · range offset + noise
//! - carrier = common − slant + clock + λ (wind-up + bias + k channel bias + ambiguity) + multipath + noise

use nav_core::keyed::{Process, State, States};
use nav_gnss::Satellite;
use nav_gnss::nalgebra::{Matrix3, Vector3};

use super::noise::Noise;
use super::position::Position;
use crate::carrier::observe::signal::{Channel, Group, Observed, Prior, Signal};

/// The variance of a state that is unknown but for a rough first value, m².
pub(in crate::carrier) const UNKNOWN_M2: f64 = 900.0;
/// A state with a smaller variance than this is left out, m².
pub(in crate::carrier) const NEGLIGIBLE_M2: f64 = 1e-6;
/// How fast the receivers' delays of a group's ranges, and of its carriers, drift apart, m²/s.
const RANGE_BIAS_DRIFT: f64 = 1e-5;
const CARRIER_BIAS_DRIFT: f64 = 1e-8;
/// Makes of receiver differ by up to 3 cm from one GLONASS channel to the next (Wanninger, 2012).
const CHANNEL_BIAS_CYCLES: f64 = 0.1;
/// How long a carrier's multipath lasts, s.
pub(in crate::carrier) const MULTIPATH_TIME_S: f64 = 100.0;

/// Numbers a run of one signal's carrier with no slip.
pub(in crate::carrier) type ArcId = u64;

/// The states. All are in metres unless they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::carrier) enum Key {
    /// By ECEF axis.
    Position(u8),
    /// The movement since the last epoch.
    Step(u8),
    /// What the ranges' lasting errors add to a position.
    RangeOffset(u8),
    RangeClock,
    CarrierClock,
    /// The turning of the rover's antenna, cycles.
    WindUp,
    WetDelay,
    /// East and north.
    WetGradient(u8),
    RangeBias(Group),
    /// What one satellite adds to that, where no base cancels it.
    CodeBias(Channel),
    /// Cycles.
    CarrierBias(Group),
    /// Cycles for each step of GLONASS's frequency number.
    ChannelBias(Group),
    /// The vertical ionosphere on L1 that all satellites share, and what its gradient adds.
    Shell,
    ShellGradient,
    /// On L1, mapped to the vertical.
    Ionosphere(Satellite),
    /// The orbit's error, and the troposphere's that no gradient explains.
    Path(Satellite),
    /// The error of a correction from another time.
    Latency(Satellite),
    Multipath(Channel),
    /// Cycles: a whole number, and a bias that lasts too long to be told from it.
    Ambiguity(ArcId),
}

/// Three states that make a vector.
pub(in crate::carrier) type Triple = fn(u8) -> Key;

pub(in crate::carrier) fn along(triple: Triple, vector: &Vector3<f64>) -> [(Key, f64); 3] {
    [0, 1, 2].map(|axis| (triple(axis), vector[usize::from(axis)]))
}

pub(in crate::carrier) fn estimate_of(states: &States<Key>, triple: Triple) -> Position {
    let key = |axis: usize| triple(axis as u8);
    Position {
        mean_m: Vector3::from_fn(|axis, _| states.mean(&key(axis)).unwrap_or_default()),
        covariance: Matrix3::from_fn(|a, b| {
            states.covariance(&key(a), &key(b)).unwrap_or_default()
        }),
    }
}

/// Adds noise of this `covariance` to a vector of states.
pub(in crate::carrier) fn add_noise(
    states: &mut States<Key>,
    triple: Triple,
    covariance: &Matrix3<f64>,
) {
    if covariance.trace() == 0.0 {
        return;
    }
    let root = covariance.cholesky().map_or_else(
        || Matrix3::identity() * UNKNOWN_M2.sqrt(),
        |factor| factor.l(),
    );
    for source in root.column_iter() {
        states.add_noise(along(triple, &source.into()), 1.0);
    }
}

/// The states that are always there, with the antenna somewhere near `origin_m`.
pub(in crate::carrier) fn first_states(origin_m: &Vector3<f64>) -> States<Key> {
    let mut states = States::default();
    let white = |variance| State::new(0.0, variance, Process::White { variance });
    for (axis, &mean_m) in (0..).zip(origin_m) {
        states.declare(
            Key::Position(axis),
            State::new(mean_m, UNKNOWN_M2, Process::Constant),
        );
        states.declare(Key::Step(axis), white(0.0));
        states.declare(
            Key::RangeOffset(axis),
            State::new(0.0, 0.0, Process::Constant),
        );
    }
    states.declare(Key::WindUp, State::new(0.0, 0.0, Process::Constant));
    states.declare(Key::RangeClock, white(UNKNOWN_M2));
    states.declare(Key::CarrierClock, white(UNKNOWN_M2));
    states
}

/// Declares the errors of the models, as large as the `epoch` and what has been learnt make them.
pub(in crate::carrier) fn declare_errors(
    states: &mut States<Key>,
    epoch: &Observed,
    noise: &Noise,
) {
    let priors = &epoch.priors;
    for (key, Prior { sigma_m, time_s }) in [
        (Key::Shell, priors.shell),
        (Key::WetDelay, priors.wet_delay),
        (Key::WetGradient(0), priors.wet_gradient),
        (Key::WetGradient(1), priors.wet_gradient),
    ] {
        states.declare(key, State::stationary(sigma_m * sigma_m, time_s));
    }
    for signal in epoch.signals.iter().filter(|signal| signal.bias_m2 > 0.0) {
        let bias = State::new(0.0, signal.bias_m2, Process::Constant);
        states.declare(Key::CodeBias(signal.channel()), bias);
    }
    let mut declare = |key, variance_m2: f64, time_s| {
        if variance_m2 > NEGLIGIBLE_M2 {
            states.declare(key, State::stationary(variance_m2, time_s));
        }
    };
    let (ionosphere_m2, time_s) = noise.ionosphere(epoch);
    declare(Key::ShellGradient, ionosphere_m2, 2.0 * time_s);
    for bands in epoch.by_satellite() {
        let satellite = bands[0].satellite;
        declare(Key::Ionosphere(satellite), ionosphere_m2, time_s);
        declare(Key::Path(satellite), bands[0].path_m2, priors.path_time_s);
    }
    for signal in epoch
        .signals
        .iter()
        .filter(|signal| signal.carrier.is_some() && signal.expected.multipath_m2 > 0.0)
    {
        let multipath = State::stationary(noise.multipath_m2(signal), MULTIPATH_TIME_S);
        states.declare(Key::Multipath(signal.channel()), multipath);
    }
}

/// Declares a group's range bias near `mean_m`.
pub(in crate::carrier) fn declare_range_bias(states: &mut States<Key>, group: Group, mean_m: f64) {
    let drift = Process::RandomWalk {
        density: RANGE_BIAS_DRIFT,
    };
    states.declare(Key::RangeBias(group), State::new(mean_m, UNKNOWN_M2, drift));
}

/// Declares a new arc's ambiguity near `mean_m`, and its group's biases.
pub(in crate::carrier) fn declare_arc(
    states: &mut States<Key>,
    signal: &Signal,
    arc: ArcId,
    mean_m: f64,
) {
    let cycles = |m2: f64| m2 / signal.wavelength_m.powi(2);
    let drift = Process::RandomWalk {
        density: cycles(CARRIER_BIAS_DRIFT),
    };
    states.declare(
        Key::CarrierBias(signal.group),
        State::new(0.0, cycles(UNKNOWN_M2), drift),
    );
    if signal.frequency_number != 0 {
        let bias = State::new(0.0, CHANNEL_BIAS_CYCLES.powi(2), Process::Constant);
        states.declare(Key::ChannelBias(signal.group), bias);
    }
    let ambiguity = State::new(
        mean_m / signal.wavelength_m,
        cycles(UNKNOWN_M2),
        Process::Constant,
    );
    states.declare(Key::Ambiguity(arc), ambiguity);
}

/// Lets the carrier's bias change. The filter cannot tell it from the ambiguity, so that holds both.
pub(in crate::carrier) fn let_drift(
    states: &mut States<Key>,
    signal: &Signal,
    arc: ArcId,
    noise: &Noise,
    dt_s: f64,
) {
    states.add_noise(
        [(Key::Ambiguity(arc), 1.0)],
        dt_s * noise.drift_m2ps(signal) / signal.wavelength_m.powi(2),
    );
}

/// `ionosphere` is the sign with which that enters.
fn common_terms(signal: &Signal, ionosphere: f64) -> impl Iterator<Item = (Key, f64)> + use<> {
    let (geometry, satellite) = (&signal.geometry, signal.satellite);
    let dispersion = ionosphere * signal.ionosphere_factor();
    let slant = dispersion * geometry.obliquity();
    along(Key::Position, &geometry.slope).into_iter().chain([
        (Key::WetDelay, geometry.wet_mapping),
        (Key::WetGradient(0), geometry.gradient_mapping.x),
        (Key::WetGradient(1), geometry.gradient_mapping.y),
        (Key::Shell, dispersion * geometry.shell_mapping),
        (Key::ShellGradient, slant),
        (Key::Ionosphere(satellite), slant),
        (Key::Path(satellite), 1.0),
        (Key::Latency(satellite), 1.0),
    ])
}

/// How the states enter a range.
pub(in crate::carrier) fn range_terms(signal: &Signal) -> impl Iterator<Item = (Key, f64)> + use<> {
    common_terms(signal, 1.0)
        .chain(along(Key::RangeOffset, &signal.geometry.slope))
        .chain([
            (Key::RangeClock, 1.0),
            (Key::RangeBias(signal.group), 1.0),
            (Key::CodeBias(signal.channel()), 1.0),
        ])
}

/// How they enter a carrier on this `arc`.
pub(in crate::carrier) fn carrier_terms(
    signal: &Signal,
    arc: ArcId,
) -> impl Iterator<Item = (Key, f64)> + use<> {
    let wavelength_m = signal.wavelength_m;
    common_terms(signal, -1.0).chain([
        (Key::CarrierClock, 1.0),
        (Key::WindUp, wavelength_m),
        (Key::CarrierBias(signal.group), wavelength_m),
        (
            Key::ChannelBias(signal.group),
            wavelength_m * f64::from(signal.frequency_number),
        ),
        (Key::Multipath(signal.channel()), 1.0),
        (Key::Ambiguity(arc), wavelength_m),
    ])
}
