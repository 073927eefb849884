//! Axis ranges that hold the data and are never empty.

use std::ops::Range;

/// The span of `values` with a margin of 4 %.
pub(super) fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let Some((low, high)) = extremes(values) else {
        return 0.0..1.0;
    };
    let size = low.abs().max(high.abs());
    let margin = if high - low > 1e-9 * size.max(1e-9) {
        0.04 * (high - low)
    } else {
        (0.1 * size).max(0.5)
    };
    low - margin..high + margin
}

/// The span of positive `values`, wide enough to hold two powers of ten to label.
pub(super) fn logarithmic(values: impl Iterator<Item = f64>) -> Range<f64> {
    let Range { start, end } = padded(values.map(f64::log10));
    if end.floor() > start.ceil() {
        10_f64.powf(start)..10_f64.powf(end)
    } else {
        10_f64.powf(start.floor())..10_f64.powf(end.ceil())
    }
}

/// Widens one of two ranges about its middle until both have as many units to the pixel.
pub(super) fn equal_aspect(ranges: [Range<f64>; 2], pixels: [f64; 2]) -> [Range<f64>; 2] {
    let units_per_pixel = |axis: usize| (ranges[axis].end - ranges[axis].start) / pixels[axis];
    let scale = units_per_pixel(0).max(units_per_pixel(1));
    [0, 1].map(|axis| {
        let middle = ranges[axis].start.midpoint(ranges[axis].end);
        let half = 0.5 * scale * pixels[axis];
        middle - half..middle + half
    })
}

fn extremes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .map(|value| (value, value))
        .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
}
