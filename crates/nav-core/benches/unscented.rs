//! One unscented predict and update, beside numeris's on the same model and readings: a target that
//! turns, seen in range by four beacons. `xtask/filterpy_ukf.py` builds the same model.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use nav_core::{Filter, Gaussian, Matrix, Measurement, Transition, Ukf, Vector};

const BEACONS: [[f64; 2]; 4] = [[-90.0, 0.0], [0.0, 120.0], [100.0, 10.0], [20.0, -80.0]];
/// East, north, speed, heading and rate of turn.
const START: [f64; 5] = [0.0, 0.0, 3.0, 0.0, 0.1];
const PROCESS_VARIANCE: f64 = 1e-3;
const STEPS: usize = 256;

fn moved([east, north, speed, heading, turn]: [f64; 5]) -> [f64; 5] {
    let (sin, cos) = heading.sin_cos();
    [
        east + speed * sin,
        north + speed * cos,
        speed,
        heading + turn,
        turn,
    ]
}

fn ranges(east: f64, north: f64) -> [f64; 4] {
    BEACONS.map(|[x, y]| ((east - x).powi(2) + (north - y).powi(2)).sqrt())
}

/// Endless readings of four laps.
fn readings() -> impl FnMut() -> [f64; 4] {
    let mut truth = START;
    truth[4] = 4.0 * std::f64::consts::TAU / STEPS as f64;
    let reading = |step: usize| {
        truth = moved(truth);
        let exact = ranges(truth[0], truth[1]);
        std::array::from_fn(|i| exact[i] + 1.4 * ((4 * step + i).pow(2) as f64).sin())
    };
    let all: Vec<[f64; 4]> = (0..STEPS).map(reading).collect();
    let mut endless = all.into_iter().cycle();
    move || black_box(endless.next().expect("a cycle has no end"))
}

fn unscented(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ukf-5x4");

    let noise = Matrix::identity() * PROCESS_VARIANCE;
    let motion = |x: &Vector<5>, _| Transition::without_jacobian(moved((*x).into()).into(), noise);
    let start = Gaussian::from_sigmas(START, [0.3; 5]);
    let (mut ours, mut next) = (
        Ukf::new(start, motion).expect("the start is sound"),
        readings(),
    );
    group.bench_function("navfix", |bencher| {
        bencher.iter(|| {
            let z = next();
            let model = |x: &Vector<5>| {
                let h = ranges(x[0], x[1]);
                [0, 1, 2, 3].map(|i| Measurement::without_jacobian(z[i] - h[i], 1.0))
            };
            ours.predict(1.0).expect("the model is sound");
            ours.update(&model)
                .expect("the model is sound")
                .log_likelihood
        });
    });

    let column = numeris::Vector::from_array;
    let (q, r) = (
        numeris::Matrix::eye() * PROCESS_VARIANCE,
        numeris::Matrix::eye(),
    );
    let mut theirs =
        numeris::estimate::Ukf::<f64, 5, 4>::new(column(START), numeris::Matrix::eye() * 0.09);
    let mut next = readings();
    group.bench_function("numeris", |bencher| {
        bencher.iter(|| {
            let z = numeris::Vector::from_array(next());
            (theirs.predict(|x| column(moved(std::array::from_fn(|i| x[i]))), Some(&q)))
                .expect("the model is sound");
            (theirs.update(&z, |x| numeris::Vector::from_array(ranges(x[0], x[1])), &r))
                .expect("the model is sound")
        });
    });
}

criterion_group!(benches, unscented);
criterion_main!(benches);
