//! How much later than its broadcast clock a satellite sends each signal.

use crate::constants::L1_FREQUENCY;
use crate::{Code, Ephemeris, Message, System};

impl Ephemeris {
    /// The signal's delay in the satellite, s. It lengthens the pseudorange:
    /// P = range + c (δt_receiver − `clock_offset_s` + delay) + atmosphere.
    ///
    /// Exact for GPS and QZSS bands 1 and 2, Galileo E1, E5a and E5b, and BeiDou B1I, B2I and B3I.
    /// The legacy messages lack the rest, so metres may remain: GPS L5 and Galileo E6 get the
    /// delay of band 1, BeiDou B1C that of B1I, and BeiDou B2a, B2b and GLONASS none.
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
                    5 | 8 => e1 + (gamma() - 1.0) * first,
                    7 => gamma() * e1,
                    _ => e1,
                }
            }
            (System::BeiDou, 1 | 2) => first,
            (System::BeiDou, 7) if matches!(code.attribute(), b'I' | b'Q' | b'X') => second,
            (System::BeiDou, _) => 0.0,
            (_, 2) => gamma() * first,
            _ => first,
        }
    }
}
