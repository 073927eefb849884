//! The base's position in force: the one that its data states, or the one that the user has given.

use std::collections::BTreeSet;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, LocalFrame};
use nav_io::Station;
use nav_io::track::geoid_height_m;
use nav_pvt::{Navigator, Notice};

/// A smaller change in a broadcast is the same antenna with new coordinates, as at the end of a
/// survey-in, m.
const ANOTHER_STATION_M: f64 = 15.0;

const AWAITED: &str = "the base has not sent its position yet, and is not used until it does. With \
    --base-position there is no such wait";
const LATE: &str = "the base was not used while it had not stated its position";
const FROM_HEADER: &str = "the base position is the one in its header, and any error in it moves \
    the whole track: give --base-position if you know better";

#[derive(Default)]
pub(super) struct Position {
    /// It is that of the first station in use, and moves along to the next.
    given_m: Option<Vector3<f64>>,
    is_live: bool,
    /// The station that `given_m` is of, or else the latest. It keeps the last position stated.
    station: Option<Station>,
    in_force_m: Option<Vector3<f64>>,
    /// How often that changed, and by how much at most.
    changes: (u64, f64),
    /// The one that was in force when the navigator came to doubt it.
    doubted_m: Option<Vector3<f64>>,
    has_lacked: bool,
    /// Those that its stations have named.
    pub(super) antennas: BTreeSet<String>,
    remarks: Vec<String>,
}

impl Position {
    pub(super) fn new(given_m: Option<Vector3<f64>>, is_live: bool) -> Self {
        Self {
            given_m,
            is_live,
            ..Self::default()
        }
    }

    /// Puts `station` in force.
    pub(super) fn follow(&mut self, station: Station, navigator: &mut Navigator) {
        let is_another = self.station.as_ref().is_some_and(|old| {
            old.identity != station.identity
                && old.header_by.is_some() == station.header_by.is_some()
        });
        let position_m = self.choose(&station, is_another);
        if is_another || position_m.is_none() {
            navigator.replace_base();
        }
        navigator.set_base_antenna(&station.antenna);
        self.antennas
            .extend(Some(station.antenna.clone()).filter(|name| !name.is_empty()));
        self.has_lacked = position_m.is_none();
        let Some(position_m) = position_m else {
            return;
        };
        navigator.set_base_position(position_m);
        let before_m = self.in_force_m.replace(position_m).unwrap_or(position_m);
        if before_m != position_m {
            self.changes = (
                self.changes.0 + 1,
                self.changes.1.max((position_m - before_m).norm()),
            );
        }
        for remark in self.remarks_on(&station) {
            if !self.remarks.contains(&remark) {
                self.remarks.push(remark);
            }
        }
        let stated_m = station
            .position_m
            .or(self.station.take().and_then(|old| old.position_m));
        self.station.insert(station).position_m = stated_m;
    }

    fn choose(&mut self, new: &Station, is_another: bool) -> Option<Vector3<f64>> {
        let (Some(given_m), Some(old)) = (self.given_m, &self.station) else {
            return self.given_m.or(new.position_m);
        };
        let step_m = new
            .position_m
            .zip(old.position_m)
            .map(|(new, old)| new - old);
        let is_broadcast = new.header_by.is_none() && old.header_by.is_none();
        let is_far = is_broadcast && step_m.is_some_and(|step_m| step_m.norm() > ANOTHER_STATION_M);
        let position_m = match step_m {
            Some(step_m) if is_another || is_far => given_m + step_m,
            None if is_another => new.position_m?,
            // A header's position may be rough, but its antenna height is measured.
            _ if new.header_by.is_some() && old.header_by.is_some() => {
                let raised_m = new.antenna_offset_enu_m - old.antenna_offset_enu_m;
                given_m + LocalFrame::at_ecef(&given_m).rotation().tr_mul(&raised_m)
            }
            _ => given_m,
        };
        Some(*self.given_m.insert(position_m))
    }

    fn remarks_on(&self, station: &Station) -> Vec<String> {
        let (Some(program), Some(stated_m)) = (&station.header_by, station.position_m) else {
            return Vec::new();
        };
        let offset_m = station.antenna_offset_enu_m;
        let by_convbin = ["convbin", "rtkconv"]
            .iter()
            .any(|name| program.to_lowercase().contains(name))
            && offset_m.z != 0.0;
        let marker_m = stated_m - LocalFrame::at_ecef(&stated_m).rotation().tr_mul(&offset_m);
        match self.given_m {
            None if by_convbin => vec![
                FROM_HEADER.to_owned(),
                format!(
                    "the base's antenna height of {:.3} m was added to its header's position. If \
                     convbin or RTKCONV made the file from RTCM, that position is the antenna's \
                     already, and the track is too high by so much: then give --base-position {}",
                    offset_m.z,
                    spelt(&Geodetic::from_ecef(&marker_m)),
                ),
            ],
            None => vec![FROM_HEADER.to_owned()],
            Some(given_m) if !by_convbin && 2.0 * (given_m - marker_m).norm() < offset_m.norm() => {
                vec![format!(
                    "--base-position is taken as the antenna's, but it is that of the marker in the \
                     base's header, whose antenna stands {:.3} m from it. Add the antenna height, or \
                     leave the option out",
                    offset_m.norm()
                )]
            }
            Some(_) => Vec::new(),
        }
    }

    pub(super) fn take_notices(&mut self, notices: &[Notice]) {
        let is_doubt = |notice: &Notice| matches!(notice, Notice::BasePositionDoubtful { .. });
        if self.doubted_m.is_none() && notices.iter().any(is_doubt) {
            self.doubted_m = self.in_force_m;
        }
    }

    pub(super) fn word(&self, notice: &Notice) -> String {
        match notice {
            Notice::BasePositionMissing { .. } if self.has_lacked && self.is_live => {
                AWAITED.to_owned()
            }
            Notice::BasePositionMissing { .. } if self.in_force_m.is_none() => {
                format!("{notice}; give --base-position")
            }
            Notice::BasePositionMissing { .. } => LATE.to_owned(),
            Notice::BasePositionDoubtful { fix, .. } => {
                let advice = self
                    .doubted_m
                    .and_then(|stated_m| sea_level(&stated_m, fix));
                format!("{notice}{}", advice.unwrap_or_default())
            }
            _ => notice.to_string(),
        }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let (count, largest_m) = self.changes;
        let changes = (count > 0).then(|| {
            format!(
                "the base's stated position changed by up to {largest_m:.3} m, and was followed: \
                 the track may step there (changes: {count})"
            )
        });
        self.remarks.iter().cloned().chain(changes)
    }
}

/// Advice, if the base's own `fix` is much nearer to the stated height taken above sea level.
fn sea_level(stated_m: &Vector3<f64>, fix: &Geodetic) -> Option<String> {
    let mut place = Geodetic::from_ecef(stated_m);
    place.height_m += geoid_height_m(&place);
    let off_m = |from_m: &Vector3<f64>| (fix.to_ecef() - from_m).norm();
    (2.0 * off_m(&place.to_ecef()) < off_m(stated_m)).then(|| {
        format!(
            ". Its height seems to be above sea level. Above the ellipsoid that is {:.2} m by EGM96, \
             which is good to a metre or so: give the ellipsoidal height of its data sheet",
            place.height_m
        )
    })
}

fn spelt(place: &Geodetic) -> String {
    let (latitude, longitude) = (
        place.latitude_rad.to_degrees(),
        place.longitude_rad.to_degrees(),
    );
    format!("{latitude:.9},{longitude:.9},{:.4}", place.height_m)
}
