//! Why a base is not used. A live run may never end, so it tells at once.

use std::time::{Duration, Instant};

use nav_gnss::{Fix, GpsTime, Quality};
use nav_io::Record;
use nav_pvt::Notice;

use super::timing::Timing;
use crate::plan::Plan;
use crate::solve::tally::Tally;
use crate::wording::{counted, describe_span};

/// Most stations send an epoch in this time.
const EPOCH_EXPECTED: Duration = Duration::from_secs(5);
/// The error between two receivers' tags that RTK bears, s. It puts 4 cm into a range.
const HARMLESS_TAG_ERROR_S: f64 = 5e-5;
/// RTK has as a rule fixed one of so many epochs.
const FLOATS_TO_WONDER: u64 = 60;
/// A live base whose epochs serve none of so many fixes in a row is told of.
const IN_VAIN_TO_TELL: u32 = 10;
const TOO_FEW: &str = "it shares too few satellites with the rover, or they have no ephemerides";

pub(super) struct Reasons {
    is_live: bool,
    has_address: bool,
    age_limit_s: f64,
    started: Instant,
    has_position: bool,
    has_records: bool,
    /// The number of its epochs at the last check.
    epochs: u64,
    /// The first of the rover's epochs that had none of the base within the limit, and their number.
    uncovered: Option<(GpsTime, u64)>,
    /// Whether the latest had one, and how many in a row have had one that was of no use.
    is_covered: bool,
    in_vain: u32,
    /// What is wrong with a live base's data: its lack of observations, and their time.
    lack: Option<&'static str>,
    mistiming: Option<String>,
    /// Why reading has stopped.
    pub(super) failure: Option<String>,
}

