//! RTK on simulated recordings, whose truth is exact.

use nav_pvt::nalgebra::Vector3;
use nav_pvt::nav_gnss::{Code, Epoch, Fix, Navigation, NotFixed, Observation, Quality, System};
use nav_pvt::{Config, Navigator};
use nav_sim::Scenario;

/// The built-in `rtk` scenario's bridge.
const BRIDGE: std::ops::Range<usize> = 180..183;

#[derive(Clone)]
struct Pair {
    navigation: Navigation,
    rover: Vec<Epoch>,
    truth: Vec<Fix>,
    /// Each with the position that the base has then.
    base: Vec<(Epoch, Vector3<f64>)>,
    /// Whether the base is a file, whose next epoch is at hand.
    looks_ahead: bool,
}

impl Pair {
    /// The `rtk` scenario, with some of its text replaced.
    fn new(seed: u64, edits: &[(&str, &str)]) -> Self {
        let mut text = Scenario::built_in_toml("rtk").unwrap().to_owned();
        for (old, new) in edits {
            assert!(text.contains(old), "{old}");
            text = text.replacen(old, new, 1);
        }
        let scenario = Scenario::from_toml(&text).unwrap();
        let (run, base) = (scenario.simulate(seed), scenario.base().unwrap());
        let navigation = run.navigation().clone();
        let (rover, truth) = run.map(|step| (step.epoch, step.truth)).unzip();
        let base = base
            .simulate(seed)
            .map(|step| (step.epoch, step.truth.position_m));
        Self {
            navigation,
            rover,
            truth,
            base: base.collect(),
            looks_ahead: true,
        }
    }

    fn changed(mut self, mut change: impl FnMut(usize, &mut Observation)) -> Self {
        for (index, epoch) in self.rover.iter_mut().enumerate() {
            epoch
                .observations
                .iter_mut()
                .for_each(|observation| change(index, observation));
        }
        self
    }

    /// The forward fixes, and the navigator afterwards.
    fn run(&self, new: fn(Config) -> Navigator, settings: &str) -> (Track, Navigator) {
        let mut navigator = new(Config::from_toml(&format!("use_rtk = true\n{settings}")).unwrap());
        *navigator.navigation_mut() = self.navigation.clone();
        let (mut base, mut last) = (self.base.iter().peekable(), None);
        let mut fixes = Vec::new();
        for epoch in &self.rover {
            while let Some((next, position_m)) = base.next_if(|(next, _)| {
                let is_near = self.looks_ahead && next.time - epoch.time <= 60.0;
                next.time <= epoch.time || (is_near && last < Some(epoch.time))
            }) {
                navigator.set_base_position(*position_m);
                navigator.push_base(next);
                last = Some(next.time);
            }
            fixes.push(navigator.push(epoch).unwrap());
        }
        (self.track(fixes), navigator)
    }

    fn solve(&self, settings: &str) -> Track {
        self.run(|config| Navigator::new(config).unwrap(), settings)
            .0
    }

    fn forward_and_smoothed(&self, settings: &str) -> [Track; 2] {
        let (forward, navigator) =
            self.run(|config| Navigator::smoothing(config).unwrap(), settings);
        [forward, self.track(navigator.smooth())]
    }

    fn track(&self, fixes: Vec<Fix>) -> Track {
        assert_eq!(fixes.len(), self.truth.len());
        let errors = fixes.iter().zip(&self.truth);
        let errors_m = errors
            .map(|(fix, truth)| fix.position_m - truth.position_m)
            .collect();
        Track { fixes, errors_m }
    }
}

struct Track {
    fixes: Vec<Fix>,
    errors_m: Vec<Vector3<f64>>,
}

impl Track {
    /// The share of fixed solutions, none of which may be wrong.
    #[track_caller]
    fn fixed(&self) -> f64 {
        let mut count = 0.0;
        for (index, (fix, error_m)) in self.fixes.iter().zip(&self.errors_m).enumerate() {
            assert_eq!(fix.quality == Quality::Fixed, fix.not_fixed.is_none());
            if fix.quality == Quality::Fixed {
                assert!(error_m.norm() < 0.3, "epoch {index} is {error_m} off");
                assert!(fix.ambiguity_ratio >= Some(1.0) && fix.correction_age_s.is_some());
                count += 1.0;
            }
        }
        count / self.fixes.len() as f64
    }

    /// The share whose truth is inside the 95 % ellipsoid.
    fn inside(&self) -> f64 {
        let is_inside = |(fix, error_m): &(&Fix, &Vector3<f64>)| {
            error_m.dot(&(fix.position_covariance.try_inverse().unwrap() * *error_m)) < 7.815
        };
        let inside = self.fixes.iter().zip(&self.errors_m).filter(is_inside);
        inside.count() as f64 / self.fixes.len() as f64
    }

