use std::f64::consts::{PI, TAU};

use nav_core::nalgebra::DMatrix;
use nav_core::{
    ConstantVelocity, Ekf, Error, Filter, Gaussian, Huber, Matrix, Measurement, MotionModel,
    RandomWalk, SigmaPoints, Transition, Ukf, Vector, smooth, whiten, wrap_angle,
};
use proptest::prelude::*;

use crate::support::{Random, assert_close, seeded};

const RULES: [SigmaPoints; 3] = [
    SigmaPoints::scaled(1.0, 2.0, 0.0),
    SigmaPoints::CUBATURE,
    SigmaPoints::scaled(0.1, 2.0, -2.0),
];

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn on_a_linear_problem_it_is_the_kalman_filter_and_smoother(seed: u64, rule in 0..3_usize, is_robust: bool) {
        let mut random = Random::new(seed);
        let (start, motion, loss) = (random.estimate(), ConstantVelocity::new(0.3), is_robust.then(Huber::default));
        let mut kalman = Ekf::new(start, motion).unwrap().with_loss(loss);
        let mut unscented = Ukf::new(start, motion).unwrap().with_loss(loss).with_sigma_points(RULES[rule]).unwrap();
        let (mut expected, mut found, dt) = (Vec::new(), Vec::new(), |k: usize| 0.5 + (k % 3) as f64);
        for k in 0..12 {
            let rows = random.measurements(k % 6);
            let model = |&x: &Vector<4>| rows.iter().map(move |row| {
                Measurement::new(row.innovation - row.jacobian.dot(&x), row.jacobian, row.variance).with_share(0.8).with_skew(0.5)
            });
            let (theirs, ours) = (kalman.update(&model).unwrap(), unscented.update(&model).unwrap());
            prop_assert!((theirs.log_likelihood - ours.log_likelihood).abs() < 1e-7);
            for (theirs, ours) in theirs.residuals.iter().zip(&ours.residuals) {
                prop_assert!((theirs.weight - ours.weight).abs() + (theirs.residual - ours.residual).abs() < 1e-7);
            }
            expected.push(*kalman.estimate());
            found.push(*unscented.estimate());
            assert_close(&found[k], &expected[k], 1e-7);
            kalman.predict(dt(k)).unwrap();
            unscented.predict(dt(k)).unwrap();
        }
        smooth(&mut expected, |k, x| motion.transition(x, dt(k))).unwrap();
        unscented.smooth(&mut found, dt).unwrap();
        found.iter().zip(&expected).for_each(|(found, expected)| assert_close(found, expected, 1e-7));
    }
}

#[test]
fn the_square_of_a_normal_variable_gets_its_exact_moments() {
    let square = |x: &Vector<1>, _| Transition::without_jacobian(x * x[0], Matrix::zeros());
    let mut filter = Ukf::new(Gaussian::from_sigmas([3.0], [2.0]), square).unwrap();
    filter.predict(1.0).unwrap();
    // μ² + σ², and 4 μ² σ² + 2 σ⁴.
    assert_close(
        filter.estimate(),
        &Gaussian::new([13.0], Matrix::repeat(176.0)),
        1e-12,
    );
}

/// East, north, speed, heading and rate of turn.
fn turning(x: &Vector<5>, dt: f64) -> Transition<5> {
    let rate = Vector::from([x[2] * x[3].sin(), x[2] * x[3].cos(), 0.0, x[4], 0.0]);
    Transition::without_jacobian(x + rate * dt, Matrix::identity() * 1e-3)
}

/// From `xtask/filterpy_ukf.py --numbers`, with FilterPy 2.0.0, for each of [`RULES`]: the last mean
/// and its covariance's first row, the same of the first smoothed estimate, and the last
/// log-likelihood.
const FILTERPY: [([[f64; 5]; 4], f64); 3] = [
    (
        [
            [
                3.781155493,
                17.000348312,
                2.894303347,
                0.592078306,
                0.125502966,
            ],
            [
                0.26670463,
                -0.048356631,
                0.009229355,
                0.065575951,
                0.016683719,
            ],
            [
                0.723904436,
                2.915085382,
                2.900994358,
                -0.018090711,
                0.115008395,
            ],
            [
                0.24419401,
                -0.031349598,
                -0.000195332,
                -0.04631932,
                0.013321048,
            ],
        ],
        -8.131106888,
    ),
    (
        [
            [
                3.789095902,
                17.038443077,
                2.919636619,
                0.585838212,
                0.12352291,
            ],
            [
                0.267139683,
                -0.049527095,
                0.008317319,
                0.065358057,
                0.016672174,
            ],
            [
                0.726299061,
                2.979072284,
                2.927323887,
                -0.014325536,
                0.113158904,
            ],
            [
                0.244049114,
                -0.032529685,
                -0.000437974,
                -0.04627679,
                0.013321554,
            ],
        ],
        -8.178755255,
    ),
    (
        [
            [
                3.78963002,
                17.072575865,
                2.942892239,
                0.573089815,
                0.119795094,
            ],
            [
                0.268283529,
                -0.049388741,
                0.007779715,
                0.064052975,
                0.016327746,
            ],
            [
                0.77404072,
                3.006483407,
                2.951514869,
                -0.007566291,
                0.109306205,
            ],
            [
                0.261382354,
                -0.033027261,
                -0.000619731,
                -0.044445216,
                0.013304624,
            ],
        ],
        -8.249373188,
    ),
];

