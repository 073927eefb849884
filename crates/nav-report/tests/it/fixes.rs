//! Made-up fixes whose geometry is known exactly.

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{
    Code, Exclusion, Fix, Geodetic, GpsTime, LocalFrame, LookAngles, ModeProbabilities, Quality,
    Satellite, SignalReport, System,
};
use nav_report::Report;

/// Text that would run or vanish if it were taken for markup or for a slot of the template.
pub(crate) const MARKUP: &str = "</script></title></pre>\"><i id=x>&amp;{data}";
pub(crate) const LAP_RADIUS_M: f64 = 500.0;

pub(crate) fn frame() -> LocalFrame {
    LocalFrame::new(Geodetic::from_degrees(-33.9, -70.6, 540.0))
}

pub(crate) fn fix_at(seconds: f64, enu_m: Vector3<f64>) -> Fix {
    let time = GpsTime::from_week_seconds(2300, 36_000.0 + seconds);
    Fix::new(time, frame().to_ecef(&enu_m))
}

/// Repeatable and patternless, from -1 to 1.
pub(crate) fn scatter(seed: f64) -> f64 {
    (seed.sin() * 43_758.545).fract()
}

pub(crate) fn signal(index: usize, seconds: f64) -> SignalReport {
    let satellite = Satellite::new(System::ALL[index % 4], (index / 4 + 1) as u8);
    let phase = index as f64 * 2.4;
    let elevation_deg = 45.0 + 40.0 * (1.7 * phase + seconds / 7000.0).sin();
    let reflected = (phase + seconds / 90.0).sin() > 0.2 + elevation_deg / 70.0;
    let mut signal = SignalReport::new(satellite, Code::L1C);
    signal.look_angles = Some(LookAngles {
        azimuth_rad: phase + seconds / 9000.0,
        elevation_rad: elevation_deg.to_radians(),
    });
    signal.cn0_dbhz = Some(30.0 + elevation_deg / 4.0);
    signal.residual_m = Some(scatter(phase + seconds) + if reflected { 20.0 } else { 0.0 });
    if elevation_deg < 10.0 {
        signal.exclusion = Some(Exclusion::LowElevation);
    } else if reflected {
        (signal.sigma_m, signal.weight) = (Some(18.0), scatter(phase + seconds).abs());
    } else {
        (signal.sigma_m, signal.weight) = (Some(70.0 / elevation_deg), 1.0);
    }
    signal
}

/// One lap of a circle in ten minutes, with a gap, a coasting stretch, a truth and a second track.
pub(crate) fn lap(title: &str) -> Report {
    let mut report = Report::new(title);
    for second in (0..200).chain(220..600) {
        let seconds = f64::from(second);
        let (sin, cos) = (seconds / 600.0 * std::f64::consts::TAU).sin_cos();
        let truth = LAP_RADIUS_M * Vector3::new(cos, sin, 0.0);
        let error = Vector3::from_fn(|axis, _| scatter(seconds + axis as f64 / 3.0));
        let mut fix = fix_at(seconds, truth + error);
        fix.position_covariance = Matrix3::identity() * (1.5 + sin) / 3.0;
        fix.velocity_mps = frame().rotation().tr_mul(&Vector3::new(-sin, cos, 0.0)) * 5.2;
        fix.modes = Some(ModeProbabilities::new(
            0.1,
            0.9 * cos * cos,
            0.9 * sin * sin,
        ));
        if (400..430).contains(&second) {
            fix.quality = Quality::Coasting;
        } else {
            fix.signals = (0..24).map(|index| signal(index, seconds)).collect();
            fix.satellites_used = fix.signals.iter().filter(|used| used.weight > 0.0).count();
        }
        let truth_m = Some(frame().to_ecef(&truth));
        report.push(&fix, truth_m);
        report.push_comparison(&fix_at(seconds, truth + 6.0 * error), truth_m);
    }
    report
}

pub(crate) fn fill_text(report: &mut Report, text: &str) {
    report.name_tracks(text, text);
    report.add_figure(text, text);
    report.add_input(text);
    report.add_warning(text);
    report.set_settings(text);
    report.set_reference(text);
    report.add_mark(text, &fix_at(0.0, Vector3::zeros()));
}
