//! Tells the user of a live run why no fix is coming. That run may never end, so it cannot wait to
//! explain itself.

use std::time::{Duration, Instant};

use super::tally::Tally;

/// Nearly any receiver sends an epoch in this time.
const EPOCH_EXPECTED: Duration = Duration::from_secs(8);
/// A receiver needs 30 s to hear all of an ephemeris, and may just have missed its start.
const FIX_EXPECTED: Duration = Duration::from_secs(45);

#[derive(Default)]
pub(super) struct Stall {
    first_data: Option<Instant>,
    first_epoch: Option<Instant>,
    has_spoken: [bool; 2],
}

impl Stall {
    /// A warning, once for each way of being stuck.
    pub(super) fn check(
        &mut self,
        has_data: bool,
        has_epochs: bool,
        tally: &Tally,
    ) -> Option<String> {
        let is_overdue = |since: &mut Option<Instant>, limit, has_spoken: &mut bool| {
            since.get_or_insert_with(Instant::now).elapsed() > limit
                && !std::mem::replace(has_spoken, true)
        };
        let [of_epochs, of_fixes] = &mut self.has_spoken;
        if has_data && !has_epochs && is_overdue(&mut self.first_data, EPOCH_EXPECTED, of_epochs) {
            return Some(
                "data is arriving, but no observations yet. NMEA will not do: a u-blox receiver must \
                 send RXM-RAWX and RXM-SFRBX, at this baud rate, and RTCM 3 without ephemerides needs \
                 --date"
                    .to_owned(),
            );
        }
        let reason = tally.usual_miss().filter(|_| tally.fixes == 0)?;
        let advice = match reason {
            nav_pvt::NoFix::NoEphemeris => {
                ". Have the receiver send ephemerides, or give a navigation file or --download"
            }
            _ => "",
        };
        is_overdue(&mut self.first_epoch, FIX_EXPECTED, of_fixes)
            .then(|| format!("no fix yet: {reason}{advice}"))
    }
}