    fn median_error_m(&self) -> f64 {
        let mut errors_m: Vec<f64> = self.errors_m.iter().map(Vector3::norm).collect();
        errors_m.sort_by(f64::total_cmp);
        errors_m[errors_m.len() / 2]
    }

    fn count(&self, reason: NotFixed) -> usize {
        self.fixes
            .iter()
            .filter(|fix| fix.not_fixed == Some(reason))
            .count()
    }
}

fn shift(observation: &mut Observation, cycles: f64) {
    observation.carrier_cycles = observation.carrier_cycles.map(|phase| phase + cycles);
}

#[test]
fn a_drive_is_fixed_to_a_centimetre_but_under_its_bridge() {
    for seed in 1..=3 {
        let track = Pair::new(seed, &[]).solve("");
        assert!(track.fixed() > 0.97 && track.median_error_m() < 0.012 && track.inside() > 0.9);
        assert!(
            track.fixes[BRIDGE]
                .iter()
                .all(|fix| fix.quality == Quality::Coasting)
        );
    }
}

#[test]
fn slips_without_a_flag_cost_no_fix() {
    let edits = [
        ("slip_s = 600", "slip_s = 20"),
        ("share = 0.1", "share = 1"),
    ];
    for seed in 1..=3 {
        assert!(Pair::new(seed, &edits).solve("").fixed() > 0.95);
    }
}

#[test]
fn half_cycles_and_other_codes_on_a_band_are_no_obstacle() {
    let pair = Pair::new(1, &[]).changed(|index, observation| {
        if observation.satellite.number % 4 == 0 && index % 60 < 30 {
            observation.half_cycle = true;
            shift(observation, 0.5);
        }
        // Some satellites only, and a quarter of a cycle off the others.
        if observation.code == Code::new(2, b'L') && observation.satellite.number % 2 == 1 {
            observation.code = Code::new(2, b'W');
            shift(observation, 0.25);
        }
    });
    let track = pair.solve("");
    assert!(track.fixed() > 0.97 && track.median_error_m() < 0.015);

    let track = pair
        .changed(|_, observation| observation.half_cycle = true)
        .solve("");
    assert!(
        track.count(NotFixed::FewWholeCycles) > 280 && track.fixes[100].quality == Quality::Float
    );
}

#[test]
fn one_band_fixes_and_smoothing_carries_that_back_to_the_start() {
    let edits = [("second_band = true", ""), ("\"GEC\"", "\"GE\"")];
    let mut gained = 0.0;
    for seed in 1..=2 {
        let [forward, smoothed] = Pair::new(seed, &edits).forward_and_smoothed("");
        assert!(
            forward.fixed() > 0.5 && smoothed.fixed() > 0.95,
            "{} {}",
            forward.fixed(),
            smoothed.fixed()
        );
        assert_eq!(smoothed.fixes[0].quality, Quality::Fixed);
        gained += smoothed.fixed() - forward.fixed();
    }
    assert!(gained > 0.0);
}

#[test]
fn gps_l1_alone_is_fixed_in_time_unless_float_is_asked_for() {
    let edits = [
        ("second_band = true", ""),
        ("\"GEC\"", "\"G\""),
        ("duration_s = 300", "duration_s = 3600\ninterval_s = 10"),
    ];
    let mut mean = 0.0;
    for seed in 1..=8 {
        let pair = Pair::new(seed, &edits);
        mean += pair.solve("").fixed() / 8.0;
        assert_eq!(pair.solve("rtk_failure_rate = 0").fixed(), 0.0);
    }
    assert!(mean > 0.5, "{mean}");
}

#[test]
fn a_slow_base_serves_a_fast_rover_from_a_file_or_live() {
    let edits = [
        ("duration_s = 300", "duration_s = 100\ninterval_s = 0.2"),
        ("[base]", "[base]\ninterval_s = 30"),
    ];
    let mut pair = Pair::new(1, &edits);
    let interpolated = pair.solve("");
    pair.looks_ahead = false;
    let live = pair.solve("");
    assert!(interpolated.fixed() > 0.95 && live.fixed() > 0.9);
    assert!(interpolated.median_error_m() < live.median_error_m() && live.inside() > 0.9);
}

