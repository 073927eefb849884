//! Scores as they are shown.

use nav_io::track::Score;
use serde::{Deserialize, Serialize};

/// A score under its short names, to the centimetre.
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
    /// Root mean square of the vertical error, m.
    pub v_rms: Option<f64>,
    /// The share of fixes, 0 to 1, with the truth inside their own 95 % ellipse.
    pub inside95: Option<f64>,
}

impl Figures {
    pub(crate) const NAMES: [&str; 6] = ["h_rms", "h_mean", "h_50", "h_95", "v_rms", "inside95"];

    /// The figures of `score`, or empty ones without it.
    pub fn new(score: Option<Score>) -> Self {
        let centimetres = |value_m: f64| Some((value_m * 100.0).round() / 100.0);
        score.map_or_else(Self::default, |score| Self {
            fixes: score.fixes,
            h_rms: centimetres(score.horizontal_rms_m),
            h_mean: centimetres(score.horizontal_mean_m),
            h_50: centimetres(score.horizontal_median_m),
            h_95: centimetres(score.horizontal_95_m),
            v_rms: centimetres(score.vertical_rms_m),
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
        let mut texts = self
            .values()
            .map(|value| value.map_or("-".to_owned(), |metres| format!("{metres:.2} m")));
        if let Some(share) = self.inside95 {
            texts[5] = format!("{:.1} %", share * 100.0);
        }
        texts
    }
}
