//! How much later than its broadcast clock a satellite sends each signal.

use crate::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use crate::{Code, Ephemeris, KeplerEphemeris, Message, System};

/// A signal's delay in its satellite, and how well it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroupDelay {
    /// The delay, s, with the sign of [`Ephemeris::group_delay_s`].
    pub delay_s: f64,
    /// `None` if the signal's own delay was broadcast. Otherwise `delay_s` is what is usual for
    /// the signal, and this is the standard deviation of satellites about it, m.
    pub spread_m: Option<f64>,
}

/// The last number that a BeiDou-2 satellite has had.
const LAST_OF_BEIDOU_2: u8 = 18;
/// From this GPS week, that of 10 April 2026, BeiDou-3 satellites took over most of those numbers
/// (IGSMAIL-8681 and its sequels).
const RENUMBERING_WEEK: i32 = 2413;

/// Whether the ephemeris has a TGD2. BeiDou-3 has no B2I, and repeats TGD1 or sends zero there.
fn has_tgd2(kepler: &KeplerEphemeris) -> bool {
    let [first, second] = kepler.group_delays_s;
    second != first && second != 0.0
}

fn is_beidou_2(kepler: &KeplerEphemeris) -> bool {
    kepler.satellite.system == System::BeiDou
        && kepler.satellite.number <= LAST_OF_BEIDOU_2
        && (kepler.toe.week() < RENUMBERING_WEEK || has_tgd2(kepler))
}

/// Whether `code` is B2I. BeiDou-3 sends B2b on that band.
fn is_b2i(kepler: &KeplerEphemeris, code: Code) -> bool {
    code.band() == 7
        && matches!(code.attribute(), b'I' | b'Q' | b'X')
        && (is_beidou_2(kepler) || has_tgd2(kepler))
}

impl Ephemeris {
    /// Whether the satellite is of BeiDou's second generation, whose ranges receivers delay by
    /// metres against the third's. Until April 2026 those were C01 to C18. Since then such a
    /// satellite is known by the delay of B2I, which only that generation broadcasts.
    pub fn is_beidou_2(&self) -> bool {
        matches!(self, Self::Kepler(kepler) if is_beidou_2(kepler))
    }

    /// The signal's delay in the satellite, s. It lengthens the pseudorange:
    /// P = range + c (δt_receiver − `clock_offset_s` + delay) + atmosphere.
    ///
    /// Exact for GPS and QZSS bands 1 and 2, Galileo E1, E5a and E5b, and BeiDou B1I, B2I and B3I.
    /// The legacy messages lack the rest, so metres may remain: GPS L5 gets the delay of band 1,
    /// Galileo E6 one between those of E1 and E5a, BeiDou B1C that of B1I, and BeiDou B2a, B2b and
    /// GLONASS none. [`Navigation::group_delay`](crate::Navigation::group_delay) knows more.
    pub fn group_delay_s(&self, code: Code) -> f64 {
        let Self::Kepler(kepler) = self else {
            return 0.0;
        };
        let system = kepler.satellite.system;
        let [first, second] = kepler.group_delays_s;
        let gamma = || {
            code.frequency_hz(system, None)
                .map_or(1.0, |frequency| (L1_FREQUENCY / frequency).powi(2))
        };
        match (system, code.band()) {
            (System::Galileo, band) => {
                // F/NAV has no E5b delay; that of E5a is close to it.
                let e1 = match kepler.message {
                    Message::GalileoFNav => first,
                    _ => second,
                };
                match band {
                    5 | 6 | 8 => e1 + (gamma() - 1.0) * first,
                    7 => gamma() * e1,
                    _ => e1,
                }
            }
            (System::BeiDou, 1 | 2) => first,
            (System::BeiDou, 7) if is_b2i(kepler, code) => second,
            (System::BeiDou, _) => 0.0,
            (_, 2) => gamma() * first,
            _ => first,
        }
    }

    /// The best that this ephemeris alone says of the delay.
    ///
    /// The figures are the mean and standard deviation, over satellites, of what
    /// [`Self::group_delay_s`] leaves. They come from the modern messages and GLONASS's Δτ_n in
    /// DLR's merged broadcast file of 2023-03-12, and for E6 from station ESBC's ranges on three
    /// bands. B2b, which lies beside B2a, is given the figures of that.
    pub(crate) fn legacy_group_delay(&self, code: Code) -> GroupDelay {
        let remainder_m = match (self, self.satellite().system, code.band()) {
            (_, System::Gps, 5) => Some((-1.0, 1.3)),
            (_, System::Qzss, 5) => Some((-0.8, 0.3)),
            (_, System::Galileo, 6) => Some((0.0, 1.8)),
            (_, System::Glonass, 2..) => Some((0.0, 1.0)),
            (_, System::BeiDou, 1) => Some((0.8, 0.6)),
            (Self::Kepler(kepler), System::BeiDou, 5 | 7 | 8) if !is_b2i(kepler, code) => {
                Some((-3.4, 2.6))
            }
            _ => None,
        };
        let (mean_m, spread_m) = remainder_m.unzip();
        GroupDelay {
            delay_s: self.group_delay_s(code) + mean_m.unwrap_or(0.0) / SPEED_OF_LIGHT,
            spread_m,
        }
    }
}
