//! A radar tracks an aircraft that flies straight and turns. The IMM's modes have different states:
//! constant velocity has four, and the coordinated turn five. It beats each of them alone, and its
//! smoother does better still.

use nav_imm::nav_core::{
    ConstantVelocity, CoordinatedTurn, Either, Ekf, Embedded, Error, Filter, Gaussian, Measurement,
    MotionModel, Vector, wrap_angle,
};
use nav_imm::{Imm, ImmSmoother, TransitionMatrix};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

const SCAN_S: f64 = 2.0;
const RANGE_SIGMA_M: f64 = 20.0;
const BEARING_SIGMA_RAD: f64 = 0.004;
/// x and y from the radar, m, their rates, m/s, and the rate of turn, rad/s.
const START: [f64; 5] = [-6000.0, 3000.0, 0.0, -100.0, 0.0];
const START_SIGMAS: [f64; 5] = [30.0, 30.0, 5.0, 5.0, 0.01];
/// Scans and rate of turn. The first leg passes due west, where the bearing jumps by 2π.
const LEGS: [(usize, f64); 5] = [(30, 0.0), (15, 0.05), (30, 0.0), (10, -0.1), (30, 0.0)];

struct Scan {
    truth: Vector<5>,
    range_m: f64,
    bearing_rad: f64,
}

impl Scan {
    fn measurements(&self, state: &Vector<5>) -> [Measurement<5>; 2] {
        let (x, y, range) = (state.x, state.y, state.xy().norm());
        let outward = [x / range, y / range, 0.0, 0.0, 0.0];
        let around = [-y / range.powi(2), x / range.powi(2), 0.0, 0.0, 0.0];
        let bearing_miss = wrap_angle(self.bearing_rad - y.atan2(x));
        [
            Measurement::new(self.range_m - range, outward, RANGE_SIGMA_M.powi(2)),
            Measurement::new(bearing_miss, around, BEARING_SIGMA_RAD.powi(2)),
        ]
    }
}

fn fly(seed: u64) -> Vec<Scan> {
    let mut random = StdRng::seed_from_u64(seed);
    let mut noise = |sigma: f64| sigma * random.sample::<f64, _>(StandardNormal);
    let mut truth = Vector::from(START) + Vector::from(START_SIGMAS.map(&mut noise));
    let rates = LEGS.iter().flat_map(|&(scans, rate)| vec![rate; scans]);
    let scan = |rate| {
        truth[4] = rate;
        truth = CoordinatedTurn::new(0.0, 0.0)
            .transition(&truth, SCAN_S)
            .mean;
        Scan {
            truth,
            range_m: truth.xy().norm() + noise(RANGE_SIGMA_M),
            bearing_rad: wrap_angle(truth.y.atan2(truth.x) + noise(BEARING_SIGMA_RAD)),
        }
    };
    rates.map(scan).collect()
}

fn follow(filter: &mut impl Filter<5>, scans: &[Scan]) -> Result<Vec<Gaussian<5>>, Error> {
    let step = |scan: &Scan| {
        filter.predict(SCAN_S)?;
        filter.update(&|state: &Vector<5>| scan.measurements(state))?;
        Ok(*filter.estimate())
    };
    scans.iter().map(step).collect()
}

const NAMES: [&str; 6] = [
    "straight mode alone",
    "turning mode alone",
    "constant velocity, tuned to run alone",
    "coordinated turn, tuned to run alone",
    "IMM",
    "IMM, smoothed",
];

/// The RMS position error of each of [`NAMES`] on one flight, m.
fn errors_m(seed: u64) -> Result<[f64; 6], Error> {
    let start = Gaussian::from_sigmas(START, START_SIGMAS);
    let straight = |density| {
        // Straight flight has no rate of turn. When a turn begins, it is some 0.1 rad/s either way.
        let turn_rate = Gaussian::from_sigmas([0.0], [0.1]);
        let motion = Embedded::new(ConstantVelocity::new(density), [0, 1, 2, 3], turn_rate)?;
        Ekf::new(start, Either::Left(motion))
    };
    let turning = |density, rate_density| {
        Ekf::new(
            start,
            Either::Right(CoordinatedTurn::new(density, rate_density)),
        )
    };
    let modes = vec![straight(0.01)?, turning(1.0, 1e-4)?];
    let imm = Imm::new(modes.clone(), TransitionMatrix::uniform(2, 0.95, SCAN_S)?)?;
    let mut run = ImmSmoother::new(imm)?;

    let scans = fly(seed);
    let tracks = [
        follow(&mut modes[0].clone(), &scans)?,
        follow(&mut modes[1].clone(), &scans)?,
        follow(&mut straight(60.0)?, &scans)?,
        follow(&mut turning(3.0, 3e-4)?, &scans)?,
        follow(&mut run, &scans)?,
        run.smooth()?
            .iter()
            .map(|instant| instant.estimate)
            .collect(),
    ];
    Ok(tracks.map(|track| {
        let misses = track
            .iter()
            .zip(&scans)
            .map(|(at, scan)| at.mean - scan.truth);
        (misses.map(|miss| miss.xy().norm_squared()).sum::<f64>() / scans.len() as f64).sqrt()
    }))
}

fn main() -> Result<(), Error> {
    const FLIGHTS: u32 = 100;
    let mut squares = Vector::<6>::zeros();
    for seed in 0..FLIGHTS {
        squares += Vector::from(errors_m(seed.into())?.map(|error| error * error));
    }
    for (name, sum) in NAMES.iter().zip(&squares) {
        println!("{name:38}{:7.1} m", (sum / f64::from(FLIGHTS)).sqrt());
    }
    Ok(())
}

#[test]
fn on_every_flight_the_imm_beats_its_modes_and_the_smoother_beats_the_imm() {
    for seed in 0..30 {
        let errors @ [alone @ .., imm, smoothed] = errors_m(seed).unwrap();
        assert!(
            alone.iter().all(|&error| imm < error) && smoothed < 0.8 * imm,
            "seed {seed}: {errors:?}"
        );
    }
}
