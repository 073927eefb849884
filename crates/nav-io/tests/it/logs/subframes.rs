//! BeiDou's and GLONASS's navigation messages in UBX, and the health of GLONASS satellites.

use nav_gnss::{Ephemeris, GlonassEphemeris};

use super::encode::{glonass, glonass_with_flags, kepler};
use super::encode_subframes::{beidou_d1, beidou_d2, glonass_string};
use super::ubx::epoch;
use super::{Log, WEEK, at};

fn read(frames: impl IntoIterator<Item = Vec<u8>>) -> Log {
    let log: Vec<u8> = [epoch(36_100.0)]
        .into_iter()
        .chain(frames)
        .flatten()
        .collect();
    Log::read(log, None)
}

#[test]
fn beidou_parts_give_the_same_ephemeris_as_rtcm_wherever_the_log_starts() {
    let expected = Log::read(kepler(1042, WEEK, 36_000, 0), Some(at(0.0))).kepler(0);
    let d1 = (0..3).map(|skipped| {
        (skipped..skipped + 3)
            .map(|n| beidou_d1(n % 3 + 1, 36_060 + n / 3 * 30, 36_000))
            .collect()
    });
    let d2 = (0..7).map(|skipped| {
        (skipped..skipped + 10)
            .map(|n| beidou_d2(n % 10 + 1, 36_060 + n / 10 * 30, 36_000))
            .collect()
    });
    for frames in d1.chain(d2) {
        let frames: Vec<_> = frames;
        let mut decoded = read(frames).kepler(0);
        let sent = decoded.transmitted.take().unwrap();
        assert!([at(36_074.0), at(36_104.0)].contains(&sent), "{sent}");
        decoded.satellite.number = 5;
        assert_eq!(decoded, expected);
    }
}

#[test]
fn beidou_parts_that_may_be_of_two_issues_give_nothing() {
    let d1 = |parts: [(i64, i64, i64); 3]| {
        parts
            .map(|(number, frame_s, toe_s)| beidou_d1(number, frame_s, toe_s))
            .to_vec()
    };
    let cases = [
        d1([
            (2, 35_970, 32_400),
            (3, 35_970, 32_400),
            (1, 36_000, 36_000),
        ]),
        d1([
            (2, 35_970, 32_400),
            (1, 36_000, 36_000),
            (3, 36_000, 36_000),
        ]),
        d1([
            (1, 36_000, 36_000),
            (2, 36_000, 36_000),
            (3, 36_060, 36_000),
        ]),
        // Pages 8 to 10 hold no time that would tie them to the next frame.
        (7..17)
            .map(|n| beidou_d2(n % 10 + 1, 35_970 + n / 10 * 30, 36_000))
            .collect(),
    ];
    for frames in cases {
        assert_eq!(read(frames).ephemerides, []);
    }
}

fn state(log: &Log) -> GlonassEphemeris {
    match log.ephemerides[..] {
        [Ephemeris::Glonass(state)] => state,
        ref other => panic!("{other:?}"),
    }
}

#[test]
fn glonass_strings_give_the_same_ephemeris_as_rtcm_even_before_the_slot_is_known() {
    let expected = state(&Log::read(glonass(52), Some(at(36_100.0))));
    for (slot, frame) in [(5, 3), (255, 0)] {
        let strings = [1, 2, 3, 4].map(|number| glonass_string(slot, number, frame, false));
        assert_eq!(state(&read(strings)), expected);
    }
}

#[test]
fn glonass_strings_of_two_frames_or_another_slot_or_with_a_wrong_bit_give_nothing() {
    let string = |number, frame| glonass_string(5, number, frame, false);
    let mut damaged = string(2, 3);
    damaged[16] ^= 1;
    let damaged = super::encode::ubx_frame(2, 0x13, &damaged[6..damaged.len() - 2]);
    let cases = [
        vec![string(1, 3), string(2, 4), string(3, 4), string(4, 4)],
        vec![
            string(1, 0),
            epoch(36_132.0),
            string(2, 0),
            string(3, 0),
            string(4, 0),
        ],
        vec![string(1, 3), damaged, string(3, 3), string(4, 3)],
        [1, 2, 3, 4]
            .map(|number| glonass_string(6, number, 3, false))
            .to_vec(),
    ];
    for frames in cases {
        assert_eq!(read(frames).ephemerides, []);
    }
}

#[test]
fn ln_and_the_almanac_make_a_glonass_satellite_unhealthy() {
    let strings = [1, 2, 3, 4].map(|number| glonass_string(5, number, 3, true));
    assert_eq!(state(&read(strings)).health, 8);
    // The almanac's word and whether it is given; l_n; the result.
    for (almanac, ln, health) in [(0b00, 0, 0), (0b11, 0, 0), (0b01, 0, 4), (0b11, 1, 8)] {
        let log = Log::read(glonass_with_flags(52, almanac, ln), Some(at(36_100.0)));
        assert_eq!(state(&log).health, health);
    }
}