#[test]
fn it_falls_back_to_dgps_and_then_to_a_single_fix_and_comes_back() {
    let mut pair = Pair::new(1, &[]).changed(|index, observation| {
        observation
            .carrier_cycles
            .take_if(|_| (20..40).contains(&index));
    });
    pair.base.drain(100..260);
    let track = pair.solve("");
    let state = |index: usize| (track.fixes[index].quality, track.fixes[index].not_fixed);
    assert_eq!(
        state(30),
        (Quality::Differential, Some(NotFixed::FewCarriers))
    );
    assert_eq!(state(170), (Quality::Single, Some(NotFixed::NoBase)));
    assert_eq!([state(50), state(270)], [(Quality::Fixed, None); 2]);
    assert!(track.fixed() > 0.4 && track.inside() > 0.9);
}

/// Forty minutes with a base `east_km` away, under this `[ionosphere]`.
fn far_pair(seed: u64, east_km: u32, ionosphere: &str) -> Pair {
    let edits = [
        ("east_m = -1600", &format!("east_m = {east_km}000")[..]),
        (
            "ionosphere_sigma_m = 0.003",
            &format!("[ionosphere]\n{ionosphere}"),
        ),
        ("duration_s = 300", "duration_s = 2400\ninterval_s = 10"),
        ("\"GEC\"", "\"GE\""),
        ("roofline_deg = 90", "roofline_deg = 0"),
    ];
    Pair::new(seed, &edits)
}

#[test]
fn a_far_base_is_fixed_under_a_travelling_disturbance() {
    let ionosphere = "north_mm_per_km = 1\n\
        waves = [{ amplitude_m = 0.04, wavelength_km = 200, period_s = 1000, heading_deg = 120 }]";
    for (seed, east_km) in [(1, 20), (2, 50), (3, 100)] {
        let [forward, smoothed] = far_pair(seed, east_km, ionosphere).forward_and_smoothed("");
        assert!(
            forward.fixed() > 0.1 && smoothed.fixed() > 0.85,
            "{east_km} km: {} {}",
            forward.fixed(),
            smoothed.fixed()
        );
        assert!(smoothed.median_error_m() < 0.03 && forward.inside() > 0.9);
    }
}

#[test]
fn a_violent_ionosphere_gives_no_wrong_fix_and_an_honest_ellipse() {
    let ionosphere = "east_mm_per_km = 15\nwaves = [\
        { amplitude_m = 1, wavelength_km = 300, period_s = 1500, heading_deg = 100 }, \
        { amplitude_m = 0.2, wavelength_km = 40, period_s = 300, heading_deg = 220 }]";
    for (seed, east_km) in [(1, 10), (2, 20), (3, 40), (4, 80), (5, 115)] {
        let pair = far_pair(seed, east_km, ionosphere);
        let by_code = |mut config: Config| {
            config.use_rtk = false;
            Navigator::new(config).unwrap()
        };
        let dgps_m = pair.run(by_code, "").0.median_error_m();
        for track in pair.forward_and_smoothed("") {
            track.fixed();
            assert!(
                track.inside() > 0.85 && track.median_error_m() < 1.2 * dgps_m,
                "{east_km} km: {} {} {dgps_m}",
                track.inside(),
                track.median_error_m()
            );
        }
    }
}

#[test]
fn one_band_stays_float_far_from_the_base() {
    let track = far_pair(1, 80, "east_mm_per_km = 2").solve("use_second_frequency = false");
    assert!(
        track.count(NotFixed::LongBaseline) > 200 && track.inside() > 0.9,
        "{} {}",
        track.fixed(),
        track.inside()
    );
}

#[test]
fn an_ionosphere_of_half_a_cycle_gives_no_wrong_fix() {
    let edits = [
        ("east_m = -1600", "east_m = -20000"),
        ("ionosphere_sigma_m = 0.003", "ionosphere_sigma_m = 0.04"),
        ("duration_s = 300", "duration_s = 600\ninterval_s = 2"),
    ];
    let shares = (1..=6).map(|seed| Pair::new(seed, &edits).solve("").fixed());
    assert!(shares.sum::<f64>() > 1.0);
}

#[test]
fn a_range_with_an_extra_sigma_counts_for_less() {
    let errors_m = [None, Some(30.0)].map(|sigma_m| {
        let mut pair = Pair::new(1, &[]).changed(|_, observation| {
            if observation.satellite.number % 2 == 0 {
                observation.pseudorange_m = observation.pseudorange_m.map(|range_m| range_m + 3.0);
                observation.extra_sigma_m = sigma_m;
            }
        });
        pair.rover.truncate(20);
        pair.truth.truncate(20);
        pair.solve("rtk_failure_rate = 0").median_error_m()
    });
    assert!(errors_m[1] < 0.75 * errors_m[0], "{errors_m:?}");
}

