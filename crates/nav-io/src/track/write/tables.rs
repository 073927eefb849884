//! One row a fix: RTKLIB's .pos and CSV. Lines are left open, for a mark's further columns.

use super::{Line, LocalFix, PROGRAM, sigmas};
use crate::track::Reference;
use crate::track::format::QualityCodes;

/// The column line comes last: readers take the time system from the last comment that names one.
const POS_COLUMNS: &str = "\
% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,4:dgps,5:single,6:ppp,7:coasting,ns=# of satellites)
%  GPST          latitude(deg) longitude(deg)  height(m)   Q  ns   sdn(m)   sde(m)   sdu(m)  \
sdne(m)  sdeu(m)  sdun(m) age(s)  ratio";

pub(super) const CSV_HEADER: &str = "gps_week,tow_s,lat_deg,lon_deg,height_m,utc,quality,\
satellites_used,vel_east_mps,vel_north_mps,vel_up_mps,speed_mps,course_deg,\
sd_east_m,sd_north_m,sd_up_m,cov_east_north_m2,cov_east_up_m2,cov_north_up_m2,\
sd_vel_east_mps,sd_vel_north_mps,sd_vel_up_mps,gdop,pdop,hdop,vdop,\
mode_still,mode_cruising,mode_manoeuvring,clock_bias_m,clock_drift_mps,correction_age_s,\
ambiguity_ratio,height_msl_m";
pub(super) const CSV_REFERENCE_HEADER: &str = ",point,frame";

pub(super) fn pos_header<'a>(line: &'a mut Line, reference: Option<&Reference>) -> &'a mut Line {
    line.text("% program   : ").text(PROGRAM);
    if let Some(reference) = reference {
        let sentence = reference.to_string().replace(char::is_control, " ");
        line.text("\n% reference : ").text(&sentence);
    }
    line.text("\n%\n").text(POS_COLUMNS)
}

pub(super) fn pos_row<'a>(line: &'a mut Line, local: &LocalFix<'_>) -> &'a mut Line {
    let (fix, covariance) = (local.fix, &local.covariance);
    let (time, decimals) = (fix.time.rounded(local.time_decimals), local.time_decimals);
    line.number(time.week().into(), 0)
        .column(time.seconds_of_week(), 7 + decimals as usize, decimals)
        .column(local.latitude_deg, 14, 9)
        .column(local.longitude_deg, 14, 9)
        .column(local.height_m, 10, 4)
        .column(QualityCodes::of(fix.quality).pos as f64, 3, 0)
        .column(fix.satellites_used as f64, 3, 0);
    // North, east, up, then north-east, east-up, up-north: each as a root that keeps its sign.
    for entry in [(1, 1), (0, 0), (2, 2), (1, 0), (0, 2), (2, 1)] {
        let value = covariance[entry];
        line.column(value.abs().sqrt().copysign(value), 8, 4);
    }
    line.column(fix.correction_age_s.unwrap_or(0.0), 6, 2)
        .column(local.ambiguity_ratio().unwrap_or(0.0), 6, 1)
}

pub(super) fn csv_row(line: &mut Line, local: &LocalFix<'_>, reference: Option<&Reference>) {
    let (fix, covariance) = (local.fix, &local.covariance);
    line.week_and_seconds(fix.time, local.time_decimals)
        .cell(local.latitude_deg, 9)
        .cell(local.longitude_deg, 9)
        .cell(local.height_m, 4);
    line.text(",").iso_utc(fix.time);
    line.text(",").display(fix.quality);
    line.cell(fix.satellites_used as f64, 0);
    for &velocity in &local.velocity_mps {
        line.cell(velocity, 4);
    }
    line.cell(local.speed_mps(), 4).cell(local.course_deg(), 2);
    for &sigma in &local.sigma_m() {
        line.cell(sigma, local.by_precision(4, 5));
    }
    for cross in [covariance.m12, covariance.m13, covariance.m23] {
        line.cell(cross, local.by_precision(6, 10));
    }
    for &sigma in &sigmas(&local.frame.covariance_to_enu(&fix.velocity_covariance)) {
        line.cell(sigma, 4);
    }
    line.cell(fix.dop.map(|dop| dop.geometric), 2)
        .cell(fix.dop.map(|dop| dop.position), 2)
        .cell(fix.dop.map(|dop| dop.horizontal), 2)
        .cell(fix.dop.map(|dop| dop.vertical), 2)
        .cell(fix.modes.map(|modes| modes.still), 6)
        .cell(fix.modes.map(|modes| modes.cruising), 6)
        .cell(fix.modes.map(|modes| modes.manoeuvring), 6)
        .cell(fix.clock_bias_m, 3)
        .cell(fix.clock_drift_mps, 4)
        .cell(fix.correction_age_s, 2)
        .cell(local.ambiguity_ratio(), 1)
        .cell(local.height_m - local.geoid_m(), 4);
    if let Some(reference) = reference {
        line.text(",").csv(&reference.point);
        line.text(",").csv(reference.frame_of(fix.quality));
    }
}
