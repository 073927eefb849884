//! A solution as bytes, without loss, for another process of the same version.

use nav_job::Solution;
use nav_job::nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_job::nav_gnss::{Code, Dop, Exclusion, Fix, GpsTime, LookAngles, ModeProbabilities};
use nav_job::nav_gnss::{NotFixed, Quality, Satellite, SignalReport, System};
use nav_job::nav_io::track::MarkFix;
use serde::{Deserialize, Serialize};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const QUALITIES: &[Quality] = &[
    Quality::Single,
    Quality::Differential,
    Quality::Coasting,
    Quality::Float,
    Quality::Fixed,
    Quality::Ppp,
];
const EXCLUSIONS: &[Option<Exclusion>] = &[
    None,
    Some(Exclusion::SystemOff),
    Some(Exclusion::BadPseudorange),
    Some(Exclusion::OtherSignal),
    Some(Exclusion::NoEphemeris),
    Some(Exclusion::Unhealthy),
    Some(Exclusion::LowElevation),
    Some(Exclusion::Weak),
    Some(Exclusion::NoCorrection),
    Some(Exclusion::Outlier),
    Some(Exclusion::Held),
];
const REASONS: &[Option<NotFixed>] = &[
    None,
    Some(NotFixed::NoBase),
    Some(NotFixed::FewCarriers),
    Some(NotFixed::FewWholeCycles),
    Some(NotFixed::OldBase),
    Some(NotFixed::LongBaseline),
    Some(NotFixed::Ambiguous),
    Some(NotFixed::Residuals),
    Some(NotFixed::WeakGeometry),
];

#[derive(Serialize, Deserialize)]
struct PackedSolution {
    summary_json: String,
    fixes: Vec<PackedFix>,
    truth_m: Vec<Option<[f64; 3]>>,
    /// Number, name, fix and end.
    marks: Vec<(u64, String, PackedFix, Option<i64>)>,
}

#[derive(Serialize, Deserialize)]
struct PackedFix {
    nanos: i64,
    state: [[f64; 3]; 2],
    covariances: [[[f64; 3]; 3]; 2],
    clock: [f64; 2],
    quality: usize,
    satellites_used: usize,
    dop: Option<[f64; 4]>,
    correction_age_s: Option<f64>,
    ambiguity_ratio: Option<f64>,
    not_fixed: usize,
    modes: Option<[f64; 3]>,
    signals: Vec<PackedSignal>,
}

#[derive(Serialize, Deserialize)]
struct PackedSignal {
    satellite: (usize, u8),
    code: (u8, u8),
    look_angles: Option<[f64; 2]>,
    values: [Option<f64>; 3],
    weight: f64,
    exclusion: usize,
}

fn index_of<T: PartialEq>(all: &[T], one: T) -> Option<usize> {
    all.iter().position(|known| *known == one)
}

impl PackedFix {
    fn new(fix: &Fix) -> Option<Self> {
        Some(Self {
            nanos: fix.time.as_nanos(),
            state: [fix.position_m, fix.velocity_mps].map(Into::into),
            covariances: [fix.position_covariance, fix.velocity_covariance].map(Into::into),
            clock: [fix.clock_bias_m, fix.clock_drift_mps],
            quality: index_of(QUALITIES, fix.quality)?,
            satellites_used: fix.satellites_used,
            dop: fix
                .dop
                .map(|dop| [dop.geometric, dop.position, dop.horizontal, dop.vertical]),
            correction_age_s: fix.correction_age_s,
            ambiguity_ratio: fix.ambiguity_ratio,
            not_fixed: index_of(REASONS, fix.not_fixed)?,
            modes: fix
                .modes
                .map(|modes| [modes.still, modes.cruising, modes.manoeuvring]),
            signals: fix
                .signals
                .iter()
                .map(PackedSignal::new)
                .collect::<Option<_>>()?,
        })
    }

