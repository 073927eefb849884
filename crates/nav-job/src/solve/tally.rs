//! Counts what came of the epochs, for the summary or to explain why there is no fix.

use std::mem::discriminant;

use nav_gnss::{Ephemeris, Fix, GpsTime, Navigation, Quality};
use nav_pvt::NoFix;

use super::ppp::PppTally;
use super::rtk::RtkTally;
use crate::download;
use crate::wording::{counted, describe_span};

/// No ephemeris is used further than this from its reference time.
const EPHEMERIS_REACH_S: f64 = 4.0 * 3600.0;

#[derive(Default)]
pub(super) struct Tally {
    pub(super) epochs: u64,
    pub(super) fixes: u64,
    pub(super) differential: u64,
    coasting: u64,
    pub(super) rtk: RtkTally,
    pub(super) ppp: PppTally,
    /// Further lines of the summary.
    pub(super) remarks: Vec<String>,
    satellites: u64,
    pub(super) span: Option<(GpsTime, GpsTime)>,
    /// What measurements went unused, and why.
    pub(super) unused: Vec<String>,
    /// The latest example of each kind of reason, and how often that kind occurred.
    misses: Vec<(NoFix, u64)>,
}

impl Tally {
    pub(super) fn add_epoch(&mut self, time: GpsTime) {
        self.epochs += 1;
        let (first, last) = self.span.unwrap_or((time, time));
        self.span = Some((first.min(time), last.max(time)));
    }

    pub(super) fn add_fix(&mut self, fix: &Fix) {
        self.fixes += 1;
        self.rtk.add(fix);
        self.ppp.add(fix);
        self.differential += u64::from(fix.quality == Quality::Differential);
        self.coasting += u64::from(fix.quality == Quality::Coasting);
        self.satellites += fix.satellites_used as u64;
    }

    /// The smoother's fixes are counted in place of the forward ones.
    pub(super) fn forget_fixes(&mut self) {
        self.rtk = RtkTally::default();
        self.ppp = PppTally::default();
        (
            self.fixes,
            self.differential,
            self.coasting,
            self.satellites,
        ) = (0, 0, 0, 0);
    }

    pub(super) fn add_miss(&mut self, reason: NoFix) {
        let mut kinds = self.misses.iter_mut();
        match kinds.find(|(known, _)| discriminant(known) == discriminant(&reason)) {
            Some(entry) => *entry = (reason, entry.1 + 1),
            None => self.misses.push((reason, 1)),
        }
    }

    pub(super) fn usual_miss(&self) -> Option<&NoFix> {
        let commonest = self.misses.iter().max_by_key(|&(_, count)| count);
        commonest.map(|(reason, _)| reason)
    }

    /// A line for the fixes, one for the epochs without, and those for unused measurements.
    pub(super) fn summary(&self) -> String {
        let mut text = format!(
            "{} from {}, {}; {:.1} satellites on average",
            counted(self.fixes, "fix", "fixes"),
            counted(self.epochs, "epoch", "epochs"),
            describe_span(self.span),
            self.satellites as f64 / self.fixes as f64,
        );
        for (count, kind) in [
            (self.ppp.fixes, "PPP"),
            (self.differential, "DGPS"),
            (self.coasting, "coasting"),
        ] {
            if count > 0 {
                text += &format!("; {count} {kind}");
            }
        }
        if let Some(reason) = self.usual_miss().filter(|_| self.fixes < self.epochs) {
            let missed = counted(self.epochs - self.fixes, "epoch", "epochs");
            text += &format!("\n{missed} without a fix, most often because: {reason}");
        }
        for line in self.rtk.shares().iter().chain(&self.remarks) {
            text = text + "\n" + line;
        }
        self.unused
            .iter()
            .fold(text, |text, line| text + "\nunused: " + line)
    }

    /// Why nothing was solved, and what to do about it.
    pub(super) fn explain_no_fix(
        &self,
        navigation: &Navigation,
        was_download_asked: bool,
    ) -> String {
        let Some((first, last)) = self.span else {
            return "the input has no observations. Give an observation file or a receiver's log \
                    as well as the navigation data"
                .to_owned();
        };
        let observations = describe_span(self.span);
        let advice = match was_download_asked {
            true => {
                "It could not be downloaded: give its RINEX navigation file as an input".to_owned()
            }
            false => download::advice(first, last),
        };
        let reach = first.plus(-EPHEMERIS_REACH_S)..last.plus(EPHEMERIS_REACH_S);
        let is_in_reach = |ephemeris: &Ephemeris| reach.contains(&ephemeris.toe());
        match navigation.time_span() {
            None => format!(
                "no navigation data was given for the observations of {observations}. {advice}"
            ),
            span if !navigation.iter().any(is_in_reach) => format!(
                "the navigation data is of another time: it covers {}, but the observations \
                 cover {observations}. {advice}. If a log's date is wrong, give --date",
                describe_span(span),
            ),
            _ if self.usual_miss() == Some(&NoFix::NoEphemeris) && !was_download_asked => format!(
                "no fix in the observations of {observations}: {}. {advice}",
                NoFix::NoEphemeris,
            ),
            span => format!(
                "no fix in {}: {}. The observations cover {observations} and the navigation data \
                 {}. Check with `navfix info` that both have the same constellations, and that \
                 --systems and --elevation-mask leave enough satellites",
                counted(self.epochs, "epoch", "epochs"),
                self.usual_miss().map(NoFix::to_string).unwrap_or_default(),
                describe_span(span),
            ),
        }
    }
}