#[test]
fn on_a_nonlinear_problem_with_correlated_readings_it_agrees_with_filterpy() {
    let beacons = [[-90.0, 0.0], [0.0, 120.0], [100.0, 10.0], [20.0, -80.0]];
    let ranges =
        |x: &Vector<5>| beacons.map(|[east, north]: [f64; 2]| (x[0] - east).hypot(x[1] - north));
    let correlation = DMatrix::from_fn(4, 4, |i, j| 0.5_f64.powi(i.abs_diff(j) as i32));
    for (rule, (rows, expected_likelihood)) in RULES.into_iter().zip(FILTERPY) {
        let start = Gaussian::from_sigmas([0.0, 0.0, 3.0, 0.0, 0.1], [30.0, 30.0, 1.0, 0.5, 0.1]);
        let mut filter = Ukf::new(start, turning)
            .unwrap()
            .with_sigma_points(rule)
            .unwrap();
        let mut truth = Vector::from([0.0, 0.0, 3.0, 0.0, TAU / 64.0]);
        let (mut track, mut likelihood) = (Vec::new(), 0.0);
        for step in 0..6_usize {
            truth = turning(&truth, 1.0).mean;
            let z = |i: usize| ranges(&truth)[i] + 1.4 * ((4 * step + i).pow(2) as f64).sin();
            let model = |x: &Vector<5>| {
                let mut rows =
                    [0, 1, 2, 3].map(|i| Measurement::without_jacobian(z(i) - ranges(x)[i], 1.0));
                whiten(&mut rows, &correlation).unwrap();
                rows
            };
            filter.predict(1.0).unwrap();
            likelihood = filter.update(&model).unwrap().log_likelihood;
            track.push(*filter.estimate());
        }
        filter.smooth(&mut track, |_| 1.0).unwrap();
        let found = [track[5], track[0]].map(|at| [at.mean, at.covariance.column(0).into()]);
        for (found, expected) in found.as_flattened().iter().zip(rows) {
            assert!(
                (found - Vector::from(expected)).amax() < 1e-8,
                "{rule:?}: {found}"
            );
        }
        assert!((likelihood - expected_likelihood).abs() < 1e-8);
    }
}

#[test]
fn angles_work_alike_wherever_the_cut_at_pi_falls() {
    let run = |turned: f64| {
        let motion = |x: &Vector<2>, dt: f64| {
            let next = Vector::from([wrap_angle(x[0] + x[1] * dt), x[1]]);
            Transition::without_jacobian(next, Matrix::identity() * 1e-4)
        };
        let start = Gaussian::from_sigmas([turned - 0.3, 0.0], [0.5, 0.2]);
        let mut filter = Ukf::new(start, motion).unwrap().with_angles(&[0]).unwrap();
        // The fourth reading points the opposite way, so the points' innovations straddle ±π.
        let mut track = [-0.2, -0.1, 0.0, PI + 0.05, 0.2, 0.3].map(|z| {
            filter.predict(1.0).unwrap();
            let innovation = |x: &Vector<2>| wrap_angle(z + turned) - wrap_angle(x[0]);
            let variance = if z > PI { 100.0 } else { 0.01 };
            let model =
                |x: &Vector<2>| [Measurement::without_jacobian(innovation(x), variance).of_angle()];
            filter.update(&model).unwrap();
            *filter.estimate()
        });
        filter.smooth(&mut track, |_| 1.0).unwrap();
        track
    };
    for (step, (mut across, plain)) in run(PI).into_iter().zip(run(0.0)).enumerate() {
        assert!(across.mean[0].abs() <= PI);
        assert!((plain.mean[0] - (0.1 * step as f64 - 0.2)).abs() < 0.02);
        across.mean[0] = wrap_angle(across.mean[0] - PI);
        assert_close(&across, &plain, 1e-9);
    }
    let unknown = Gaussian::from_sigmas([1.0], [10.0]);
    let mut filter = Ukf::new(unknown, RandomWalk::new(0.0))
        .unwrap()
        .with_angles(&[0])
        .unwrap();
    filter.predict(1.0).unwrap();
    assert_close(filter.estimate(), &unknown, 1e-9);
}

#[test]
fn mistakes_are_errors_that_leave_the_estimate_alone() {
    let start = Gaussian::from_sigmas([1.0], [2.0]);
    let root = |x: &Vector<1>, _| Transition::without_jacobian(x.map(f64::sqrt), Matrix::zeros());
    let mut filter = Ukf::new(start, root).unwrap();
    assert_eq!(filter.predict(1.0), Err(Error::NotFinite));
    assert!(filter.predict(-1.0).is_err());
    let reading = |x: &Vector<1>| Measurement::without_jacobian(1.0 - x[0].sqrt(), 1.0);
    let fickle = |x: &Vector<1>| (x[0] > 0.0).then(|| reading(x));
    assert!(matches!(
        filter.update(&fickle),
        Err(Error::WrongSize { .. })
    ));
    assert!(
        !filter
            .update(&|x: &Vector<1>| [reading(x)])
            .unwrap()
            .residuals[0]
            .used
    );
    assert_close(filter.estimate(), &start, 1e-12);

    assert!(filter.clone().with_angles(&[1]).is_err());
    for (alpha, beta, kappa) in [
        (0.0, 2.0, 0.0),
        (1.0, 2.0, -1.0),
        (1.0, 0.0, -0.5),
        (1.0, f64::NAN, 0.0),
    ] {
        assert!(
            filter
                .clone()
                .with_sigma_points(SigmaPoints::scaled(alpha, beta, kappa))
                .is_err()
        );
    }

    let mut extended = Ekf::new(start, root).unwrap();
    assert_eq!(extended.predict(1.0), Err(Error::NoJacobian));
    assert_eq!(
        extended.update(&|x: &Vector<1>| [reading(x)]),
        Err(Error::NoJacobian)
    );
}