#[test]
fn another_station_may_take_over() {
    let mut pair = Pair::new(1, &[]);
    let other = Pair::new(2, &[("east_m = -1600", "east_m = 3000")]);
    pair.base[90..].clone_from_slice(&other.base[90..]);
    assert!(pair.solve("").fixed() > 0.96);

    // A stream may name the new position only after some of its epochs.
    let old_m = pair.base[0].1;
    pair.base[90..100]
        .iter_mut()
        .for_each(|epoch| epoch.1 = old_m);
    let track = pair.solve("");
    assert!(track.fixed() > 0.92 && track.errors_m.iter().all(|error_m| error_m.norm() < 10.0));
}

#[test]
fn a_wrong_fix_is_let_go() {
    // For half a minute only BeiDou is in view, and its signals tell of a place 1 m north.
    let mut pair = Pair::new(1, &[]);
    let elsewhere = Pair::new(1, &[("latitude_deg = 47.07", "latitude_deg = 47.070009")]);
    for (epoch, misleading) in pair.rover.iter_mut().zip(&elsewhere.rover).take(30) {
        *epoch = misleading.clone();
        epoch
            .observations
            .retain(|signal| signal.satellite.system == System::BeiDou);
    }
    // Their carriers go on as they were, so that no slip gives them away.
    for (epoch, misleading) in pair
        .rover
        .iter_mut()
        .zip(&elsewhere.rover)
        .take(100)
        .skip(30)
    {
        let signals = epoch.observations.iter_mut().zip(&misleading.observations);
        for (signal, other) in
            signals.filter(|(signal, _)| signal.satellite.system == System::BeiDou)
        {
            signal.carrier_cycles = other.carrier_cycles;
        }
    }
    let track = pair.solve("");
    assert!(track.fixes[29].quality == Quality::Fixed && track.errors_m[29].norm() > 0.9);
    for index in 40..300 {
        assert!(
            track.fixes[index].quality != Quality::Fixed || track.errors_m[index].norm() < 0.1,
            "{index}"
        );
    }
    assert!(track.fixes[200].quality == Quality::Fixed && track.errors_m[200].norm() < 0.05);
}

#[test]
fn carriers_that_hold_no_integers_are_never_fixed() {
    for (seed, systems) in [(1, "GEC"), (2, "G"), (3, "E")] {
        let pair = Pair::new(seed, &[]).changed(|_, observation| {
            let signal =
                f64::from(observation.satellite.number) + 0.3 * f64::from(observation.code.band());
            shift(observation, 100.0 * (signal * seed as f64).sin());
        });
        let track = pair.solve(&format!("systems = '{systems}'"));
        assert!(
            track.fixed() == 0.0 && track.inside() > 0.8,
            "{systems} {} {}",
            track.fixed(),
            track.inside()
        );
    }
}

#[test]
fn a_static_antenna_gets_one_position_that_is_better_than_an_epochs() {
    let edits = [
        ("duration_s = 300", "duration_s = 1800\ninterval_s = 20"),
        // Half an hour averages multipath, but not the ionosphere.
        ("ionosphere_sigma_m = 0.003", ""),
        ("{ duration_s = 40 }", "{ duration_s = 1800 }"),
    ];
    let (mut static_m2, mut kinematic_m2) = (0.0, 0.0);
    for seed in 1..=12 {
        let pair = Pair::new(seed, &edits);
        let [forward, smoothed] = pair.forward_and_smoothed("motion = 'static'");
        assert_eq!(forward.fixes[89].quality, Quality::Fixed);
        let first = &smoothed.fixes[0];
        assert!(
            smoothed
                .fixes
                .iter()
                .all(|fix| fix.position_m == first.position_m)
        );
        assert!(smoothed.errors_m[0].norm() < 0.01 && smoothed.inside() == 1.0);
        static_m2 += forward.errors_m[89].norm_squared();
        kinematic_m2 += pair.solve("").errors_m[89].norm_squared();
    }
    assert!(static_m2 < 0.7 * kinematic_m2, "{static_m2} {kinematic_m2}");
}

#[test]
fn absurd_carriers_give_finite_fixes() {
    let absurd = [f64::NAN, f64::INFINITY, 1e300, -9.9e11, 0.0, 1e-300];
    let pair = Pair::new(1, &[]).changed(|index, observation| {
        if (index + usize::from(observation.satellite.number)) % 7 == 0 || index == 50 {
            observation.carrier_cycles =
                Some(absurd[(index + usize::from(observation.satellite.number)) % 6]);
        }
    });
    let track = pair.solve("");
    assert!(track.fixed() > 0.9 && track.errors_m.iter().all(|error_m| error_m.norm() < 10.0));
}
