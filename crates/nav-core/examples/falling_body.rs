//! A problem on which the unscented filter beats the extended one: Athans, Wishner and Bertolini's
//! body that falls into the atmosphere, seen by a radar that measures only its range.
//!
//! Drag sets in suddenly, at just the height where the range says least, so both models bend within
//! the estimate's uncertainty. Lengths are in feet, as is usual for this problem.

use nav_core::{Ekf, Error, Filter, Gaussian, Matrix, Measurement, Transition, Ukf, Vector};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// Height, downward speed and ballistic coefficient.
type State = Vector<3>;

const TRUE_START: [f64; 3] = [3e5, 2e4, 1e-3];
const RANGE_SIGMA: f64 = 100.0;
const RUNS: u64 = 200;

/// f(x), by the midpoint rule.
fn fall(start: &State, dt: f64) -> State {
    let rate = |x: State| State::new(-x[1], -(-5e-5 * x[0]).exp() * x[1] * x[1] * x[2], 0.0);
    let step = dt / 32.0;
    (0..32).fold(*start, |x, _| x + rate(x + rate(x) * (0.5 * step)) * step)
}

/// h(x): the radar is 100,000 ft up and as far to the side.
fn range(x: &State) -> f64 {
    (x[0] - 1e5).hypot(1e5)
}

/// The filters' first guess, which knows next to nothing of the drag.
fn guess() -> Gaussian<3> {
    Gaussian::from_sigmas([3e5, 2e4, 3e-5], [1e3, 2e3, 1e-2])
}

/// The derivative along one state, which only the extended filters need.
fn slope(function: impl Fn(&State) -> f64, x: &State, along: usize) -> f64 {
    let step = State::ith(along, [1.0, 0.1, 1e-9][along]);
    (function(&(x + step)) - function(&(x - step))) / (2.0 * step[along])
}

/// The error in height after 30 s, ft, and whether it is within the stated 95 % interval.
fn run(
    mut filter: impl Filter<3>,
    reading: impl Fn(f64, &State) -> Measurement<3>,
    seed: u64,
) -> Result<(f64, bool), Error> {
    let (mut random, mut truth) = (StdRng::seed_from_u64(seed), State::from(TRUE_START));
    for _ in 0..30 {
        truth = fall(&truth, 1.0);
        let z = range(&truth) + RANGE_SIGMA * random.sample::<f64, _>(StandardNormal);
        filter.predict(1.0)?;
        filter.update(&|x: &State| [reading(z, x)])?;
    }
    let Gaussian { mean, covariance } = filter.estimate();
    let error = (mean[0] - truth[0]).abs();
    Ok((error, error < 1.96 * covariance[(0, 0)].sqrt()))
}

/// The median and the worst error, and the share of runs inside their interval. A run that fails counts as lost.
fn score(run: impl Fn(u64) -> Result<(f64, bool), Error>) -> [f64; 3] {
    let outcomes = (0..RUNS).map(|seed| run(seed).unwrap_or((f64::INFINITY, false)));
    let (mut errors, inside): (Vec<f64>, Vec<bool>) = outcomes.unzip();
    errors.sort_by(f64::total_cmp);
    let inside = inside.into_iter().filter(|&is_inside| is_inside).count();
    [
        errors[errors.len() / 2],
        errors[errors.len() - 1],
        inside as f64 / RUNS as f64,
    ]
}

fn scores() -> Result<[(&'static str, [f64; 3]); 3], Error> {
    let variance = RANGE_SIGMA * RANGE_SIGMA;
    let unscented = Ukf::new(guess(), |x: &State, dt| {
        Transition::without_jacobian(fall(x, dt), Matrix::zeros())
    })?;
    let plain = |z, x: &State| Measurement::without_jacobian(z - range(x), variance);

    let extended = Ekf::new(guess(), |x: &State, dt| {
        let jacobian = Matrix::from_fn(|i, j| slope(|x| fall(x, dt)[i], x, j));
        Transition::new(fall(x, dt), jacobian, Matrix::zeros())
    })?;
    let iterated = extended.clone().with_relinearization();
    let linearised = |z, x: &State| {
        Measurement::new(
            z - range(x),
            State::from_fn(|j, _| slope(range, x, j)),
            variance,
        )
    };
    Ok([
        (
            "extended",
            score(|seed| run(extended.clone(), linearised, seed)),
        ),
        (
            "iterated",
            score(|seed| run(iterated.clone(), linearised, seed)),
        ),
        (
            "unscented",
            score(|seed| run(unscented.clone(), plain, seed)),
        ),
    ])
}

fn main() -> Result<(), Error> {
    println!(
        "Height after 30 s, over {RUNS} runs: median and worst error, and runs inside the 95 % interval"
    );
    for (name, [median, worst, inside]) in scores()? {
        println!(
            "{name:10} {median:6.0} ft {worst:6.0} ft {:4.0} %",
            100.0 * inside
        );
    }
    Ok(())
}

#[test]
fn the_unscented_filter_is_closer_and_knows_its_error() {
    let [(_, extended), (_, iterated), (_, unscented)] = scores().unwrap();
    assert!(
        2.0 * unscented[0] < extended[0].min(iterated[0]),
        "{unscented:?}"
    );
    assert!(
        unscented[2] > 0.85 && extended[2] < 0.7,
        "{unscented:?} {extended:?}"
    );
}
