//! Completing times that are sent without their day, week or era.

use std::time::{SystemTime, UNIX_EPOCH};

use nav_gnss::GpsTime;
use nav_gnss::constants::{SECONDS_PER_DAY, SECONDS_PER_WEEK};

use crate::decoder::Context;
use crate::{Error, Place};

/// The span after which GPS's 10-bit week number repeats, s.
pub(crate) const ERA_S: f64 = 1024.0 * SECONDS_PER_WEEK;

/// The instant nearest to `reference` that is a whole number of periods from `time`.
pub(crate) fn nearest(time: GpsTime, period_s: f64, reference: GpsTime) -> GpsTime {
    time.plus(((reference - time) / period_s).round() * period_s)
}

/// The instant nearest to `reference` at these seconds of the GPS week.
pub(crate) fn in_week(seconds: f64, reference: GpsTime) -> GpsTime {
    nearest(
        GpsTime::from_week_seconds(0, seconds),
        SECONDS_PER_WEEK,
        reference,
    )
}

/// The GPS time of an instant that was counted in UTC days and seconds from the GPS epoch.
pub(crate) fn add_leap_seconds(utc: GpsTime) -> GpsTime {
    GpsTime::from_utc(utc.to_calendar()).unwrap_or(utc)
}

/// The instant nearest to `reference` at these seconds of the GLONASS day, which is Moscow's.
pub(crate) fn in_glonass_day(seconds: f64, reference: GpsTime) -> GpsTime {
    const MOSCOW_AHEAD_S: f64 = 10_800.0;
    let utc = GpsTime::default().plus(seconds - MOSCOW_AHEAD_S);
    add_leap_seconds(nearest(utc, SECONDS_PER_DAY, reference))
}

/// The computer's clock: the last resort, and never used without a warning.
pub(crate) fn today() -> GpsTime {
    const GPS_EPOCH_UNIX_S: f64 = 315_964_800.0;
    let unix = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default();
    GpsTime::default().plus(unix.as_secs_f64() - GPS_EPOCH_UNIX_S)
}

/// Moves `time`, which has a 10-bit week, to the latest era that is not in the future, and says so.
pub(crate) fn assume_era(
    time: GpsTime,
    place: Place,
    context: &mut Context,
) -> Result<GpsTime, Error> {
    let assumed = nearest(time, ERA_S, today().plus(SECONDS_PER_WEEK - ERA_S / 2.0));
    context.warn(
        place,
        "the data gives its week only modulo 1024, so the latest such week was assumed",
        format_args!(
            "week {}, around {assumed}. Give --date if that is wrong",
            assumed.week()
        ),
    )?;
    Ok(assumed)
}
