//! From an epoch to the filter's rows, and what is learnt of the receiver on the way.

use nav_core::Residual;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Exclusion, Fix, Navigation};

use crate::integrity::snapshot::FEWEST_SATELLITES;
use crate::model::noise::ReceiverNoise;
use crate::observe::base::Base;
use crate::observe::dual_frequency::DualFrequency;
use crate::observe::measurements::{Conditions, Measurements};
use crate::observe::selection::Selection;
use crate::observe::signal::Site;
use crate::outcome::Notices;
use crate::{Config, Notice};

/// What an epoch is processed with.
#[derive(Clone, Debug)]
pub(crate) struct Context {
    pub(crate) config: Config,
    pub(crate) navigation: Navigation,
    pub(crate) base: Base,
    pub(crate) notices: Notices,
}

#[derive(Clone, Debug)]
pub(crate) struct Preparation {
    pub(crate) selection: Selection,
    pub(crate) measurements: Measurements,
    noise: ReceiverNoise,
    dual_frequency: DualFrequency,
}

impl Preparation {
    pub(crate) fn new() -> Self {
        Self {
            selection: Selection::default(),
            measurements: Measurements::default(),
            noise: ReceiverNoise::new(),
            dual_frequency: DualFrequency::default(),
        }
    }

    /// Builds the rows of the selected signals at `site`. The `fix` gets the age of any corrections,
    /// and each signal's direction and reason for being left out.
    pub(crate) fn prepare(
        &mut self,
        site: &Site,
        mut conditions: Conditions,
        fix: &mut Fix,
        context: &mut Context,
    ) {
        let Context {
            config,
            navigation,
            base,
            notices,
        } = context;
        let signals = &mut self.measurements.signals;
        site.reduce(&self.selection.sightings, signals);
        let mut looked = None;
        signals.retain(|signal| {
            let known = looked.filter(|&(satellite, _)| satellite == signal.satellite);
            let (_, angles) =
                *looked.insert(known.unwrap_or_else(|| {
                    (signal.satellite, site.frame.look_angles(&signal.direction))
                }));
            let low = angles.elevation_rad < config.elevation_mask_deg.to_radians();
            let report = &mut fix.signals[signal.report];
            // A range that becomes a row loses this reason again.
            report.exclusion = Some(if low {
                Exclusion::LowElevation
            } else {
                Exclusion::OtherSignal
            });
            report.look_angles = Some(angles);
            !low
        });
        fix.correction_age_s = base.correct(signals, fix.time, config);
        conditions.correction_age_s = fix.correction_age_s;
        for signal in signals.iter().filter(|signal| signal.correction_m.is_nan()) {
            fix.signals[signal.report].exclusion = Some(Exclusion::NoCorrection);
        }

        if navigation.klobuchar().is_none() && fix.correction_age_s.is_none() {
            notices.add(Notice::NoIonosphere);
        }
        if signals.iter().any(|signal| signal.doppler_unwrapped) {
            notices.add(Notice::DopplerUnwrapped);
        }
        if signals.len() >= FEWEST_SATELLITES
            && self
                .selection
                .sightings
                .iter()
                .all(|sighting| sighting.observation.doppler_hz.is_none())
        {
            notices.add(Notice::NoDoppler);
        }

        self.noise.follow_signal_level(signals, conditions.dt_s);
        self.measurements.compare(&self.noise, &conditions, config);
        self.measurements
            .doppler_check
            .bad()
            .iter()
            .for_each(|system| notices.add(Notice::DopplerLeftOut { system }));
        self.measurements
            .carrier_check
            .bad()
            .iter()
            .for_each(|system| notices.add(Notice::CarrierLeftOut { system }));
        self.dual_frequency.correct(
            &mut self.measurements.signals,
            &mut self.measurements.variances,
            &conditions,
        );
        self.measurements.build_rows(&conditions, config);
    }

    /// Learns from the epoch, which was fixed at `position_m`, and makes it the previous one.
    pub(crate) fn conclude(
        &mut self,
        position_m: Vector3<f64>,
        residuals: (&[Residual], &[Residual]),
        conditions: &Conditions,
    ) {
        let Conditions { time, dt_s, .. } = *conditions;
        self.noise.learn(&self.measurements.rows, residuals, dt_s);
        if let Some(ratio) = self.measurements.white_noise_ratio() {
            self.noise.learn_white(ratio, dt_s);
        }
        self.measurements.advance(position_m, time);
    }
}
