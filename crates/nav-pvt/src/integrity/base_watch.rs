//! Decides whether an epoch of the base station may be used, before DGPS or RTK sees it.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Geodetic, GpsTime, LocalFrame, Navigation};

use super::base_fit::{Fit, Row};
use super::base_motion::BaseMotion;
use super::snapshot::Snapshot;
use crate::config::Config;
use crate::observe::base::BaseEpoch;
use crate::observe::selection::Selection;
use crate::observe::signal::{Signal, Site, by_satellite};
use crate::outcome::{Notice, Notices};
use crate::statistics::{Sample, fading_gain};

/// What broadcast orbits, clocks and multipath leave in a range from the zenith, m.
const RANGE_SIGMA_M: f64 = 1.5;
/// Below this sine of the elevation, the atmosphere's models are too rough to judge by.
const LOWEST: f64 = 0.17;
/// An error in place or time is real from this many standard deviations.
const SIGNIFICANT: f64 = 5.0;
/// A range that misses by this many is faulty.
const FAULTY: f64 = 15.0;
/// A position that is further off is of another place, not merely in another frame, m. In height it
/// gets three times as much, which covers sea level anywhere.
const WRONG_M: f64 = 60.0;
/// A few poor epochs are only a gap.
const REFUSALS_BEFORE_NOTICE: u32 = 3;
/// The memory of the mean fix, s.
const MEMORY_S: f64 = 100.0;

/// What becomes of an epoch.
pub(crate) enum Admission<'a> {
    Admitted(BaseEpoch<'a>),
    Refused,
    /// The epochs before it may have been from the wrong place too.
    Withdrawn,
}

/// One station at one stated position.
#[derive(Clone, Debug, Default)]
pub(crate) struct BaseWatch {
    pub(crate) position_m: Option<Vector3<f64>>,
    pub(crate) antenna: String,
    /// What is added to its tags, s.
    pub(crate) tag_shift_s: f64,
    epoch: Epoch,
    selection: Selection,
    signals: Vec<Signal>,
    /// From the stated position to its own fix.
    offset_m: Vector3<f64>,
    /// How many fixes that is the mean of, and the time of the last.
    compared: Option<(f64, GpsTime)>,
    motion: BaseMotion,
    /// In a row.
    refusals: u32,
}

