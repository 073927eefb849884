//! Which point the positions are of, and in which frame.

use std::borrow::Cow;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, GpsTime, Navigation};
use nav_io::Station;
use nav_io::track::Reference;
use nav_pvt::Config;

use super::ppp;
use crate::antenna_height::AntennaHeight;
use crate::error::{Error, Result};
use crate::selection::TAG_ERROR_S;
use crate::wording::counted;

const ZERO_HEIGHT_WARNING: &str = "the rover's header gives an antenna height of 0, which often \
    means that none was entered: give it with --antenna-height METRES";

const NO_HEADER: &str = "--antenna-height header needs the rover's observations as RINEX: give the \
    height in metres";

/// The point below the antenna, if the user wants that one. Offsets lead from it to the antenna:
/// east, north and up, m.
pub(super) struct Ground {
    height: Option<AntennaHeight>,
    /// The offset that the rover's header states for the epochs that now come.
    stated_m: Option<Vector3<f64>>,
    /// Each offset with the first epoch that had it. Smoothed fixes come long after their epochs.
    offsets_m: Vec<(GpsTime, Vector3<f64>)>,
}

impl Ground {
    pub(super) fn new(height: Option<AntennaHeight>) -> Result<Self> {
        Ok(Self {
            height: height.map(AntennaHeight::checked).transpose()?,
            stated_m: None,
            offsets_m: Vec::new(),
        })
    }

    pub(super) fn note_station(&mut self, station: &Station) {
        self.stated_m = (station.header_by.is_some()).then_some(station.antenna_offset_enu_m);
    }

    pub(super) fn note_epoch(&mut self, time: GpsTime) -> Result {
        let offset_m = match self.height {
            None => return Ok(()),
            Some(AntennaHeight::Metres(height_m)) => Vector3::z() * height_m,
            Some(AntennaHeight::Header) => {
                self.stated_m.ok_or_else(|| Error::invalid(NO_HEADER))?
            }
        };
        if self.offsets_m.last().is_none_or(|last| last.1 != offset_m) {
            self.offsets_m.push((time, offset_m));
        }
        Ok(())
    }

    /// The offset at `time`. It is zero if the antenna itself is wanted.
    pub(super) fn offset_m(&self, time: GpsTime) -> Vector3<f64> {
        let begun = (self.offsets_m).partition_point(|&(from, _)| from - time <= TAG_ERROR_S);
        let in_force = self.offsets_m.get(begun.saturating_sub(1));
        in_force.map_or_else(Vector3::zeros, |&(_, offset_m)| offset_m)
    }

    /// The antenna's `fix`, moved to the point.
    pub(super) fn fix<'a>(&self, fix: &'a Fix) -> Cow<'a, Fix> {
        let mut fix = Cow::Borrowed(fix);
        if self.height.is_some() {
            fix.to_mut().position_m = fix.local_frame().to_ecef(&-self.offset_m(fix.time));
        }
        fix
    }

    pub(super) fn warning(&self) -> Option<String> {
        let has_zero = self
            .offsets_m
            .iter()
            .any(|(_, offset_m)| offset_m.norm() == 0.0);
        (self.height == Some(AntennaHeight::Header) && has_zero)
            .then(|| ZERO_HEIGHT_WARNING.to_owned())
    }

    /// As it stands at the first epoch.
    pub(super) fn reference(
        &self,
        has_base: bool,
        config: &Config,
        navigation: &Navigation,
    ) -> Reference {
        let of_products = ppp::frame(navigation);
        let frame = match of_products.as_deref() {
            _ if has_base => Reference::BASE,
            Some(frame) => frame,
            None => Reference::WGS_84,
        };
        let antenna = match navigation.rover_antenna() {
            _ if !config.use_rtk && !config.use_ppp => "rover's antenna",
            Some(_) => "reference point of the rover's antenna",
            None => "rover's antenna, with no phase-centre model",
        };
        let (point, description) = match self.offsets_m.first() {
            Some(&(_, offset_m)) => {
                let mut height = describe(offset_m);
                if self.height == Some(AntennaHeight::Header) {
                    height = format!("the header's height (at first {height})");
                }
                ("ground", format!("ground, {height} below the {antenna}"))
            }
            None => ("antenna", antenna.to_owned()),
        };
        let mut reference = Reference::new(point, frame);
        reference.description = description;
        reference
    }

    /// The summary's line, unless positions are simply the antenna's in WGS 84.
    pub(super) fn remark(&self, reference: &Reference) -> Option<String> {
        let mut text = reference.to_string();
        if let [_, (time, offset_m), ..] = self.offsets_m[..] {
            let changes = counted(self.offsets_m.len() as u64 - 1, "change", "changes");
            let height = describe(offset_m);
            text += &format!("; the height has {changes}, first to {height} at {time} GPS time");
        }
        if self.height.is_some() {
            return Some(text);
        }
        if reference.frame == Reference::WGS_84 {
            return None;
        }
        if let Some(offset_m) = self.stated_m.filter(|m| m.norm() > 0.0) {
            text += &format!(
                "; its header puts the antenna {} above the marker, whose positions \
                 --antenna-height header gives",
                describe(offset_m)
            );
        }
        Some(text)
    }
}

fn describe(offset_m: Vector3<f64>) -> String {
    let [east_m, north_m, up_m] = offset_m.into();
    match offset_m.xy().norm() > 0.0 {
        true => format!("{up_m:.4} m, eccentric by {east_m:.4} m east and {north_m:.4} m north"),
        false => format!("{up_m:.4} m"),
    }
}
