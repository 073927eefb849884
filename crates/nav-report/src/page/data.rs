//! The JSON that the page's script draws; `assets/data.js` reads it. It holds none of the caller's
//! text, and no `<`, so it can stand in a script element as it is.

use nav_gnss::{Exclusion, GpsTime, LocalFrame};
use serde_json::{Map, Value, json};

use crate::chart::sky_point;
use crate::report::{Cell, Mark, Report, Sample, SignalMap, Track};

/// A name, the decimals kept without and with RTK, and the value.
type Column = (&'static str, [i32; 2], fn(&Sample) -> f64);

const METRES: [i32; 2] = [2, 4];
const BOTH_TRACKS: &[Column] = &[
    ("east", METRES, |sample| sample.map_m.x),
    ("north", METRES, |sample| sample.map_m.y),
    ("error", METRES, |sample| sample.horizontal_error_m),
];
const MAIN_TRACK: &[Column] = &[
    ("latitude", [7; 2], |sample| {
        sample.place.latitude_rad.to_degrees()
    }),
    ("longitude", [7; 2], |sample| {
        sample.place.longitude_rad.to_degrees()
    }),
    ("height", METRES, |sample| sample.place.height_m),
    ("truthEast", METRES, |sample| sample.truth_map_m.x),
    ("truthNorth", METRES, |sample| sample.truth_map_m.y),
    ("eastError", METRES, |sample| sample.error_m.x),
    ("northError", METRES, |sample| sample.error_m.y),
    ("upError", METRES, |sample| sample.error_m.z),
    ("horizontal95", METRES, |sample| sample.horizontal_95_m),
    ("vertical95", METRES, |sample| sample.vertical_95_m),
    ("speed", [2; 2], |sample| sample.speed_mps),
    ("satellites", [0; 2], |sample| {
        sample.satellites.min(999) as f64
    }),
    ("still", [2; 2], |sample| sample.modes.still.clamp(0.0, 1.0)),
    ("cruising", [2; 2], |sample| {
        sample.modes.cruising.clamp(0.0, 1.0)
    }),
    ("manoeuvring", [2; 2], |sample| {
        sample.modes.manoeuvring.clamp(0.0, 1.0)
    }),
    ("quality", [0; 2], Sample::quality_rank),
    ("ratio", [1; 2], |sample| sample.ambiguity_ratio),
];
const QUANTILE_STEPS: u32 = 500;

/// Base-64 digits. The last stands for "none".
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+_";
const TOP_LEVEL: f64 = 62.0;
/// The ends of the logarithmic scale on which a cell's noise is stored, m.
const SIGMA_SCALE_M: [f64; 2] = [0.1, 300.0];
/// A residual r is stored as asinh(r / first), which is linear near zero, up to ± second, m.
const RESIDUAL_SCALE_M: [f64; 2] = [0.25, 100.0];

pub(super) fn to_json(report: &Report) -> Value {
    let first = report.track.samples.first();
    let start = first.map_or_else(GpsTime::default, |sample| sample.time.rounded(3));
    json!({
        "startMs": start.as_nanos() / 1_000_000,
        "origin": report.origin.as_ref().map(origin),
        "hasTrueHeights": report.has_true_heights,
        "track": track(&report.track, start, &[BOTH_TRACKS, MAIN_TRACK].concat()),
        "comparison": track(&report.comparison, start, BOTH_TRACKS),
        "marks": report.marks.items.iter().map(mark).collect::<Value>(),
        "signals": signals(&report.signals, start),
    })
}

fn origin(frame: &LocalFrame) -> Value {
    let (place, rotation) = (frame.origin(), frame.rotation());
    json!({
        "latitudeRad": place.latitude_rad,
        "longitudeRad": place.longitude_rad,
        "heightM": place.height_m,
        "axes": rotation.row_iter().map(|axis| json!([axis[0], axis[1], axis[2]])).collect::<Value>(),
    })
}

/// East, north and the 95 % radius in millimetres, and the quality.
fn mark(mark: &Mark) -> Value {
    let [east, north, radius] =
        [mark.map_m.x, mark.map_m.y, mark.horizontal_95_m].map(|m| (m * 1e3).round() as i64);
    json!([east, north, radius, mark.quality_rank as u8])
}

fn milliseconds(seconds: f64) -> i64 {
    (seconds * 1e3).round() as i64
}

fn track(track: &Track, start: GpsTime, columns: &[Column]) -> Value {
    let samples = || track.samples.iter();
    let columns = columns.iter().map(|&(name, [coarse, fine], value)| {
        let largest = samples()
            .map(|sample| value(sample).abs())
            .fold(0.0, f64::max);
        let fits = |&decimals: &i32| largest * 10_f64.powi(decimals) < f64::from(i32::MAX);
        let finest = (coarse..=fine).rfind(fits).filter(|_| track.has_rtk());
        let scale = 10_f64.powi(finest.unwrap_or(coarse));
        // The cast saturates, which bounds the digits of a wild value.
        let scaled = |value: f64| value.is_finite().then(|| (value * scale).round() as i32);
        let values: Vec<_> = samples().map(value).map(scaled).collect();
        (name.to_owned(), json!({ "scale": scale, "values": values }))
    });
    let threshold_s = track.gap_threshold_s();
    let gap_ms = |sample: &Sample| {
        let is_gap = sample.step_before_s > threshold_s;
        milliseconds(if is_gap { sample.step_before_s } else { 0.0 })
    };
    let quantiles = (0..=QUANTILE_STEPS).filter_map(|step| {
        let share = f64::from(step) / f64::from(QUANTILE_STEPS);
        track.horizontal_errors_m.quantile(share)
    });
    json!({
        "intervalS": track.interval_s(),
        "timeMs": samples().map(|sample| milliseconds(sample.time - start)).collect::<Value>(),
        "gapBeforeMs": samples().map(gap_ms).collect::<Value>(),
        "columns": columns.collect::<Map<_, _>>(),
        "errorQuantiles": quantiles.collect::<Value>(),
    })
}

fn signals(map: &SignalMap, start: GpsTime) -> Value {
    let mut reasons = Vec::new();
    let rows = map.rows.iter().map(|(satellite, row)| {
        let digits = row.cells.iter().flat_map(|cell| encode(cell, &mut reasons));
        json!({
            "name": satellite.to_string(),
            "meanCn0": row.cn0_dbhz.mean(),
        "meanResidual": row.residuals_m.mean(),
        "rmsResidual": row.residuals_m.rms(),
            "cells": digits.map(|digit| char::from(DIGITS[digit])).collect::<String>(),
        })
    });
    let rows: Value = rows.collect();
    let edge = |side: usize| -> Value {
        let times = map.columns.iter().map(|span| span[side]);
        times.map(|time| milliseconds(time - start)).collect()
    };
    json!({
        "digits": String::from_utf8_lossy(DIGITS),
        "sigmaScaleM": SIGMA_SCALE_M,
        "residualScaleM": RESIDUAL_SCALE_M,
        "firstMs": edge(0),
        "lastMs": edge(1),
        "rows": rows,
        "reasons": reasons.iter().map(Exclusion::to_string).collect::<Value>(),
    })
}

/// Ten digits: noise, mean weight, lowest weight, an index into `reasons`, a coarse and a fine digit
/// each for east and north on the sky plot, C/N0 in dB-Hz, and the residual.
fn encode(cell: &Cell, reasons: &mut Vec<Exclusion>) -> [usize; 10] {
    const NONE: usize = DIGITS.len() - 1;
    let level = |share: Option<f64>| {
        share.map_or(NONE, |share| {
            (share.clamp(0.0, 1.0) * TOP_LEVEL).round() as usize
        })
    };
    let [low, high] = SIGMA_SCALE_M;
    let noise = cell.sigma_m.map(|sigma_m| (sigma_m / low).log(high / low));
    let reason = cell.exclusion.map_or(NONE, |reason| {
        let known = reasons.iter().position(|&known| known == reason);
        known.unwrap_or_else(|| {
            reasons.push(reason);
            reasons.len() - 1
        })
    });
    let sky = cell.look_angles.map(sky_point);
    let sky = sky.filter(|(east, north)| (east + north).is_finite());
    let [east, north] = sky.map_or([NONE * 64; 2], |(east, north)| {
        [east, north]
            .map(|along| (along.clamp(-1.0, 1.0).midpoint(1.0) * TOP_LEVEL * 64.0) as usize)
    });
    let [unit_m, largest_m] = RESIDUAL_SCALE_M;
    let residual = cell
        .residual_m
        .map(|residual_m| (residual_m / unit_m).asinh() / (largest_m / unit_m).asinh());
    [
        level(noise),
        level(cell.mean_weight()),
        level(cell.lowest_weight),
        reason,
        east / 64,
        east % 64,
        north / 64,
        north % 64,
        level(cell.cn0_dbhz.map(|cn0_dbhz| cn0_dbhz / TOP_LEVEL)),
        level(residual.map(|signed| signed.midpoint(1.0))),
    ]
}