impl BaseWatch {
    pub(crate) fn admit(
        &mut self,
        epoch: &Epoch,
        navigation: &Navigation,
        config: &Config,
        notices: &mut Notices,
    ) -> Admission<'_> {
        self.epoch.clone_from(epoch);
        self.epoch.time = epoch.time.plus(self.tag_shift_s);
        let Some(position_m) = self.position_m else {
            // One fix is enough to tell the user where the base is.
            if self.refusals == 0
                && let Some(fix) = self.own_fix(navigation, config)
            {
                notices.add(Notice::BasePositionMissing { fix });
                self.refusals = 1;
            }
            return Admission::Refused;
        };
        self.correct_tags(&position_m, navigation, config, notices);
        let time = self.epoch.time;
        let fit = Fit::new(self.ranges(&position_m), false, FAULTY);
        if self
            .motion
            .has_left(&self.signals, time, &(position_m + self.offset_m))
        {
            notices.add(Notice::BaseMoved { time });
            return Admission::Withdrawn;
        }
        match fit {
            Some(fit) if !fit.is_sound || is_elsewhere(&fit, &position_m) => {
                self.refuse(&position_m, navigation, config, notices);
                return Admission::Refused;
            }
            Some(fit) if fit.sigma_m() < WRONG_M => self.compare(&fit, &position_m, notices),
            // Too few satellites to judge by do no harm once the place is known to be right.
            _ if self.compared.is_none() || self.refusals > 0 => return Admission::Refused,
            _ => {}
        }
        self.leave_out_faults(&position_m, notices);
        Admission::Admitted(BaseEpoch {
            epoch: &self.epoch,
            position_m,
            antenna: &self.antenna,
            signals: &self.signals,
        })
    }

    /// Whichever bands the rover has, it needs the base's same ones.
    fn select(&mut self, navigation: &Navigation, config: &Config) {
        (self.selection).choose(&self.epoch, navigation, config, usize::MAX, |_| None);
    }

    fn own_fix(&mut self, navigation: &Navigation, config: &Config) -> Option<Geodetic> {
        self.select(navigation, config);
        let own = Snapshot::solve(&self.selection.transmissions, self.epoch.time, navigation);
        Some(Geodetic::from_ecef(&own.ok()?.position_m()))
    }

    fn model(&mut self, position_m: &Vector3<f64>, navigation: &Navigation, config: &Config) {
        self.select(navigation, config);
        Site::new(*position_m, self.epoch.time, navigation)
            .reduce(&self.selection.transmissions, &mut self.signals);
        self.signals.retain(|signal| signal.direction_enu.z > 0.0);
    }

    fn ranges(&self, position_m: &Vector3<f64>) -> Vec<Row> {
        let high = by_satellite(&self.signals).filter(|bands| bands[0].direction_enu.z > LOWEST);
        let range_m = |band: &Signal| Some(band.range_m);
        high.filter_map(|bands| Row::combining(bands, range_m, position_m, RANGE_SIGMA_M))
            .collect()
    }

    /// Models the epoch at the time that its ranges are of. A tag that is wrong by Δt misplaces each
    /// range by its rate times Δt.
    fn correct_tags(
        &mut self,
        position_m: &Vector3<f64>,
        navigation: &Navigation,
        config: &Config,
        notices: &mut Notices,
    ) {
        let (tag, mut shift_s) = (self.epoch.time, 0.0);
        for _ in 0..4 {
            self.epoch.time = tag.plus(shift_s);
            self.model(position_m, navigation, config);
            let fit = Fit::new(self.ranges(position_m), true, FAULTY);
            let Some(fit) = fit.filter(|fit| fit.spare >= 2) else {
                break;
            };
            let (step_s, sigma_s) = fit.tag_s();
            if step_s.abs() > SIGNIFICANT * sigma_s {
                shift_s += step_s;
            } else if shift_s != 0.0 && fit.is_sound && !is_elsewhere(&fit, position_m) {
                // Most wrong tags are of another time scale.
                let found_s = self.tag_shift_s + shift_s + step_s;
                let is_whole = (found_s - found_s.round()).abs() < SIGNIFICANT * sigma_s;
                let shift_s = if is_whole {
                    found_s.round()
                } else {
                    (found_s * 1e3).round() / 1e3
                };
                self.epoch.time = tag.plus(shift_s - self.tag_shift_s);
                self.tag_shift_s = shift_s;
                notices.add(Notice::BaseTagsShifted { shift_s });
                return self.model(position_m, navigation, config);
            } else {
                break;
            }
        }
        if shift_s != 0.0 {
            self.epoch.time = tag;
            self.model(position_m, navigation, config);
        }
    }

    fn refuse(
        &mut self,
        position_m: &Vector3<f64>,
        navigation: &Navigation,
        config: &Config,
        notices: &mut Notices,
    ) {
        self.refusals = self.refusals.saturating_add(1);
        if self.refusals == REFUSALS_BEFORE_NOTICE {
            let fix = self.own_fix(navigation, config);
            let far = fix.filter(|fix| (fix.to_ecef() - position_m).norm() > WRONG_M);
            notices.add(far.map_or(Notice::BaseInconsistent, |fix| {
                Notice::BasePositionDoubtful {
                    fix,
                    distance_m: (fix.to_ecef() - position_m).norm(),
                    used: false,
                }
            }));
        }
    }

    /// Most of a fix's error lasts, so the mean of many is held to the uncertainty of one.
    fn compare(&mut self, fit: &Fit, position_m: &Vector3<f64>, notices: &mut Notices) {
        self.refusals = 0;
        let time = self.epoch.time;
        let (count, last) = self.compared.unwrap_or((0.0, time));
        self.compared = Some((count + 1.0, time));
        let gain = fading_gain((time - last).abs(), MEMORY_S).max(1.0 / (count + 1.0));
        let offset_m = &mut self.offset_m;
        *offset_m += (fit.offset_m() - *offset_m) * gain;
        if fit.significance(offset_m) > SIGNIFICANT {
            notices.add(Notice::BasePositionDoubtful {
                fix: Geodetic::from_ecef(&(position_m + *offset_m)),
                distance_m: offset_m.norm(),
                used: true,
            });
        }
    }

    /// Takes out satellites that are far from the rest of their constellation, and all of it if
    /// most are.
    fn leave_out_faults(&mut self, position_m: &Vector3<f64>, notices: &mut Notices) {
        let antenna_m = position_m + self.offset_m;
        let row = |signal: &Signal| Row::new(signal, signal.range_m, &antenna_m, RANGE_SIGMA_M);
        let (mut sample, mut faulty) = (Sample::default(), Vec::new());
        for system in (self.signals).chunk_by(|a, b| a.satellite.system == b.satellite.system) {
            let firsts = by_satellite(system).map(|bands| row(&bands[0]));
            let clock_m = sample
                .median(firsts.clone().map(|row| row.value_m))
                .unwrap_or_default();
            let is_off = |row: &Row| (row.value_m - clock_m).abs() > 2.0 * FAULTY * row.sigma_m;
            let is_broken = 2 * firsts.clone().filter(is_off).count() > firsts.clone().count();
            faulty.extend(
                firsts
                    .filter(|row| is_broken || is_off(row))
                    .map(|row| row.satellite),
            );
        }
        if let Some(&satellite) = faulty.first() {
            notices.add(Notice::BaseRangesLeftOut { satellite });
            self.signals
                .retain(|signal| !faulty.contains(&signal.satellite));
            (self.epoch.observations).retain(|signal| !faulty.contains(&signal.satellite));
        }
    }
}

fn is_elsewhere(fit: &Fit, position_m: &Vector3<f64>) -> bool {
    let offset_m = LocalFrame::at_ecef(position_m).rotation() * fit.offset_m();
    offset_m.xy().norm().max(offset_m.z.abs() / 3.0) > WRONG_M
        && fit.significance(&fit.offset_m()) > SIGNIFICANT
}
