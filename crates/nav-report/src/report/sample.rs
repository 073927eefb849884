//! The numbers that the page plots for one fix.

use nav_gnss::constants::{CHI_SQUARE_95_2D, WGS84_SEMI_MAJOR_AXIS};
use nav_gnss::nalgebra::{Vector2, Vector3};
use nav_gnss::{Fix, Geodetic, GpsTime, LocalFrame, ModeProbabilities, Quality};

/// The 95 % point of the chi-square distribution with one degree of freedom.
const CHI_SQUARE_95_1D: f64 = 3.841;

/// A number that is not known is NaN.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    /// How many fixes came before this one.
    pub(super) index: u64,
    pub(crate) time: GpsTime,
    pub(crate) place: Geodetic,
    /// East and north on the map.
    pub(crate) map_m: Vector2<f64>,
    pub(crate) truth_map_m: Vector2<f64>,
    pub(crate) horizontal_error_m: f64,
    /// East, north and up.
    pub(crate) error_m: Vector3<f64>,
    /// The semi-major axis of the 95 % ellipse.
    pub(crate) horizontal_95_m: f64,
    pub(crate) vertical_95_m: f64,
    /// Over the ground.
    pub(crate) speed_mps: f64,
    pub(crate) satellites: usize,
    pub(crate) modes: ModeProbabilities,
    pub(crate) quality: Quality,
    pub(crate) ambiguity_ratio: f64,
    /// Whether the fix before, and the fix after, was coasting.
    pub(super) neighbours_coasting: [bool; 2],
    pub(crate) step_before_s: f64,
    pub(super) step_after_s: f64,
    /// Distance from the middle of the two neighbouring fixes: large at a spike or a corner.
    pub(super) detour_m: f64,
}

impl Sample {
    pub(super) fn new(
        index: u64,
        fix: &Fix,
        truth_m: Option<Vector3<f64>>,
        origin: &LocalFrame,
    ) -> Self {
        let frame = fix.local_frame();
        let truth_m = truth_m.unwrap_or(Vector3::repeat(f64::NAN));
        let error_m = -frame.to_enu(&truth_m);
        let covariance = frame.covariance_to_enu(&fix.position_covariance);
        let (east, north, cross) = (covariance.m11, covariance.m22, covariance.m12);
        let major_variance = east.midpoint(north) + (0.5 * (east - north)).hypot(cross);
        let unknown_modes = ModeProbabilities::new(f64::NAN, f64::NAN, f64::NAN);
        Self {
            index,
            time: fix.time,
            place: *frame.origin(),
            map_m: project(origin, &fix.position_m),
            truth_map_m: project(origin, &truth_m),
            horizontal_error_m: error_m.xy().norm(),
            error_m,
            horizontal_95_m: (CHI_SQUARE_95_2D * major_variance).sqrt(),
            vertical_95_m: (CHI_SQUARE_95_1D * covariance.m33).sqrt(),
            speed_mps: (frame.rotation() * fix.velocity_mps).xy().norm(),
            satellites: fix.satellites_used,
            modes: fix.modes.unwrap_or(unknown_modes),
            quality: fix.quality,
            ambiguity_ratio: fix
                .ambiguity_ratio
                .map_or(f64::NAN, |ratio| ratio.min(999.9)),
            neighbours_coasting: [false; 2],
            step_before_s: f64::NAN,
            step_after_s: f64::NAN,
            detour_m: f64::NAN,
        }
    }

    pub(super) fn is_coasting(&self) -> bool {
        self.quality == Quality::Coasting
    }

    /// The quality as an index into `QUALITIES` of `assets/canvas.js`, from worst to best.
    pub(crate) fn quality_rank(&self) -> f64 {
        match self.quality {
            Quality::Coasting => 0.0,
            Quality::Differential => 2.0,
            Quality::Float => 3.0,
            Quality::Fixed => 4.0,
            Quality::Ppp => 5.0,
            _ => 1.0,
        }
    }

    /// Thinning keeps, from each run of fixes, the one that is highest in each of these.
    pub(super) fn claims(&self) -> [f64; 20] {
        let only_if = |holds: bool| if holds { 1.0 } else { f64::NAN };
        let [before, after] = self.neighbours_coasting;
        [
            self.index as f64,
            self.detour_m,
            self.step_before_s,
            self.step_after_s,
            self.horizontal_error_m,
            -self.horizontal_error_m,
            self.error_m.z.abs(),
            self.horizontal_95_m,
            self.vertical_95_m,
            self.speed_mps,
            -self.speed_mps,
            self.place.height_m,
            -self.place.height_m,
            -(self.satellites as f64),
            self.quality_rank(),
            -self.quality_rank(),
            only_if(!self.is_coasting() && after),
            only_if(self.is_coasting() && !before),
            only_if(self.is_coasting() && !after),
            only_if(!self.is_coasting() && before),
        ]
    }
}

/// East and north in the azimuthal equidistant projection about `origin`. Nearby it is the tangent
/// plane; unlike that, it does not fold a long flight back on itself.
fn project(origin: &LocalFrame, position_m: &Vector3<f64>) -> Vector2<f64> {
    let enu = origin.to_enu(position_m);
    let chord = enu.xy().norm().max(f64::MIN_POSITIVE);
    let arc = WGS84_SEMI_MAJOR_AXIS * chord.atan2(WGS84_SEMI_MAJOR_AXIS + enu.z);
    enu.xy() / chord * arc
}
