//! What the page holds, read back from its HTML and its embedded data.

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Code, Exclusion, Fix, Geodetic, GpsTime, Quality, SignalReport};
use nav_report::Report;
use serde_json::Value;

use crate::fixes::{MARKUP, fill_text, fix_at, frame, scatter, signal};

fn data(report: &Report) -> Value {
    let html = report.to_html();
    let (_, rest) = html.split_once("id=\"data\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn numbers(array: &Value) -> Vec<f64> {
    let values = array.as_array().unwrap().iter();
    values
        .map(|value| value.as_f64().unwrap_or(f64::NAN))
        .collect()
}

fn column(data: &Value, name: &str) -> Vec<f64> {
    let column = &data["track"]["columns"][name];
    let scale = column["scale"].as_f64().unwrap();
    numbers(&column["values"])
        .iter()
        .map(|value| value / scale)
        .collect()
}

#[test]
fn plots_quantities_on_the_local_axes() {
    let to_ecef = frame().rotation().transpose();
    let mut fix = fix_at(0.0, Vector3::zeros());
    // The horizontal block has eigenvalues 9 and 1.
    let covariance = Matrix3::new(5.0, 4.0, 0.0, 4.0, 5.0, 0.0, 0.0, 0.0, 100.0);
    fix.position_covariance = to_ecef * covariance * to_ecef.transpose();
    fix.velocity_mps = to_ecef * Vector3::new(6.0, 8.0, 50.0);
    let mut report = Report::new("");
    report.push(&fix, Some(frame().to_ecef(&Vector3::new(3.0, -4.0, 2.0))));
    let data = data(&report);
    let expected = [
        ("error", 5.0),
        ("eastError", -3.0),
        ("northError", 4.0),
        ("upError", -2.0),
        ("truthEast", 3.0),
        ("truthNorth", -4.0),
        ("speed", 10.0),
        ("horizontal95", 7.34),
        ("vertical95", 19.6),
        ("latitude", -33.9),
        ("longitude", -70.6),
        ("height", 540.0),
    ];
    for (name, value) in expected {
        assert_eq!(column(&data, name), [value], "{name}");
    }
}

/// The headline figure under `label`.
fn figure(report: &Report, label: &str) -> Option<String> {
    let html = report.to_html();
    let (_, rest) = html.split_once(&format!("<dt>{label}</dt><dd>"))?;
    Some(rest.split_once('<')?.0.to_owned())
}

#[test]
fn the_position_is_the_mean_of_a_still_antenna_and_else_the_start() {
    let with_steps = |step_m: f64| {
        let mut report = Report::new("");
        for second in -50..=50 {
            let seconds = f64::from(second);
            let mut fix = fix_at(seconds, Vector3::new(0.0, 0.0, 0.1 * seconds));
            fix.position_m += frame().rotation().row(0).transpose() * step_m * seconds;
            fix.position_covariance = Matrix3::identity();
            report.push(&fix, (second > 20).then_some(fix.position_m));
        }
        report
    };
    let (still, walking) = (with_steps(0.05), with_steps(1.0));
    assert_eq!(
        figure(&still, "Mean position").unwrap(),
        "-33.9000000°, -70.6000000°, 540.00 m"
    );
    assert_eq!(figure(&still, "Fixes scored").unwrap(), "30 of 101");
    assert_eq!(figure(&walking, "Mean position"), None);
    assert!(figure(&walking, "Start").unwrap().ends_with("535.00 m"));
}

#[test]
fn rtk_is_counted_and_keeps_its_millimetres() {
    let mut report = Report::new("");
    for second in 0..8 {
        let (quality, up_m) = match second {
            0 => (Quality::Differential, 2.0),
            1 | 2 => (Quality::Float, 0.5),
            _ => (Quality::Fixed, 0.0032),
        };
        let mut fix = fix_at(f64::from(second), Vector3::new(0.0, 0.0, up_m));
        (fix.quality, fix.position_covariance) = (quality, Matrix3::identity() * up_m * up_m);
        report.push(&fix, Some(frame().to_ecef(&Vector3::zeros())));
    }
    assert_eq!(figure(&report, "RTK fixed").unwrap(), "62.5 %");
    assert_eq!(figure(&report, "RTK float").unwrap(), "25.0 %");
    let mean = figure(&report, "Mean of fixed positions").unwrap();
    assert_eq!(mean, "-33.900000000°, -70.600000000°, 540.003 m");
    assert_eq!(column(&data(&report), "upError")[7], 0.0032);
    assert_eq!(column(&data(&report), "quality")[..4], [2.0, 3.0, 3.0, 4.0]);
}

#[test]
fn each_satellite_has_the_moments_of_its_strength_and_residuals() {
    let mut report = Report::new("");
    for (second, cn0_dbhz, residual_m) in [(0.0, 40.0, -1.0), (1.0, 45.0, 7.0)] {
        let mut used = SignalReport::new("G05".parse().unwrap(), Code::L1C);
        (used.cn0_dbhz, used.residual_m) = (Some(cn0_dbhz), Some(residual_m));
        let mut spare = used;
        (spare.cn0_dbhz, spare.residual_m) = (Some(20.0), Some(90.0));
        spare.exclusion = Some(Exclusion::OtherSignal);
        let mut fix = fix_at(second, Vector3::zeros());
        fix.signals = vec![used, spare];
        report.push(&fix, None);
    }
    let row = &data(&report)["signals"]["rows"][0];
    let moments = ["meanCn0", "meanResidual", "rmsResidual"].map(|name| row[name].as_f64());
    assert_eq!(moments, [42.5, 3.0, 5.0].map(Some));
}

#[test]
fn a_flight_past_the_horizon_keeps_its_length() {
    let mut report = Report::new("");
    for longitude_deg in [0.0, 120.0] {
        let place = Geodetic::from_degrees(0.0, longitude_deg, 0.0);
        report.push(&Fix::new(GpsTime::default(), place.to_ecef()), None);
    }
    let third_of_equator_m = 40_075_016.7 / 3.0;
    assert!((column(&data(&report), "east")[1] - third_of_equator_m).abs() < 1.0);
}

#[test]
fn thinning_keeps_spikes_gaps_and_ends() {
    let mut report = Report::new("");
    for step in (0..200_000).filter(|step| !(70_001..70_005).contains(step)) {
        let seconds = f64::from(step) / 10.0;
        let mut enu_m = Vector3::new(seconds + scatter(seconds), seconds, 0.0) / 10.0;
        enu_m.x += if step == 12_345 { 3.0 } else { 0.0 };
        let mut fix = fix_at(seconds, enu_m);
        fix.velocity_mps.x = scatter(seconds) + if step == 23_456 { 40.0 } else { 0.0 };
        if (34_567..34_575).contains(&step) {
            fix.quality = Quality::Coasting;
        }
        let error_m = if step == 45_678 {
            30.0
        } else {
            scatter(seconds)
        };
        report.push(&fix, Some(fix.position_m + Vector3::x() * error_m));
    }
    let data = data(&report);
    let times_ms = numbers(&data["track"]["timeMs"]);
    assert!(
        (5000..=12_000).contains(&times_ms.len()),
        "{}",
        times_ms.len()
    );
    for step in [
        0, 12_345, 23_456, 34_566, 34_567, 34_574, 34_575, 45_678, 70_000, 70_005, 199_999,
    ] {
        assert!(times_ms.contains(&f64::from(step * 100)), "fix {step}");
    }
    let mut gaps_ms = numbers(&data["track"]["gapBeforeMs"]);
    gaps_ms.retain(|&gap| gap > 0.0);
    assert_eq!(gaps_ms, [500.0]);
}

#[test]
fn a_short_drive_in_a_long_stay_keeps_its_shape() {
    let mut report = Report::new("");
    for second in 0..86_400 {
        let seconds = f64::from(second);
        let (sin, cos) = (seconds.min(300.0) / 50.0).sin_cos();
        let enu_m = Vector3::new(500.0 * cos + scatter(seconds), 500.0 * sin, 0.0);
        report.push(&fix_at(seconds, enu_m), None);
    }
    let times_ms = numbers(&data(&report)["track"]["timeMs"]);
    assert!(times_ms.len() <= 12_000);
    assert_eq!(times_ms[300], 300_000.0);
}

#[test]
fn the_error_distribution_counts_fixes_that_were_thinned_away() {
    let mut report = Report::new("");
    for step in 0..50_000 {
        let error_m = Vector3::x() * f64::from(step * 7919 % 1000 + 1) / 100.0;
        let fix = fix_at(f64::from(step), Vector3::zeros());
        report.push(&fix, Some(frame().to_ecef(&error_m)));
    }
    let quantiles = numbers(&data(&report)["track"]["errorQuantiles"]);
    for (step, expected_m) in [(50, 1.01), (250, 5.01), (475, 9.51), (500, 10.0)] {
        assert!(
            (quantiles[step] / expected_m - 1.0).abs() < 0.00101,
            "{step}"
        );
    }
}

#[test]
fn one_rejected_range_stays_on_the_satellite_map() {
    let mut report = Report::new("");
    for step in 0..20_000 {
        let mut fix = fix_at(f64::from(step), Vector3::zeros());
        let mut used = SignalReport::new("G05".parse().unwrap(), Code::L1C);
        let mut spare = used;
        used.weight = 1.0;
        used.exclusion = (step == 7777).then_some(Exclusion::Outlier);
        spare.exclusion = Some(Exclusion::OtherSignal);
        fix.signals = vec![used, spare];
        report.push(&fix, None);
    }
    let signals = &data(&report)["signals"];
    let cells = signals["rows"][0]["cells"].as_str().unwrap().as_bytes();
    let lowest_weights = cells.chunks(10).map(|cell| cell[2]).enumerate();
    let rejected: Vec<_> = lowest_weights.filter(|&(_, digit)| digit == b'A').collect();
    assert_eq!(rejected, [(7777 / 8, b'A')]);
    assert_eq!(signals["firstMs"][7777 / 8], 7_776_000);
    assert_eq!(signals["lastMs"][7777 / 8], 7_783_000);
}

#[test]
fn a_day_of_wild_fixes_and_endless_text_stays_under_5_mb() {
    let mut report = Report::new("");
    let signals: Vec<_> = (0..200).map(|index| signal(index, 0.0)).collect();
    for second in 0..86_400 {
        let seconds = f64::from(second);
        let wild = |seed: f64| Vector3::from_fn(|axis, _| 6e6 * scatter(seed + axis as f64 / 7.0));
        let mut fix = fix_at(seconds, wild(seconds));
        fix.velocity_mps = wild(-seconds);
        fix.position_covariance = Matrix3::from_diagonal(&wild(seconds + 0.5).map(|x| x * x));
        fix.ambiguity_ratio = Some(999.0);
        fix.signals = signals[second as usize / 864..][..101].to_vec();
        report.push(&fix, Some(wild(seconds + 0.25)));
        report.push_comparison(&fix, Some(wild(seconds + 0.25)));
    }
    for _ in 0..300 {
        fill_text(&mut report, &"&".repeat(100_000));
    }
    let far = fix_at(0.0, Vector3::repeat(-6e6));
    (0..6_000).for_each(|_| report.add_mark(&"&".repeat(100), &far));
    let html = report.to_html();
    assert!(html.len() < 5_000_000, "{} bytes", html.len());
    assert!(html.contains("… and 200 more"));
}

#[test]
fn text_is_escaped_wherever_it_appears() {
    let mut report = Report::new(MARKUP);
    fill_text(&mut report, MARKUP);
    let html = report.to_html();
    let escaped = "&lt;/script&gt;&lt;/title&gt;&lt;/pre&gt;&#34;&gt;&lt;i id=x&gt;&amp;amp;{data}";
    assert_eq!(html.matches(escaped).count(), 10);
    assert!(!html.contains("<i id"));
}

#[test]
fn unusable_fixes_are_counted_in_a_warning() {
    let mut report = Report::new("");
    for (seconds, east_m) in [(0.0, f64::NAN), (5.0, 0.0), (4.0, 0.0), (6.0, 1.0)] {
        report.push(&fix_at(seconds, Vector3::new(east_m, 0.0, 0.0)), None);
    }
    assert_eq!(column(&data(&report), "east"), [0.0, 1.0]);
    assert!(report.to_html().contains("out of order or not finite: 2<"));
}
