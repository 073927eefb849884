//! Takes the whole cycles, and each group's phase, out of the carriers at a given position.

use std::f64::consts::TAU;

use nav_gnss::Satellite;

/// A satellite that misfits by more counts as a blunder.
const CLIPPED_MISFIT: f64 = 12.0;

/// One carrier less its geometry.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fraction {
    pub(super) satellite: Satellite,
    pub(super) group: usize,
    pub(super) value_m: f64,
    pub(super) wavelength_m: f64,
    /// The variances of its satellite's ionosphere on L1 and of its other errors, m².
    pub(super) ionosphere_m2: f64,
    pub(super) other_m2: f64,
    /// (f_L1 / f)².
    pub(super) ionosphere_factor: f64,
}

impl Fraction {
    /// The value, whole cycles from this one's, that is nearest to `centre_m`.
    fn around(&self, centre_m: f64) -> f64 {
        self.value_m + ((centre_m - self.value_m) / self.wavelength_m).round() * self.wavelength_m
    }
}

/// Leaves only their errors in the `fractions`, which come by satellite in so many `groups`.
pub(super) fn round(fractions: &mut [Fraction], groups: usize) {
    let mut sums = vec![(0.0, 0.0); groups];
    for fraction in &*fractions {
        let (sin, cos) = (TAU * (fraction.value_m / fraction.wavelength_m).fract()).sin_cos();
        let variance_m2 =
            fraction.other_m2 + fraction.ionosphere_m2 * fraction.ionosphere_factor.powi(2);
        let sum = &mut sums[fraction.group];
        *sum = (sum.0 + sin / variance_m2, sum.1 + cos / variance_m2);
    }
    let phases: Vec<f64> = sums.iter().map(|sum| sum.0.atan2(sum.1) / TAU).collect();
    for fraction in &mut *fractions {
        fraction.value_m -= phases[fraction.group] * fraction.wavelength_m;
        fraction.value_m = fraction.around(0.0);
    }
}

/// Rounds them again, where the ionosphere can put a carrier nearer to a wrong integer.
pub(super) fn allow_for_ionosphere(fractions: &mut [Fraction]) {
    let systems = fractions.chunk_by_mut(|a, b| a.satellite.system == b.satellite.system);
    systems.for_each(round_system);
}

/// The mean of widely scattered fractions is itself random, and differs from band to band as no
/// ionosphere does. So each satellite's are tried as one constellation's phases too.
fn round_system(system: &mut [Fraction]) {
    let same_satellite = |a: &Fraction, b: &Fraction| a.satellite == b.satellite;
    let rounded = |reference: &[Fraction]| {
        let mut trial = system.to_vec();
        for fraction in &mut trial {
            let same = reference.iter().find(|band| band.group == fraction.group);
            fraction.value_m -= same.map_or(0.0, |band| band.value_m);
        }
        let satellites = trial.chunk_by_mut(same_satellite);
        let misfit: f64 = satellites
            .map(|bands| round_bands(bands).min(CLIPPED_MISFIT))
            .sum();
        (misfit, trial)
    };
    let references = system.chunk_by(same_satellite).chain([&[][..]]);
    if let Some((_, best)) = references.map(rounded).min_by(|a, b| a.0.total_cmp(&b.0)) {
        system.copy_from_slice(&best);
    }
}

/// Rounds one satellite's `bands` around the ionosphere that explains them best. Returns the sum of
/// squares that is left, that of the ionosphere included.
fn round_bands(bands: &mut [Fraction]) -> f64 {
    let first = bands[0];
    let misfit = |ionosphere_m: f64| {
        let (mut squares, mut pull, mut information) = (0.0, 0.0, first.ionosphere_m2.recip());
        for band in &*bands {
            let factor = band.ionosphere_factor;
            let value_m = band.around(factor * ionosphere_m);
            squares += value_m * value_m / band.other_m2;
            pull += factor * value_m / band.other_m2;
            information += factor * factor / band.other_m2;
        }
        (squares - pull * pull / information, ionosphere_m)
    };
    let by_first = |cycles: f64| {
        misfit((first.around(0.0) + cycles * first.wavelength_m) / first.ionosphere_factor)
    };
    let better = |a: (f64, f64), b: (f64, f64)| if b.0 < a.0 { b } else { a };
    let (least, ionosphere_m) = [-1.0, 0.0, 1.0]
        .map(by_first)
        .into_iter()
        .fold(misfit(0.0), better);
    for band in bands {
        band.value_m = band.around(band.ionosphere_factor * ionosphere_m);
    }
    least
}