    fn unpack(&self) -> Option<Fix> {
        let mut fix = Fix::new(GpsTime::from_nanos(self.nanos), Vector3::zeros());
        [fix.position_m, fix.velocity_mps] = self.state.map(Vector3::from);
        [fix.position_covariance, fix.velocity_covariance] = self.covariances.map(Matrix3::from);
        [fix.clock_bias_m, fix.clock_drift_mps] = self.clock;
        fix.quality = *QUALITIES.get(self.quality)?;
        fix.satellites_used = self.satellites_used;
        fix.dop = self.dop.map(|values| {
            let mut dop = Dop::default();
            [dop.geometric, dop.position, dop.horizontal, dop.vertical] = values;
            dop
        });
        (fix.correction_age_s, fix.ambiguity_ratio) = (self.correction_age_s, self.ambiguity_ratio);
        fix.not_fixed = *REASONS.get(self.not_fixed)?;
        fix.modes = self.modes.map(|[still, cruising, manoeuvring]| {
            ModeProbabilities::new(still, cruising, manoeuvring)
        });
        fix.signals = self
            .signals
            .iter()
            .map(PackedSignal::unpack)
            .collect::<Option<_>>()?;
        Some(fix)
    }
}

impl PackedSignal {
    fn new(signal: &SignalReport) -> Option<Self> {
        Some(Self {
            satellite: (
                index_of(System::ALL, signal.satellite.system)?,
                signal.satellite.number,
            ),
            code: (signal.code.band(), signal.code.attribute()),
            look_angles: signal
                .look_angles
                .map(|at| [at.azimuth_rad, at.elevation_rad]),
            values: [signal.cn0_dbhz, signal.residual_m, signal.sigma_m],
            weight: signal.weight,
            exclusion: index_of(EXCLUSIONS, signal.exclusion)?,
        })
    }

    fn unpack(&self) -> Option<SignalReport> {
        let satellite = Satellite::new(*System::ALL.get(self.satellite.0)?, self.satellite.1);
        let mut signal = SignalReport::new(satellite, Code::new(self.code.0, self.code.1));
        signal.look_angles = self
            .look_angles
            .map(|[azimuth_rad, elevation_rad]| LookAngles {
                azimuth_rad,
                elevation_rad,
            });
        [signal.cn0_dbhz, signal.residual_m, signal.sigma_m] = self.values;
        signal.weight = self.weight;
        signal.exclusion = *EXCLUSIONS.get(self.exclusion)?;
        Some(signal)
    }
}

/// `None` if the solution holds a kind of value that the lists above lack.
pub(crate) fn pack(solution: &Solution) -> Option<Vec<u8>> {
    let pack_mark = |mark: &MarkFix| {
        let end = mark.end.map(GpsTime::as_nanos);
        Some((
            mark.number,
            mark.name.clone(),
            PackedFix::new(&mark.fix)?,
            end,
        ))
    };
    let packed = PackedSolution {
        marks: solution
            .marks
            .iter()
            .map(pack_mark)
            .collect::<Option<_>>()?,
        summary_json: serde_json::to_string(&solution.summary).ok()?,
        fixes: solution
            .fixes
            .iter()
            .map(PackedFix::new)
            .collect::<Option<_>>()?,
        truth_m: solution
            .truth_m
            .iter()
            .map(|truth_m| truth_m.map(Into::into))
            .collect(),
    };
    postcard::to_allocvec(&(VERSION, packed)).ok()
}

pub(crate) fn unpack(bytes: &[u8]) -> Result<Solution, String> {
    let damaged = || "the pickled track is damaged".to_owned();
    let (version, rest) = postcard::take_from_bytes::<&str>(bytes).map_err(|_| damaged())?;
    if version != VERSION {
        return Err(format!(
            "the track was pickled by navfix {version}, and this is {VERSION}: keep tracks as CSV"
        ));
    }
    let read = || {
        let packed: PackedSolution = postcard::from_bytes(rest).ok()?;
        let mut solution = Solution::default();
        solution.summary = serde_json::from_str(&packed.summary_json).ok()?;
        solution.fixes = packed
            .fixes
            .iter()
            .map(PackedFix::unpack)
            .collect::<Option<_>>()?;
        solution.truth_m = packed
            .truth_m
            .iter()
            .map(|truth_m| truth_m.map(Into::into))
            .collect();
        for (number, name, fix, end) in packed.marks {
            let mut mark = MarkFix::new(number, name, fix.unpack()?);
            mark.end = end.map(GpsTime::from_nanos);
            solution.marks.push(mark);
        }
        Some(solution)
    };
    read().ok_or_else(damaged)
}
