//! The steps from an epoch to its measurements, and what is learnt of the receiver on the way.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Exclusion, GpsTime, LocalFrame, Navigation, Satellite, SignalReport};

use super::base::Base;
use super::dual_frequency::DualFrequency;
use super::held::HeldSignals;
use super::remedies::{Remedies, Remedy};
use super::rows;
use super::selection::Selection;
use super::signal::{Signal, Site};
use crate::config::Config;
use crate::model::levels::Levels;
use crate::model::measurement::{Conditions, Fits, Measurements};
use crate::model::noise::Variances;
use crate::model::state::FEWEST_SATELLITES;
use crate::outcome::{Notice, Notices};
use crate::statistics::Sample;

/// One epoch, as the filter and the monitors see it.
#[derive(Clone, Debug)]
pub(crate) struct Observed {
    pub(crate) selection: Selection,
    /// The local axes at the predicted position.
    pub(crate) frame: LocalFrame,
    /// In the order of [`Signal::key`].
    pub(crate) signals: Vec<Signal>,
    /// The time that the signals' changes span. Unlike the filter's step it reaches across a new start.
    pub(crate) since_previous_s: f64,
    pub(crate) measurements: Measurements,
}

#[derive(Clone, Debug)]
pub(crate) struct Observer {
    pub(crate) base: Base,
    pub(crate) held: HeldSignals,
    remedies: Remedies,
    now: Observed,
    pub(crate) previous: Previous,
    levels: Levels,
    dual_frequency: DualFrequency,
    sample: Sample,
}

/// The last epoch that was fixed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Previous {
    pub(crate) signals: Vec<Signal>,
    position_m: Vector3<f64>,
    time: GpsTime,
}

impl Observer {
    pub(crate) fn new() -> Self {
        Self {
            base: Base::default(),
            held: HeldSignals::default(),
            remedies: Remedies::default(),
            now: Observed {
                selection: Selection::default(),
                frame: LocalFrame::at_ecef(&Vector3::zeros()),
                signals: Vec::new(),
                since_previous_s: 0.0,
                measurements: Measurements::default(),
            },
            previous: Previous::default(),
            levels: Levels::default(),
            dual_frequency: DualFrequency::default(),
            sample: Sample::default(),
        }
    }

    /// Chooses the signals of `epoch`, which needs no position.
    pub(crate) fn select(&mut self, epoch: &Epoch, navigation: &Navigation, config: &Config) {
        let pinned = |satellite| self.base.ephemeris(satellite, epoch.time, config);
        let (selection, bands) = (
            &mut self.now.selection,
            1 + usize::from(config.use_second_frequency),
        );
        selection.choose(epoch, navigation, config, bands, pinned);
        selection.leave_out(Exclusion::Held, |transmission| {
            self.held.places.contains(&transmission.report)
        });
        selection.set_aside(self.remedies.excluded_systems);
    }

    pub(crate) const fn observed(&self) -> &Observed {
        &self.now
    }

    pub(crate) const fn remedies(&self) -> &Remedies {
        &self.remedies
    }

    pub(crate) fn apply(&mut self, remedy: Remedy, notices: &mut Notices) {
        // All that was learnt of the receiver may be due to the fault.
        if self.remedies.was_needed(remedy) && !matches!(remedy, Remedy::ExcludeRates { .. }) {
            (self.previous, self.levels) = (Previous::default(), Levels::default());
            self.dual_frequency = DualFrequency::default();
        }
        self.remedies.apply(remedy, notices);
    }

    /// Leaves the chosen signals of some satellites out of this epoch.
    pub(crate) fn leave_out(&mut self, reason: Exclusion, which: impl Fn(Satellite) -> bool) {
        self.now
            .selection
            .leave_out(reason, |transmission| which(transmission.satellite()));
    }

