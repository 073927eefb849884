//! Which point the positions are of, and in which frame.

use std::borrow::Cow;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, Navigation};
use nav_io::track::Reference;
use nav_io::{Format, ReadOptions, Reader};

use super::ppp;
use crate::antenna_height::AntennaHeight;
use crate::error::{Error, Result};
use crate::plan::Plan;

const ZERO_HEIGHT_WARNING: &str = "the rover's header gives an antenna height of 0, which often \
    means that none was entered: give it with --antenna-height METRES";

/// The point below the antenna, if the user wants that one.
#[derive(Clone, Copy, Default)]
pub(super) struct Ground {
    /// From it to the antenna: east, north and up, m.
    pub(super) antenna_enu_m: Option<Vector3<f64>>,
}

impl Ground {
    pub(super) fn new(plan: &Plan<'_>) -> Result<Self> {
        let height = plan.job.options.antenna_height.map(AntennaHeight::checked);
        let antenna_enu_m = match height.transpose()? {
            None => None,
            Some(AntennaHeight::Metres(height_m)) => Some(Vector3::z() * height_m),
            Some(AntennaHeight::Header) => Some(header_offset_m(plan)?),
        };
        Ok(Self { antenna_enu_m })
    }

    /// The antenna's `fix`, moved to the point.
    pub(super) fn fix<'a>(&self, fix: &'a Fix) -> Cow<'a, Fix> {
        let mut fix = Cow::Borrowed(fix);
        if let Some(antenna_enu_m) = self.antenna_enu_m {
            fix.to_mut().position_m = fix.local_frame().to_ecef(&-antenna_enu_m);
        }
        fix
    }

    pub(super) fn warning(&self, plan: &Plan<'_>) -> Option<String> {
        let is_stated = plan.job.options.antenna_height == Some(AntennaHeight::Header);
        (is_stated && self.antenna_enu_m == Some(Vector3::zeros()))
            .then(|| ZERO_HEIGHT_WARNING.to_owned())
    }

    pub(super) fn reference(&self, plan: &Plan<'_>, navigation: &Navigation) -> Reference {
        let of_products = ppp::frame(navigation);
        let frame = match of_products.as_deref() {
            _ if !plan.base.is_empty() => Reference::BASE,
            Some(frame) => frame,
            None => Reference::WGS_84,
        };
        let config = &plan.job.options.config;
        let antenna = match navigation.rover_antenna() {
            _ if !config.use_rtk && !config.use_ppp => "rover's antenna",
            Some(_) => "reference point of the rover's antenna",
            None => "rover's antenna, with no phase-centre model",
        };
        let (point, description) = match self.antenna_enu_m {
            Some(offset_m) => (
                "ground",
                format!("ground, {} below the {antenna}", describe(offset_m)),
            ),
            None => ("antenna", antenna.to_owned()),
        };
        let mut reference = Reference::new(point, frame);
        reference.description = description;
        reference
    }

    /// The summary's line, unless positions are simply the antenna's in WGS 84.
    pub(super) fn remark(&self, plan: &Plan<'_>, reference: &Reference) -> Option<String> {
        let mut text = reference.to_string();
        if self.antenna_enu_m.is_some() {
            return Some(text);
        }
        if reference.frame == Reference::WGS_84 {
            return None;
        }
        if let Some(offset_m) = header_offset_m(plan).ok().filter(|m| m.norm() > 0.0) {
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
        true => format!("{up_m:.4} m (eccentric by {east_m:.4} m east and {north_m:.4} m north)"),
        false => format!("{up_m:.4} m"),
    }
}

/// The offset on which the headers of all the rover's RINEX files agree.
fn header_offset_m(plan: &Plan<'_>) -> Result<Vector3<f64>> {
    let excluded: Vec<_> = (plan.rover.excluded.iter())
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    let mut offsets = plan.rover.stored_files().filter_map(|(path, format)| {
        let full = path.canonicalize().ok()?;
        let is_ours = !excluded.iter().any(|other| full.starts_with(other));
        let reader = (is_ours && format == Format::RinexObservation)
            .then(|| Reader::open(&path, ReadOptions::default()).ok())??;
        Some((path, reader.info().antenna_offset_enu_m))
    });
    let (first, offset_m) = offsets.next().ok_or_else(|| {
        Error::invalid(
            "--antenna-height header needs the rover's observations as a RINEX file: give the \
             height in metres",
        )
    })?;
    match offsets.find(|(_, other_m)| *other_m != offset_m) {
        None => Ok(offset_m),
        Some((other, other_m)) => Err(Error::invalid(format_args!(
            "the antenna's height is {:.4} m in {} but {:.4} m in {}: solve them apart, or give \
             --antenna-height in metres",
            offset_m.z,
            first.display(),
            other_m.z,
            other.display()
        ))),
    }
}
