use nav_sim::{Run, Scenario, StudyFilter};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{STORED, epochs};

#[test]
fn every_built_in_is_valid_and_described() {
    assert_eq!(Scenario::built_in_names().count(), 9);
    for name in Scenario::built_in_names() {
        let scenario = Scenario::from_toml(Scenario::built_in_toml(name).unwrap()).unwrap();
        assert!(!scenario.description().is_empty());
    }
    assert!(Scenario::built_in("rural").is_none());
}

#[test]
fn the_stored_scenario_keeps_its_meaning() {
    let run = Run::new(&Scenario::from_toml(STORED).unwrap(), 1).unwrap();
    let (first, last) = (&run.epochs[0], &run.epochs[119]);
    assert_eq!(run.epochs.len(), 120);
    assert_eq!(
        (last.epoch.time.week(), last.epoch.time.seconds_of_week()),
        (2_305, 29.5)
    );
    assert_eq!(
        (first.epoch.observations.len(), first.truth.clock_bias_m),
        (12, -1_500.0)
    );
    assert!((last.truth.velocity_mps.norm() - 12.0).abs() < 0.3);
    assert_eq!(run.traces[1].filter, StudyFilter::ImmVbhekf);
    assert_eq!(run.traces[0].steps[0].sigmas_m[0], 2.0);
}

#[test]
fn a_windows_editor_changes_nothing() {
    let saved = format!("\u{feff}{}", STORED.replace('\n', "\r\n"));
    let [plain, saved] =
        [STORED, &saved].map(|text| epochs(&Scenario::from_toml(text).unwrap(), 1));
    assert_eq!(plain, saved);
}

#[test]
fn a_mistake_is_named_with_its_key_and_line() {
    for (good, bad, key, cause) in [
        (
            "version = 1",
            "version = 2\nnew_key = 3",
            "version",
            "version 1, not 2",
        ),
        (
            "duration_s = 60",
            "duration = 60",
            "duration",
            "unknown key",
        ),
        (
            "duration_s = 60",
            "duraton_s = 60",
            "duraton_s",
            "Did you mean `duration_s`?",
        ),
        (
            "duration_s = 60",
            "duration_s =\u{a0}60",
            "duration_s",
            "no-break space",
        ),
        ("duration_s = 60", "duration_s = 1,5", "duration_s", ""),
        (
            "interval_s = 0.5",
            "interval_s = 0",
            "interval_s",
            "at least",
        ),
        ("23:59:30", "23:59:30+01:00", "start", "no offset"),
        ("-33.45", "-133.45", "trajectory.latitude_deg", "-90 to 90"),
        (
            "height_m = 570",
            "height_m = nan",
            "trajectory.height_m",
            "NaN",
        ),
        (
            "turn_deg = -90",
            "turn_deg = \"left\"",
            "trajectory.legs.turn_deg",
            "a number",
        ),
        ("gps,galileo", "glonass", "sky.systems", "GEC"),
        (
            "satellites = 12",
            "satellites = 0",
            "sky.satellites",
            "from 1 to 255",
        ),
        (
            "to_s = 50",
            "to_s = 20",
            "sky.streets.to_s",
            "later than from_s",
        ),
        ("[30, 60]", "[30, -60]", "outliers.sigmas_m", "-60"),
        (
            "[multipath]\nsigma_m = 0.5",
            "[multipath]",
            "multipath",
            "missing key `sigma_m`",
        ),
        ("\"oracle\"", "\"ukf\"", "filters.names", "imm-vbhekf"),
    ] {
        let line = STORED[..STORED.rfind(good).unwrap()].matches('\n').count() + 1;
        let message = Scenario::from_toml(&STORED.replace(good, bad))
            .unwrap_err()
            .to_string();
        assert!(
            message.starts_with(&format!("line {line}: `{key}`: ")),
            "{bad}: {message}"
        );
        assert!(message.contains(cause), "{bad}: {message}");
    }
}

#[test]
fn inline_tables_and_missing_keys_are_named_too() {
    let message = |text: &str| Scenario::from_toml(text).unwrap_err().to_string();
    assert_eq!(message(""), "line 1: missing key `version`");
    assert_eq!(
        message("version = 1\nduration_s = 5"),
        "line 1: missing key `trajectory`"
    );
    let start =
        "version = 1\nduration_s = 600000\ntrajectory = { latitude_deg = 0, longitude_deg = 0 }\n";
    let inline = message(&format!(
        "{start}noise = [\n{{ sigma_m = 1 }},\n{{ sigma_m = -1 }}]"
    ));
    assert!(inline.starts_with("line 6: `noise.sigma_m`"), "{inline}");
    assert!(
        message(&format!("{start}interval_s = 0.01"))
            .starts_with("line 4: `interval_s`: gives more")
    );
    assert!(message(&format!("{start}filters.names = []")).starts_with("line 4: `filters.names`"));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 500, ..Config::default() })]

    #[test]
    fn any_value_gives_an_error_or_finite_measurements(
        line in 0..STORED.lines().count(),
        value in prop::sample::select(&["0", "1", "-1", "0.001", "90", "-90", "1000", "100000", "604800", "inf", "é", "[]", "{"][..]),
    ) {
        let mut lines: Vec<_> = STORED.lines().map(String::from).collect();
        lines[line] = format!("{}= {value}", lines[line].split('=').next().unwrap());
        match Scenario::from_toml(&lines.join("\n")) {
            Err(error) => prop_assert!((1..=lines.len()).contains(&error.line().unwrap())),
            Ok(scenario) => {
                prop_assert!(scenario.epoch_count() > 0);
                for o in scenario.simulate(1).take(50).flat_map(|each| each.epoch.observations) {
                    let values = [o.pseudorange_m, o.doppler_hz, o.carrier_cycles, o.cn0_dbhz];
                    prop_assert!(values.iter().all(|value| value.is_some_and(f64::is_finite)));
                }
            }
        }
    }
}
