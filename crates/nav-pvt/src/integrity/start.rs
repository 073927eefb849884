//! Where a track begins, or what must be remedied first.

use nav_core::Vector;
use nav_gnss::{GpsTime, Navigation, Satellite};

use super::constellation::find_faulty;
use super::snapshot::Snapshot;
use super::time_tags::find_shift;
use crate::config::Config;
use crate::model::state::HALF;
use crate::observe::remedies::Remedy;
use crate::observe::selection::Transmission;
use crate::outcome::NoFix;

pub(crate) enum Start {
    /// From a rough position, clock and inter-system biases, without some satellites.
    At {
        rough: Vector<HALF>,
        faulty: Vec<Satellite>,
    },
    After(Remedy),
}

impl Start {
    /// One cause that explains all ranges goes before several faulty satellites.
    pub(crate) fn find(
        transmissions: &[Transmission],
        time: GpsTime,
        navigation: &Navigation,
        config: &Config,
    ) -> Result<Self, NoFix> {
        let whole = Snapshot::solve_whole(transmissions, time, navigation);
        if !whole.is_some_and(|fit| fit.is_close())
            && let Some(shift_s) = find_shift(transmissions, time, navigation, &Vector::zeros())
        {
            return Ok(Self::After(Remedy::ShiftTags(shift_s)));
        }
        if whole.is_none()
            && let Some(system) = find_faulty(transmissions, time, navigation, config)
        {
            return Ok(Self::After(Remedy::ExcludeSystem(system)));
        }
        let (snapshot, faulty) = Snapshot::solve_strictly(transmissions, time, navigation)?;
        Ok(Self::At {
            rough: snapshot.mean,
            faulty,
        })
    }
}
