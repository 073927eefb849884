//! What is left out of a receiver's measurements, or repaired in them, because of a fault.

use nav_gnss::{System, SystemSet};

use super::bands::{Band, Bands};
use crate::outcome::{Notice, Notices};

/// Doppler that is scaled by less than this is wrong by under 1 m/s, which the filter withstands.
pub(crate) const HARMLESS_SCALE_ERROR: f64 = 1.5e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Remedy {
    /// From now on leave out the Doppler and the carrier of just these bands.
    ExcludeRates {
        doppler: Bands,
        carrier: Bands,
    },
    /// Multiply these bands' Doppler by a further factor.
    ScaleDoppler {
        bands: Bands,
        factor: f64,
    },
    /// Add this much more to the time tags, s.
    ShiftTags(f64),
    /// Leave a constellation out until it is readmitted.
    ExcludeSystem(System),
    ReadmitSystem(System),
}

/// The remedies in force.
#[derive(Clone, Debug, Default)]
pub(crate) struct Remedies {
    pub(crate) excluded_doppler: Bands,
    pub(crate) excluded_carrier: Bands,
    pub(crate) excluded_systems: SystemSet,
    pub(crate) tag_shift_s: f64,
    doppler_scales: Vec<(Bands, f64)>,
}

impl Remedies {
    /// Whether a track that went without `remedy` has relied on what is faulty.
    pub(crate) fn was_needed(&self, remedy: Remedy) -> bool {
        match remedy {
            Remedy::ExcludeRates { doppler, carrier } => {
                !(doppler.without(self.excluded_doppler).is_empty()
                    && carrier.without(self.excluded_carrier).is_empty())
            }
            Remedy::ScaleDoppler { factor, .. } => (factor - 1.0).abs() > HARMLESS_SCALE_ERROR,
            Remedy::ShiftTags(_) | Remedy::ExcludeSystem(_) => true,
            Remedy::ReadmitSystem(_) => false,
        }
    }

    /// Puts `remedy` in force, and tells the user its cause.
    pub(crate) fn apply(&mut self, remedy: Remedy, notices: &mut Notices) {
        match remedy {
            Remedy::ExcludeRates { doppler, carrier } => {
                (self.excluded_doppler, self.excluded_carrier) = (doppler, carrier);
                for Band { system, number } in doppler.iter() {
                    notices.add(Notice::DopplerLeftOut {
                        system,
                        band: number,
                    });
                }
                for Band { system, number } in carrier.iter() {
                    notices.add(Notice::CarrierLeftOut {
                        system,
                        band: number,
                    });
                }
            }
            Remedy::ScaleDoppler { bands, factor } => {
                self.excluded_doppler = self.excluded_doppler.without(bands);
                let factor = self.scale_doppler(bands, factor);
                notices.revise(Notice::DopplerRescaled {
                    systems: bands.systems(),
                    band: bands.number(),
                    factor,
                });
            }
            Remedy::ShiftTags(shift_s) => {
                self.tag_shift_s += shift_s;
                notices.add(Notice::TimeTagsShifted {
                    shift_s: self.tag_shift_s,
                });
            }
            Remedy::ExcludeSystem(system) => {
                self.excluded_systems.insert(system);
                notices.add(Notice::SystemLeftOut { system });
            }
            Remedy::ReadmitSystem(system) => {
                self.excluded_systems = self
                    .excluded_systems
                    .iter()
                    .filter(|&other| other != system)
                    .collect();
            }
        }
    }

    /// The factor on a band's Doppler, if it has one.
    pub(super) fn doppler_scale(&self, band: Band) -> Option<f64> {
        let scales = self
            .doppler_scales
            .iter()
            .filter(|(bands, _)| bands.contains(band));
        scales
            .map(|&(_, factor)| factor)
            .reduce(|product, factor| product * factor)
    }

    /// Returns the whole factor on `bands`.
    fn scale_doppler(&mut self, bands: Bands, factor: f64) -> f64 {
        match self
            .doppler_scales
            .iter_mut()
            .find(|scale| scale.0 == bands)
        {
            Some((_, whole)) => {
                *whole *= factor;
                *whole
            }
            None => {
                self.doppler_scales.push((bands, factor));
                factor
            }
        }
    }
}
