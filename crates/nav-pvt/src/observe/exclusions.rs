//! What the monitors have found faulty, and the observer therefore leaves out.

use nav_gnss::SystemSet;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Exclusions {
    pub(crate) doppler: SystemSet,
    pub(crate) carrier: SystemSet,
}

impl Exclusions {
    /// Whether these leave out something that a track with the `earlier` ones has relied on.
    pub(crate) fn exceed(&self, earlier: &Self) -> bool {
        let exceeds =
            |now: SystemSet, before: SystemSet| now.iter().any(|system| !before.contains(system));
        exceeds(self.doppler, earlier.doppler) || exceeds(self.carrier, earlier.carrier)
    }
}