    /// Turns the chosen signals into measurements.
    pub(crate) fn observe(
        &mut self,
        conditions: Conditions,
        navigation: &Navigation,
        config: &Config,
        notices: &mut Notices,
    ) {
        let site = Site::new(conditions.position_m, conditions.time, navigation);
        let Observed {
            selection,
            frame,
            signals,
            since_previous_s,
            measurements,
        } = &mut self.now;
        site.reduce(&selection.transmissions, signals);
        mask(signals, &site.frame, &mut selection.reports, config);
        measurements.conditions = conditions;
        measurements.up = site.frame.rotation().row(2).transpose();
        measurements.correction_age_s = self.base.correct(signals, conditions.time, config);
        for signal in signals
            .iter()
            .filter(|signal| signal.correction_m.is_none())
        {
            selection.reports[signal.report].exclusion = Some(Exclusion::NoCorrection);
        }

        for signal in signals.iter_mut() {
            if let Some(factor) = self.remedies.doppler_scale(signal.band()) {
                signal.scale_doppler(factor);
            }
        }
        *since_previous_s = self.previous.compare(signals, &conditions);
        let cn0s = signals.iter().filter_map(|signal| signal.cn0_dbhz);
        self.levels.follow_signal_level(cn0s, conditions.dt_s);
        for signal in signals.iter_mut() {
            signal.variances =
                Variances::expected(&signal.reception(), &self.levels, measurements, config);
        }
        self.dual_frequency.correct(signals, measurements);
        rows::build(
            signals,
            &self.remedies,
            config,
            &mut self.sample,
            measurements,
        );
        *frame = site.frame;
        self.add_notices(navigation, notices);
    }

    /// Learns from the epoch, which was fixed at `position_m`, and makes it the previous one.
    pub(crate) fn conclude(&mut self, position_m: Vector3<f64>, fits: Fits<'_>) {
        let Observed {
            signals,
            measurements,
            ..
        } = &mut self.now;
        let Conditions { time, dt_s, .. } = measurements.conditions;
        self.levels.learn(&measurements.rows, fits, dt_s);
        let gaps = measurements
            .changes
            .iter()
            .zip(&*signals)
            .filter_map(|(change, signal)| {
                // A base's noise is as white, and as even-sided, as the rover's own.
                let gap_m = change.by_range_m?
                    - signal.base_change_m
                    - change.by_carrier_m.or(change.by_doppler_m)?;
                Some((gap_m, signal.variances.white))
            });
        let common_m = self
            .sample
            .median(gaps.clone().map(|gap| gap.0))
            .unwrap_or_default();
        self.levels
            .learn_white(gaps.map(|(gap_m, white)| (gap_m - common_m, white)), dt_s);
        std::mem::swap(signals, &mut self.previous.signals);
        (self.previous.position_m, self.previous.time) = (position_m, time);
    }

    fn add_notices(&self, navigation: &Navigation, notices: &mut Notices) {
        let Observed {
            selection,
            signals,
            measurements,
            ..
        } = &self.now;
        if navigation
            .klobuchar_at(measurements.conditions.time)
            .is_none()
            && measurements.correction_age_s.is_none()
        {
            notices.add(Notice::NoIonosphere);
        }
        if signals.iter().any(|signal| signal.doppler_unwrapped) {
            notices.add(Notice::DopplerUnwrapped);
        }
        let mut observations = selection
            .transmissions
            .iter()
            .map(|transmission| &transmission.observation);
        if signals.len() >= FEWEST_SATELLITES
            && observations.all(|observation| observation.doppler_hz.is_none())
        {
            notices.add(Notice::NoDoppler);
        }
    }
}

impl Previous {
    /// Carries each signal on from this epoch, and returns the time between the two, s.
    fn compare(&self, signals: &mut [Signal], conditions: &Conditions) -> f64 {
        let dt_s = conditions.time - self.time;
        let mut earlier = self.signals.iter().filter(|_| dt_s > 0.0).peekable();
        for now in signals {
            while earlier.next_if(|before| before.key() < now.key()).is_some() {}
            let Some(before) = earlier.next_if(|before| before.key() == now.key()) else {
                continue;
            };
            now.change = now.change_since(before, &self.position_m, dt_s);
            now.base_change_m = now
                .base_m
                .zip(before.base_m)
                .map_or(0.0, |(now_m, before_m)| now_m - before_m);
        }
        dt_s
    }
}

/// Reports where each signal comes from, and drops those below the elevation mask.
fn mask(
    signals: &mut Vec<Signal>,
    frame: &LocalFrame,
    reports: &mut [SignalReport],
    config: &Config,
) {
    let mut looked = None;
    signals.retain(|signal| {
        let known = looked.filter(|&(satellite, _)| satellite == signal.satellite);
        let (_, angles) = *looked.insert(
            known.unwrap_or_else(|| (signal.satellite, frame.look_angles(&signal.direction))),
        );
        let low = angles.elevation_rad < config.elevation_mask_deg.to_radians();
        let report = &mut reports[signal.report];
        // A range that becomes a row loses this reason again.
        report.exclusion = Some(if low {
            Exclusion::LowElevation
        } else {
            Exclusion::OtherSignal
        });
        report.look_angles = Some(angles);
        !low
    });
}