impl Reasons {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        Self {
            is_live: plan.base.is_live(),
            has_address: plan.base.address.is_some(),
            age_limit_s: plan.job.options.config.correction_age_limit_s,
            started: Instant::now(),
            has_position: false,
            has_records: false,
            epochs: 0,
            uncovered: None,
            is_covered: false,
            in_vain: 0,
            lack: None,
            mistiming: None,
            failure: None,
        }
    }

    pub(super) const fn note(&mut self, record: &Record) {
        self.has_records = true;
        self.has_position |= matches!(record, Record::BasePosition(_));
    }

    /// Looks at what the base has given for the rover's epoch at `time`.
    pub(super) fn check(&mut self, timing: &Timing, time: GpsTime) {
        let has_more = std::mem::replace(&mut self.epochs, timing.epochs) < timing.epochs;
        let Some((_, latest)) = timing.span else {
            let is_overdue = self.is_live && self.started.elapsed() > EPOCH_EXPECTED;
            self.lack = self.describe_lack(timing).filter(|_| is_overdue);
            return self.count_uncovered(time);
        };
        self.lack = self
            .lack
            .map(|_| "the base's first observations were slow to come");
        self.is_covered = timing
            .taken
            .is_some_and(|taken| time - taken <= self.age_limit_s);
        if self.is_covered {
            return;
        }
        self.count_uncovered(time);
        let age_s = time - latest;
        let has_stopped = timing.taken == Some(latest) && !has_more && !timing.feed.is_finished();
        if self.is_live && has_stopped && self.mistiming.is_none() {
            let text = format!(
                "the base has sent no observations since {latest} GPS time, and is not used until it does"
            );
            self.mistiming = Some(text);
        }
        if self.is_live && has_more && self.mistiming.is_none() && age_s.abs() > self.age_limit_s {
            self.mistiming = Some(match age_s > 0.0 {
                true => format!(
                    "the base's data comes too late to be used: it is {age_s:.0} s old, and \
                     `correction_age_limit_s` is {}. Check the link, and the base's time tags",
                    self.age_limit_s
                ),
                false => format!(
                    "the base's time tags are {:.0} s ahead of the rover's, so it is not used yet",
                    -age_s
                ),
            });
        }
    }

    /// Takes the rover's `fix`, by code.
    pub(super) fn note_fix(&mut self, fix: &Fix, notices: &[Notice]) {
        let is_unexplained = self.is_covered && notices.iter().find_map(describe_refusal).is_none();
        if self.in_vain < IN_VAIN_TO_TELL {
            let is_in_vain = self.is_live && is_unexplained && fix.quality == Quality::Single;
            self.in_vain = if is_in_vain { self.in_vain + 1 } else { 0 };
        }
    }

    fn count_uncovered(&mut self, time: GpsTime) {
        self.uncovered.get_or_insert((time, 0)).1 += 1;
    }

    /// Of a base without an epoch. `None` where its reader or its link tells.
    fn describe_lack(&self, timing: &Timing) -> Option<&'static str> {
        if self.failure.is_some() {
            None
        } else if self.has_position {
            Some(
                "the base sends its position but no observations: it must send MSM4 to MSM7, or 1004 and 1012",
            )
        } else if self.has_records {
            Some(
                "the base sends navigation data but no observations: it must send MSM4 to MSM7, or 1004 and 1012",
            )
        } else if timing.feed.tether.has_had_data() {
            Some(
                "the base sends unknown bytes, or no observations: it must send RTCM 3 with MSM4 to MSM7, UBX or RINEX",
            )
        } else {
            (!self.has_address).then_some("the base has given no observations that can be read")
        }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let failure = self.failure.iter();
        let failure = failure.map(|why| format!("{why}. The track goes on without the base"));
        failure
            .chain(self.lack.map(str::to_owned))
            .chain(self.mistiming.clone())
            .chain(
                (self.in_vain == IN_VAIN_TO_TELL)
                    .then(|| format!("the base is not used while {TOO_FEW}")),
            )
    }

    /// Why no fix used the base, or why some could not.
    pub(super) fn unused(
        &self,
        timing: &Timing,
        notices: &[Notice],
        tally: &Tally,
    ) -> Option<String> {
        if tally.differential + tally.rtk.float + tally.rtk.fixed > 0 {
            return self.uncovered.map(|(first, count)| {
                format!(
                    "the base has no observations within {} s before {} of the rover, the first at \
                     {first} GPS time",
                    self.age_limit_s,
                    counted(count, "epoch", "epochs"),
                )
            });
        }
        let is_apart = self
            .uncovered
            .is_some_and(|(_, count)| count >= tally.epochs);
        let why = match timing.span {
            None => self
                .describe_lack(timing)
                .unwrap_or("it gave no observations")
                .to_owned(),
            Some((first, _)) if is_apart => format!(
                "the rover's observations cover {}, and the base's {}. Check the files, and the \
                 base's time tags",
                describe_span(tally.span),
                match timing.feed.is_finished() {
                    true => describe_span(timing.span),
                    false => format!("begin at {first}"),
                }
            ),
            _ => (notices.iter().find_map(describe_refusal))
                .unwrap_or(TOO_FEW)
                .to_owned(),
        };
        Some(format!("no fix used the base: {why}"))
    }
}

fn describe_refusal(notice: &Notice) -> Option<&'static str> {
    match notice {
        Notice::BasePositionMissing { .. } => Some("it has no position"),
        Notice::BasePositionDoubtful { used: false, .. } => Some("its position is wrong"),
        Notice::BaseMoved { .. } => Some("it moves"),
        Notice::BaseInconsistent => Some("its ranges agree on no position"),
        _ => None,
    }
}

/// Tags that are wrong by up to some milliseconds leave no trace in the ranges that multipath could
/// not, and keep RTK from fixing. So they are named when it fails.
pub(super) fn suspect_tags(timing: &Timing, tally: &Tally) -> Option<String> {
    let (fixed, float) = (tally.rtk.fixed, tally.rtk.float);
    let tag = timing.taken.filter(|_| float > fixed)?;
    let off_s = (tag - tag.rounded(3)).abs();
    let need = format!(
        "RTK needs them within {} ms of the time of the ranges: check that no converter has \
         rounded or shifted them",
        HARMLESS_TAG_ERROR_S * 1e3
    );
    if off_s > HARMLESS_TAG_ERROR_S {
        let off_ms = off_s * 1e3;
        return Some(format!(
            "the base's time tags are {off_ms:.2} ms off whole milliseconds. {need}"
        ));
    }
    (fixed == 0 && float >= FLOATS_TO_WONDER).then(|| {
        format!("no epoch was fixed. If the sky is open and the base near, suspect the time tags. {need}")
    })
}
