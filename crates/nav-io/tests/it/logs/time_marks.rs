//! Marks in UBX logs.

use nav_gnss::GpsTime;
use nav_io::Record;

use super::encode::ubx_frame;
use super::ubx::epoch;
use super::{Log, WEEK, at};

const FALLING: u8 = 0x04;
const RISING: u8 = 0x80;
const VALID_GNSS: u8 = 0x48;
const VALID_UTC: u8 = 0x50;

/// A TIM-TM2 with the times of the last rising and falling edge, in microseconds of the week.
fn pulse(flags: u8, count: u16, edges_us: [u32; 2]) -> Vec<u8> {
    let mut payload = vec![0, flags];
    payload.extend(
        [count, WEEK as u16, WEEK as u16]
            .map(u16::to_le_bytes)
            .concat(),
    );
    for time_us in edges_us {
        payload.extend(
            [time_us / 1000, time_us % 1000 * 1000]
                .map(u32::to_le_bytes)
                .concat(),
        );
    }
    payload.extend(25_u32.to_le_bytes());
    ubx_frame(0x0d, 0x03, &payload)
}

fn marks(frames: &[Vec<u8>], warnings: &[&str]) -> Vec<Option<GpsTime>> {
    let log = Log::read([&[epoch(100.0)], frames].concat().concat(), None);
    log.assert_warnings(warnings);
    let time = |record: &Record| match record {
        Record::Mark(mark) => Some(mark.time),
        _ => None,
    };
    log.records.iter().filter_map(time).collect()
}

#[test]
fn a_pulse_is_one_mark_at_its_falling_edge_however_its_edges_are_split() {
    let frames = [
        pulse(VALID_GNSS | FALLING, 65_534, [0, 100_250_125]),
        pulse(VALID_GNSS | RISING, 65_535, [100_300_000, 100_250_125]),
        pulse(VALID_GNSS | FALLING | RISING, 0, [102_050_000, 102_000_500]),
        pulse(VALID_UTC | FALLING, 0, [84_050_000, 86_000_000]),
        pulse(FALLING | RISING, 2, [106_050_000, 106_000_000]),
    ];
    let expected = [Some(100.250_125), Some(102.000_5), Some(104.0), None];
    assert_eq!(marks(&frames, &[]), expected.map(|time| time.map(at)));
}

#[test]
fn a_pulse_that_was_only_counted_keeps_its_place() {
    let frames = [
        pulse(VALID_GNSS | RISING, 7, [100_100_000, 0]),
        pulse(VALID_GNSS | FALLING, 7, [100_100_000, 100_200_000]),
        pulse(VALID_GNSS | FALLING | RISING, 9, [101_100_000, 101_200_000]),
        ubx_frame(0x0d, 0x03, &[0; 27]),
    ];
    let found = marks(&frames, &["whose time is not in the log", "too short"]);
    assert_eq!(found, [Some(at(100.2)), None, Some(at(101.2))]);
}

#[test]
fn rising_edges_serve_where_no_falling_one_is_reported() {
    let rise = |count, time_us| pulse(VALID_GNSS | RISING, count, [time_us, 0]);
    let frames = [
        rise(1, 100_500_000),
        epoch(103.0),
        rise(2, 103_500_000),
        rise(3, 103_700_000),
    ];
    assert_eq!(
        marks(&frames, &[]),
        [100.5, 103.5, 103.7].map(|time| Some(at(time)))
    );
}
