//! Tables made from a known orbit give that orbit back, and nothing beyond their ends.

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{
    Code, CodeBias, Ephemeris, Exclusion, GpsTime, Navigation, OrbitEpoch, Product, Satellite, Site,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::{HOUR_S, assert_near, noon, perturbed_orbit};

const STEP_S: f64 = 900.0;
/// How far the products' time scale is from the broadcast one, s.
const LEAD_S: f64 = 2e-7;

fn truth() -> Ephemeris {
    let mut orbit = perturbed_orbit("G05", noon());
    (orbit.af2, orbit.group_delays_s) = (0.0, [-8e-9, 0.0]);
    Ephemeris::Kepler(orbit)
}

fn satellite() -> Satellite {
    truth().satellite()
}

fn at(steps: f64) -> GpsTime {
    noon().plus(steps * STEP_S)
}

fn clock_s(time: GpsTime) -> f64 {
    5e-4 + 2e-11 * (time - noon()) + LEAD_S
}

fn tabulated(steps: impl IntoIterator<Item = i32>) -> Navigation {
    let mut navigation = Navigation::new();
    for time in steps.into_iter().map(|step| at(step.into())) {
        let mut epoch = OrbitEpoch::new(time, STEP_S);
        epoch
            .positions_m
            .push((satellite(), truth().state_at(time).position_m));
        epoch.clocks_s.push((satellite(), clock_s(time)));
        navigation.insert_product(Product::Orbits(epoch));
    }
    navigation
}

#[test]
fn orbit_velocity_and_relativity_come_back_from_a_table_in_any_order() {
    let navigation = tabulated((0..=12).chain((-12..0).rev()));
    for (steps, tolerance_m) in [
        (0.0, 3e-4),
        (0.37, 1e-3),
        (-5.5, 1e-3),
        (11.6, 0.03),
        (-12.0, 3e-4),
    ] {
        let state = navigation
            .select(satellite(), at(steps))
            .unwrap()
            .state_at(at(steps));
        let expected = truth().state_at(at(steps));
        assert_near(
            (state.position_m - expected.position_m).norm(),
            0.0,
            tolerance_m,
        );
        assert_near(
            (state.velocity_mps - expected.velocity_mps).norm(),
            0.0,
            5e-4,
        );
        // The broadcast formula for relativity leaves out the harmonic corrections.
        assert_near(
            SPEED_OF_LIGHT * (state.clock_offset_s - LEAD_S - expected.clock_offset_s),
            0.0,
            0.03,
        );
        assert_near(state.clock_drift, expected.clock_drift, 1e-13);
    }
}

#[test]
fn past_the_end_and_across_a_gap_the_broadcast_serves_on_the_same_time_scale() {
    let mut navigation = tabulated((-20..=4).filter(|&step| step != -6));
    let uncovered = [at(4.01), at(-5.5), at(-6.5)];
    for time in uncovered {
        assert_eq!(
            navigation.select(satellite(), time),
            Err(Exclusion::NoEphemeris)
        );
    }
    assert!(navigation.select(satellite(), at(4.0)).is_ok());
    navigation.insert(truth()).unwrap();
    for time in uncovered {
        assert_eq!(navigation.select(satellite(), time), Ok(&truth()));
    }
    let precise = navigation.select(satellite(), at(3.5)).unwrap();
    assert!(matches!(precise, Ephemeris::Precise(_)));
    let [ours, theirs] = [precise, &truth()].map(|orbit| orbit.state_at(at(3.5)).clock_offset_s);
    assert_near(SPEED_OF_LIGHT * (ours - theirs), 0.0, 0.03);
    assert_eq!(
        tabulated(0..5).select(satellite(), at(2.0)),
        Err(Exclusion::NoEphemeris)
    );
}

#[test]
fn absolute_and_differential_biases_give_the_same_delays() {
    let code = |text: &[u8; 2]| Code::new(text[0] - b'0', text[1]);
    let (civil, first, second) = (code(b"1C"), code(b"1W"), code(b"2W"));
    let span = (noon().plus(-12.0 * HOUR_S), noon().plus(12.0 * HOUR_S));
    let bias = |code, relative_to, ns: f64| {
        let mut bias = CodeBias::new(satellite(), code, span, ns * 1e-9);
        bias.relative_to = relative_to;
        Product::Bias(bias)
    };
    let gamma = (77.0_f64 / 60.0).powi(2);
    let absolute = vec![
        bias(civil, None, 9.0),
        bias(first, None, 10.0),
        bias(second, None, 10.0 * gamma),
    ];
    let differential = vec![
        bias(civil, Some(first), -1.0),
        bias(civil, Some(second), 9.0 - 10.0 * gamma),
    ];
    for biases in [absolute, differential] {
        let mut navigation = tabulated(-8..8);
        assert!(
            !navigation
                .products()
                .has_code_bias(satellite(), civil, noon())
        );
        biases
            .into_iter()
            .for_each(|bias| navigation.insert_product(bias));
        assert!(
            navigation
                .products()
                .has_code_bias(satellite(), civil, noon())
        );
        let delay_ns = |navigation: &Navigation, code| {
            1e9 * navigation
                .group_delay(navigation.select(satellite(), noon()).unwrap(), code)
                .delay_s
        };
        assert_near(delay_ns(&navigation, civil), 9.0, 1e-9);
        assert_near(delay_ns(&navigation, second), 10.0 * gamma, 1e-9);
        navigation.insert(truth()).unwrap();
        assert_near(delay_ns(&navigation, civil), -9.0, 1e-9);
    }
}

#[test]
fn a_clock_that_wanders_is_interpolated_with_the_variance_that_it_has() {
    const CLOCK_STEP_S: f64 = 300.0;
    const WANDER_M2PS: f64 = 4e-6;
    let mut random = StdRng::seed_from_u64(1);
    let times =
        (0..1_000).map(|half_steps| at(0.0).plus(f64::from(half_steps) * CLOCK_STEP_S / 2.0));
    let walk = times.scan(0.0, |walk_m, time| {
        *walk_m +=
            (WANDER_M2PS * CLOCK_STEP_S / 2.0).sqrt() * random.sample::<f64, _>(StandardNormal);
        Some((time, clock_s(time) + *walk_m / SPEED_OF_LIGHT))
    });
    let clocks: Vec<_> = walk.collect();
    let mut navigation = tabulated(0..170);
    for &(time, clock_s) in clocks.iter().step_by(2) {
        navigation.insert_product(Product::Clocks(time, vec![(satellite(), clock_s)]));
    }
    let (mut squares_m2, mut variances_m2) = (0.0, 0.0);
    for &(time, clock_s) in clocks.iter().skip(1).step_by(2).take(490) {
        let site = Site::new(truth().state_at(time).position_m.normalize() * 6.37e6, time);
        let clock = site
            .precise_path(&navigation, satellite(), time, 0.0)
            .unwrap()
            .clock;
        squares_m2 += (SPEED_OF_LIGHT * (clock.offset_s - clock_s)).powi(2);
        variances_m2 += clock.variance_m2;
    }
    assert_near(squares_m2 / variances_m2, 1.0, 0.3);
}

#[test]
fn gravity_delays_a_signal_from_the_zenith_by_its_closed_form() {
    const GM: f64 = 3.986_004_418e14;
    let navigation = tabulated(-8..8);
    let orbit = navigation.select(satellite(), noon()).unwrap();
    let above_m = orbit.state_at(noon()).position_m;
    let site = Site::new(above_m.normalize() * 6.37e6, noon());
    let precise = site
        .precise_path(&navigation, satellite(), noon(), 0.0)
        .unwrap();
    let delay_m = precise.path.modelled_m - site.path(orbit, noon(), 0.0).modelled_m;
    assert_near(
        delay_m,
        2.0 * GM / SPEED_OF_LIGHT.powi(2) * (above_m.norm() / 6.37e6).ln(),
        1e-5,
    );
}
