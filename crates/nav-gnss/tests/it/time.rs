use nav_gnss::{Calendar, GpsTime};
use proptest::prelude::*;

use crate::seeded;

fn by_hifitime(date: Calendar) -> GpsTime {
    let Calendar {
        year,
        month,
        day,
        hour,
        minute,
        second,
    } = date;
    let epoch =
        hifitime::Epoch::from_gregorian_utc(year, month, day, hour, minute, second as u8, 0);
    GpsTime::from_nanos(epoch.to_gpst_nanoseconds().unwrap() as i64)
}

#[test]
fn both_sides_of_every_possible_leap_second_agree_with_hifitime() {
    for year in 1981..2030 {
        for date in [
            Calendar::new(year, 1, 1, 0, 0, 0.0),
            Calendar::new(year, 6, 30, 23, 59, 59.0),
            Calendar::new(year, 7, 1, 0, 0, 0.0),
            Calendar::new(year, 12, 31, 23, 59, 59.0),
        ] {
            assert_eq!(GpsTime::from_utc(date), Ok(by_hifitime(date)), "{date}");
            assert_eq!(by_hifitime(date).to_utc(), date);
        }
    }
}

#[test]
fn a_leap_second_is_second_60() {
    let leap = Calendar::new(2016, 12, 31, 23, 59, 60.5);
    let time = GpsTime::from_utc(leap).unwrap();
    assert_eq!(time.to_utc(), leap);
    assert_eq!(
        time.plus(0.5).to_utc(),
        Calendar::new(2017, 1, 1, 0, 0, 0.0)
    );
    assert_eq!(
        (time.leap_seconds(), time.plus(0.5).leap_seconds()),
        (17, 18)
    );
}

#[test]
fn weeks_start_on_their_known_days() {
    for (week, year, month, day) in [(0, 1980, 1, 6), (1_024, 1999, 8, 22), (2_048, 2019, 4, 7)] {
        let date = Calendar::new(year, month, day, 0, 0, 0.0);
        assert_eq!(GpsTime::from_week_seconds(week, 0.0).to_calendar(), date);
    }
    let beidou = GpsTime::from_utc(Calendar::new(2006, 1, 1, 0, 0, 0.0)).unwrap();
    assert_eq!(beidou, GpsTime::from_beidou_week_seconds(0, 0.0));
    assert_eq!(beidou.plus(-1.0).beidou_week_seconds(), (-1, 604_799.0));
}

#[test]
fn dates_that_do_not_exist_are_refused() {
    for (year, month, day) in [
        (2023, 2, 29),
        (2100, 2, 29),
        (2024, 13, 1),
        (2024, 4, 31),
        (1979, 1, 1),
    ] {
        assert!(GpsTime::from_calendar(Calendar::new(year, month, day, 0, 0, 0.0)).is_err());
    }
    assert!(GpsTime::from_calendar(Calendar::new(2024, 2, 29, 0, 0, f64::NAN)).is_err());
}

#[test]
fn rounding_carries_into_the_next_week() {
    let time = GpsTime::from_week_seconds(2_000, 604_799.999_6).rounded(3);
    assert_eq!((time.week(), time.seconds_of_week()), (2_001, 0.0));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_date_agrees_with_hifitime(year in 1981..2080, month in 1..=12_u8, day in 1..=28_u8, hour in 0..24_u8) {
        let date = Calendar::new(year, month, day, hour, 34, 56.0);
        prop_assert_eq!(GpsTime::from_utc(date), Ok(by_hifitime(date)));
    }

    #[test]
    fn conversions_keep_every_nanosecond(nanos in 0..6_000_000_000_000_000_000_i64) {
        let time = GpsTime::from_nanos(nanos);
        prop_assert_eq!(GpsTime::from_calendar(time.to_calendar()), Ok(time));
        prop_assert_eq!(GpsTime::from_utc(time.to_utc()), Ok(time));
        prop_assert_eq!(GpsTime::from_week_seconds(time.week(), time.seconds_of_week()), time);
    }
}
