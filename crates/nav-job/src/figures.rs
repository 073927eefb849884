//! Scores as they are shown.

use nav_gnss::{Fix, Quality};
use nav_io::track::Score;
use serde::{Deserialize, Serialize};

pub(crate) fn is_rtk(fix: &Fix) -> bool {
    matches!(fix.quality, Quality::Float | Quality::Fixed | Quality::Ppp)
}

/// A score under its short names, to the centimetre, or to the millimetre for a track with RTK.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figures {
    /// The number of fixes that had a truth.
    pub fixes: usize,
    /// Root mean square of the horizontal error, m.
    pub h_rms: Option<f64>,
    /// Mean horizontal error, m.
    pub h_mean: Option<f64>,
    /// Median horizontal error, m.
    pub h_50: Option<f64>,
    /// 95th percentile of the horizontal error, m.
    pub h_95: Option<f64>,
    /// Root mean square of the vertical error, m, if both tracks have heights.
    pub v_rms: Option<f64>,
    /// The share of fixes, 0 to 1, with the truth inside their own 95 % ellipse.
    pub inside95: Option<f64>,
}

impl Figures {
    pub(crate) const NAMES: [&str; 6] = ["h_rms", "h_mean", "h_50", "h_95", "v_rms", "inside95"];

    /// The figures of `score`, or empty ones without it.
    pub(crate) fn rounded(score: Option<Score>, has_rtk: bool) -> Self {
        let per_metre = if has_rtk { 1e3 } else { 1e2 };
        let round = |value_m: f64| {
            value_m
                .is_finite()
                .then(|| (value_m * per_metre).round() / per_metre)
        };
        score.map_or_else(Self::default, |score| Self {
            fixes: score.fixes,
            h_rms: round(score.horizontal_rms_m),
            h_mean: round(score.horizontal_mean_m),
            h_50: round(score.horizontal_median_m),
            h_95: round(score.horizontal_95_m),
            v_rms: round(score.vertical_rms_m),
            inside95: score.inside_95.map(|share| (share * 1e3).round() / 1e3),
        })
    }

    /// In the order of [`Self::NAMES`].
    pub(crate) const fn values(&self) -> [Option<f64>; 6] {
        [
            self.h_rms,
            self.h_mean,
            self.h_50,
            self.h_95,
            self.v_rms,
            self.inside95,
        ]
    }

    /// The values with their units. They are no part of the stable interface.
    #[doc(hidden)]
    pub fn texts(&self) -> [String; 6] {
        let mut lengths_m = self.values().into_iter().take(5).flatten();
        let has_millimetres = lengths_m.any(|metres| (metres * 1e3).round() % 10.0 != 0.0);
        let decimals = if has_millimetres { 3 } else { 2 };
        let mut texts = self
            .values()
            .map(|value| value.map_or("-".to_owned(), |metres| format!("{metres:.decimals$} m")));
        if let Some(share) = self.inside95 {
            texts[5] = format!("{:.1} %", share * 100.0);
        }
        texts
    }
}
