//! The keys of a scenario file, version 1. `docs/scenarios.md` says what each means.

use nav_gnss::System;
use serde::Deserialize;
use toml::Spanned;

use super::values::{Count, FilterNames, Positive, Start, Systems, Within};
use crate::StudyFilter;

const WEEK_S: i32 = 604_800;
const MAX_EPOCHS: f64 = 1e7;

type Time = Within<0, WEEK_S>;
type Span = Positive<WEEK_S>;
type Metres = Within<0, 100_000>;
type Share = Within<0, 1>;
type Speed = Within<0, 1_000>;
type Elevation = Within<0, 90>;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "i64")]
pub(crate) struct Version;

impl TryFrom<i64> for Version {
    type Error = String;

    fn try_from(version: i64) -> Result<Self, String> {
        match version {
            1 => Ok(Self),
            _ => Err(format!("this release reads version 1, not {version}")),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    #[serde(rename = "version")]
    _version: Version,
    #[serde(default)]
    pub(crate) description: String,
    #[serde(default)]
    pub(crate) start: Start,
    pub(crate) duration_s: Span,
    #[serde(default = "one_second")]
    pub(crate) interval_s: Spanned<Positive<3_600>>,
    pub(crate) trajectory: Trajectory,
    #[serde(default)]
    pub(crate) sky: Sky,
    #[serde(default)]
    pub(crate) receiver: Receiver,
    #[serde(default)]
    pub(crate) noise: Vec<Noise>,
    #[serde(default)]
    pub(crate) outliers: Vec<Outliers>,
    pub(crate) multipath: Option<Correlated>,
    pub(crate) reflections: Option<Reflections>,
    pub(crate) carrier: Option<Carrier>,
    pub(crate) base: Option<Base>,
    pub(crate) ionosphere: Option<Ionosphere>,
    pub(crate) products: Option<Products>,
    pub(crate) marks: Option<Marks>,
    #[serde(default)]
    pub(crate) filters: Filters,
}

fn one_second() -> Spanned<Positive<3_600>> {
    Spanned::new(0..0, Positive(1.0))
}

impl File {
    /// The offset in the text and the cause of the first value that another one rules out.
    pub(super) fn conflict(&self) -> Option<(usize, String)> {
        let of_base = self.base.as_ref().and_then(|base| base.interval_s.as_ref());
        let of_marks = self.marks.as_ref().map(|marks| &marks.interval_s);
        if let Some(marks) = of_marks.filter(|_| self.trajectory.velocity_walk_mps.0 > 0.0) {
            let cause = "a velocity_walk_mps leaves the truth between epochs unknown";
            return Some((marks.span().start, cause.to_owned()));
        }
        for interval_s in [&self.interval_s]
            .into_iter()
            .chain(of_base)
            .chain(of_marks)
        {
            if self.duration_s.0 / interval_s.get_ref().0 > MAX_EPOCHS {
                let cause = format!("gives more than {MAX_EPOCHS} epochs");
                return Some((interval_s.span().start, cause));
            }
        }
        let streets = self.sky.streets.iter().map(|s| (s.from_s, &s.to_s));
        let outliers = self.outliers.iter().map(|o| (o.from_s, &o.to_s));
        let mut intervals = streets.chain(outliers);
        let (from, to) = intervals.find(|(from, to)| to.get_ref().0 <= from.0)?;
        let cause = format!("must be later than from_s, which is {}", from.0);
        Some((to.span().start, cause))
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Trajectory {
    pub(crate) latitude_deg: Within<-90, 90>,
    pub(crate) longitude_deg: Within<-180, 360>,
    #[serde(default)]
    pub(crate) height_m: Within<-1_000, 100_000>,
    #[serde(default)]
    pub(crate) heading_deg: Within<-360, 360>,
    #[serde(default)]
    pub(crate) speed_mps: Speed,
    #[serde(default)]
    pub(crate) velocity_walk_mps: Within<0, 10>,
    #[serde(default)]
    pub(crate) legs: Vec<Leg>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Leg {
    pub(crate) duration_s: Span,
    pub(crate) end_speed_mps: Option<Speed>,
    #[serde(default)]
    pub(crate) turn_deg: Within<-36_000, 36_000>,
    #[serde(default)]
    pub(crate) climb_m: Within<-100_000, 100_000>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Sky {
    pub(crate) systems: Systems,
    pub(crate) elevation_mask_deg: Elevation,
    pub(crate) satellites: Option<Count>,
    pub(crate) atmosphere: bool,
    pub(crate) streets: Vec<Street>,
}

impl Default for Sky {
    fn default() -> Self {
        Self {
            systems: Systems([System::Gps].into_iter().collect()),
            elevation_mask_deg: Within(10.0),
            satellites: None,
            atmosphere: true,
            streets: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Street {
    pub(crate) from_s: Time,
    pub(crate) to_s: Spanned<Time>,
    pub(crate) roofline_deg: Elevation,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Receiver {
    pub(crate) clock_bias_m: Within<-300_000, 300_000>,
    pub(crate) clock_drift_mps: Within<-1_000, 1_000>,
    pub(crate) clock_walk_mps: Within<0, 10>,
    pub(crate) zenith_cn0_dbhz: Option<Within<25, 60>>,
    pub(crate) doppler_sigma_mps: Option<Within<0, 100>>,
    pub(crate) carrier_sigma_m: Option<Within<0, 1>>,
    pub(crate) second_band: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Carrier {
    pub(crate) multipath_sigma_m: Within<0, 1>,
    pub(crate) time_constant_s: Span,
    pub(crate) mean_time_to_slip_s: Option<Span>,
    #[serde(default)]
    pub(crate) unflagged_share: Share,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Base {
    #[serde(default)]
    pub(crate) east_m: Within<-500_000, 500_000>,
    #[serde(default)]
    pub(crate) north_m: Within<-500_000, 500_000>,
    #[serde(default)]
    pub(crate) up_m: Within<-10_000, 10_000>,
    pub(crate) interval_s: Option<Spanned<Positive<3_600>>>,
    #[serde(default)]
    pub(crate) ionosphere_sigma_m: Within<0, 10>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Ionosphere {
    pub(crate) east_mm_per_km: Within<-500, 500>,
    pub(crate) north_mm_per_km: Within<-500, 500>,
    pub(crate) waves: Vec<Wave>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wave {
    pub(crate) amplitude_m: Within<0, 10>,
    pub(crate) wavelength_km: Positive<10_000>,
    pub(crate) period_s: Span,
    #[serde(default)]
    pub(crate) heading_deg: Within<-360, 360>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Marks {
    #[serde(default)]
    pub(crate) from_s: Time,
    pub(crate) to_s: Option<Time>,
    pub(crate) interval_s: Spanned<Positive<3_600>>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Products {
    pub(crate) broadcast_sigma_m: Within<0, 100>,
    pub(crate) wet_delay_sigma_m: Within<0, 1>,
    pub(crate) clock_file: bool,
}

impl Default for Products {
    fn default() -> Self {
        Self {
            broadcast_sigma_m: Within(0.0),
            wet_delay_sigma_m: Within(0.0),
            clock_file: true,
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Noise {
    #[serde(default)]
    pub(crate) from_s: Time,
    pub(crate) sigma_m: Metres,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Outliers {
    pub(crate) from_s: Time,
    pub(crate) to_s: Spanned<Time>,
    pub(crate) sigmas_m: Vec<Metres>,
    pub(crate) share: Option<Share>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Correlated {
    pub(crate) sigma_m: Metres,
    pub(crate) time_constant_s: Span,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reflections {
    pub(crate) share: Share,
    pub(crate) mean_bias_m: Metres,
    pub(crate) mean_duration_s: Span,
    #[serde(default)]
    pub(crate) attenuation_db: Within<0, 30>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Filters {
    pub(crate) names: FilterNames,
    pub(crate) pseudorange_sigma_m: Positive<1_000>,
    pub(crate) acceleration_density_m2ps3: Positive<10_000>,
}

impl Default for Filters {
    fn default() -> Self {
        Self {
            names: FilterNames(StudyFilter::ALL.to_vec()),
            pseudorange_sigma_m: Positive(1.0),
            acceleration_density_m2ps3: Positive(1.0),
        }
    }
}
