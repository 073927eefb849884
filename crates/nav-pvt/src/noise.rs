//! What a measurement's noise is expected to be, before each signal's own is learnt.

use nav_core::Residual;

use crate::signal::Signal;
use crate::state::{Kind, Row};
use crate::statistics::fading_gain;

/// The receiver's signal level and noise levels, learnt from all its signals together.
#[derive(Clone, Debug)]
pub(crate) struct ReceiverNoise {
    /// The C/N0 of its strongest signals. Antennas differ by 15 dB, so a reflection shows by how
    /// far a signal falls below this, not by its own level.
    strong_cn0_dbhz: Option<f64>,
    /// For each kind of measurement, the factor on its variance.
    levels: [f64; 4],
    counts: [f64; 4],
}

/// One signal's variances.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variances {
    pub(crate) range: f64,
    pub(crate) doppler: f64,
    pub(crate) carrier_change: f64,
    pub(crate) range_change: f64,
}

impl ReceiverNoise {
    pub(crate) fn new() -> Self {
        Self {
            strong_cn0_dbhz: None,
            levels: [1.0; 4],
            counts: [0.0; 4],
        }
    }

    pub(crate) fn follow_signal_level(&mut self, signals: &[Signal], dt_s: f64) {
        let mut top = [f64::NEG_INFINITY; 2];
        for cn0 in signals.iter().filter_map(|signal| signal.cn0_dbhz) {
            top = [top[0].max(cn0), top[1].max(top[0].min(cn0))];
        }
        if top[1].is_finite() {
            let now = (top[0] + top[1]) / 2.0;
            let level = self.strong_cn0_dbhz.get_or_insert(now);
            *level += (now - *level)
                * fading_gain(
                    dt_s,
                    if now > *level {
                        k!("cup", 5.0)
                    } else {
                        k!("cdown", 200.0)
                    },
                );
        }
    }

    pub(crate) fn variances(
        &self,
        signal: &Signal,
        speed_mps: f64,
        dt_s: f64,
        differential: bool,
    ) -> Variances {
        let slant = 1.0 / signal.direction_enu.z.max(0.05);
        let strong = self
            .strong_cn0_dbhz
            .map(|s| s + k!("abs", 0.0) * (45.0 - s));
        let fade_db = match strong.zip(signal.cn0_dbhz) {
            Some((strong, cn0)) => (strong - cn0 - k!("knee", 3.0)).clamp(0.0, 40.0),
            None => 10.0 * slant.log10(),
        };
        let grown = |exponent: f64| (fade_db * exponent * std::f64::consts::LN_10 / 10.0).exp();
        let [range, doppler, carrier, change] = self.levels;
        let model = if differential {
            0.01
        } else {
            k!("model", 0.7).powi(2) * slant.powf(k!("mel", 1.0))
        };
        let glo = if signal.satellite.system == nav_gnss::System::Glonass {
            k!("glo", 2.0).powi(2)
        } else {
            0.0
        };
        let speed = speed_mps.min(k!("vcap", 10.0));
        Variances {
            range: range
                * k!("sr", 1.0).powi(2)
                * grown(k!("er", 1.3))
                * slant.powf(k!("rel", 0.5))
                + model
                + glo,
            doppler: doppler * k!("sd", 0.03).powi(2) * grown(k!("ed", 1.0))
                + (k!("sdv", 0.003) * speed).powi(2) * grown(k!("edv", 1.5))
                + k!("dfl", 0.005).powi(2),
            carrier_change: carrier * k!("sc", 0.005).powi(2) * grown(k!("ec", 1.0))
                + (k!("scv", 0.0005) * speed * dt_s.min(1.0)).powi(2) * grown(k!("edv", 1.5))
                + (k!("sci", 0.001) * dt_s * slant).powi(2),
            range_change: change * grown(1.0) + 1e-4,
        }
    }

    /// Moves each level so that half of its residuals lie within the median of normal noise.
    pub(crate) fn learn(&mut self, rows: &[Row], residuals: &[Residual], dt_s: f64) {
        const MEDIAN_SQUARE: f64 = 0.455;
        let mut votes = [(0.0, 0.0); 4];
        for (row, residual) in rows.iter().zip(residuals) {
            let (vote, count) = &mut votes[row.kind as usize];
            let square = residual.residual * residual.residual;
            // Reflections lengthen ranges, so only the short ones show the receiver's own noise.
            if row.kind != Kind::Range || residual.residual < 0.0 || k!("both", 0.0) > 0.0 {
                *vote += if square > MEDIAN_SQUARE * row.variance {
                    1.0
                } else {
                    -1.0
                };
                *count += 1.0;
            }
        }
        for kind in Kind::ALL {
            let (vote, count) = votes[kind as usize];
            let fewest = if kind == Kind::Range { 2.0 } else { 6.0 };
            if count >= fewest {
                let seen = &mut self.counts[kind as usize];
                *seen += 1.0;
                let gain = fading_gain(dt_s.min(5.0), k!("lmem", 60.0))
                    .max(1.0 / (*seen + k!("lfirst", 3.0)));
                let level = &mut self.levels[kind as usize];
                let (lo, hi) = if kind == Kind::Range {
                    (k!("lrlo", 0.1), k!("lrhi", 100.0))
                } else {
                    (k!("llo", 0.1), k!("lhi", 1e4))
                };
                *level = (*level * (3.0 * gain * vote / count).exp()).clamp(lo, hi);
            }
        }
    }
}

/// How much of an independent measurement one is worth when errors last for `correlation_s`.
pub(crate) fn share(dt_s: f64, correlation_s: f64) -> f64 {
    (dt_s / (2.0 * correlation_s)).tanh()
}
