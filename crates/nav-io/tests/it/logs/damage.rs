//! Damaged, cut and slowly arriving logs.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nav_gnss::Ephemeris;
use nav_io::limits::MAX_BAD_FRAMES_IN_A_ROW;
use nav_io::{ErrorKind, Reader, Record};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::encode::{Raw, TRACK, glonass, inav, kepler, legacy, lnav, msm, rtcm_frame, ubx_frame};
use super::encode_subframes::{beidou_d1, beidou_d2, glonass_string};
use super::{Log, WEEK, android, at, options, ubx};

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A stream that hands out a few bytes at a time, and counts them.
pub(super) struct Trickle {
    bytes: Cursor<Vec<u8>>,
    piece: usize,
    taken: Arc<AtomicUsize>,
}

impl Trickle {
    pub(super) fn new(bytes: Vec<u8>, piece: usize) -> Self {
        Self {
            bytes: Cursor::new(bytes),
            piece,
            taken: Arc::default(),
        }
    }

    pub(super) fn taken(&self) -> impl Fn() -> usize + use<> {
        let taken = self.taken.clone();
        move || taken.load(Relaxed)
    }
}

impl Read for Trickle {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.by_ref().take(self.piece as u64).read(out)?;
        self.taken.fetch_add(count, Relaxed);
        Ok(count)
    }
}

const EPOCHS: usize = 6;

/// One frame for each second from 0.
fn frames(is_ubx: bool) -> Vec<Vec<u8>> {
    let frame = |second: usize| {
        if is_ubx {
            ubx::epoch(second as f64)
        } else {
            msm(1077, second as i64 * 1_000, false, &[2], &[TRACK])
        }
    };
    (0..EPOCHS).map(frame).collect()
}

/// A frame of every kind that is decoded.
fn assortment() -> Vec<Vec<u8>> {
    let mut frames =
        Vec::from([1019, 1042, 1044, 1045, 1046].map(|message| kepler(message, WEEK, 7_200, 0)));
    frames.extend([
        glonass(12),
        legacy(1004, 0, true, TRACK),
        legacy(1012, 0, true, TRACK),
    ]);
    frames.extend(
        [1074, 1085, 1096, 1127].map(|message| msm(message, 0, message < 1127, &[2, 8], &[TRACK])),
    );
    frames.push(ubx::epoch(1.0));
    frames.extend((1..=4).map(|subframe| lnav(0, subframe, 7_200, false)));
    frames.extend((1..=5).map(|word| inav(word, 7_200, 0)));
    frames.extend((1..=3).map(|subframe| beidou_d1(subframe, 7_200, 7_200)));
    frames.extend((1..=10).map(|page| beidou_d2(page, 7_200, 7_200)));
    frames.extend((1..=4).map(|string| glonass_string(5, string, 3, false)));
    frames
}

/// How many bytes had been taken when each epoch came out.
fn arrivals(bytes: Vec<u8>) -> Vec<usize> {
    let stream = Trickle::new(bytes, 1);
    let taken = stream.taken();
    Reader::new(stream, "log", options(Some(at(0.0))))
        .unwrap()
        .map(|record| record.map(|_| taken()).unwrap())
        .collect()
}

/// Reads to the end or to an error, and checks that every number on the way is finite.
fn assert_finite(bytes: Vec<u8>, dated: bool) {
    for record in Reader::new(Cursor::new(bytes), "log", options(dated.then(|| at(0.0))))
        .into_iter()
        .flatten()
        .flatten()
    {
        let text = format!("{record:?}");
        assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
        if let Record::Ephemeris(Ephemeris::Kepler(kepler)) = record {
            assert!((kepler.toe - kepler.toc).abs() <= 302_400.0);
        }
    }
}

#[test]
fn each_epoch_comes_out_with_its_last_byte() {
    for frames in [true, false].map(frames) {
        assert_eq!(
            arrivals(frames.concat()),
            Vec::from_iter((1..=EPOCHS).map(|count| count * frames[0].len()))
        );
    }
    // An Android epoch is known to be over at the first row of the next.
    let rows = [50, 51, 52].map(Raw::at);
    assert_eq!(
        arrivals(android::text(&rows).into()),
        [2, 3, 3].map(|count| android::text(&rows[..count]).len())
    );
}

#[test]
fn a_damaged_length_does_not_delay_the_next_epoch() {
    for (is_ubx, length_byte) in [(true, 5), (false, 1)] {
        let mut frames = frames(is_ubx);
        frames[1][length_byte] = 3;
        assert_eq!(
            arrivals(frames.concat()),
            [1, 3, 4, 5, 6].map(|count| count * frames[0].len())
        );
    }
}

#[test]
fn nmea_and_unknown_messages_are_skipped_in_silence() {
    for frames in [true, false].map(frames) {
        let between = [
            &b"$GNTXT,01,01,02,ANTSTATUS=OK*25\r\n"[..],
            &ubx_frame(0x0a, 9, &[0xd3; 60]),
            &rtcm_frame(&[0xfe, 0x80, 0xb5]),
            &rtcm_frame(&[]),
        ]
        .concat();
        let log = Log::read(
            [between.clone(), frames.join(&between[..])].concat(),
            Some(at(0.0)),
        );
        assert_eq!(log.epochs.len(), EPOCHS);
        log.assert_warnings(&[]);
    }
}

#[test]
fn strict_reading_stops_at_a_bad_checksum() {
    let mut frames = frames(true);
    frames[2][30] ^= 1;
    let mut strict = options(None);
    strict.strict = true;
    let error = Reader::new(Cursor::new(frames.concat()), "log", strict)
        .unwrap()
        .nth(2)
        .unwrap()
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "log, byte 112: a frame with a bad checksum was left out"
    );
}

#[test]
fn endless_bad_checksums_are_refused() {
    let bytes = [
        ubx::epoch(0.0),
        [0xd3, 0, 1].repeat(MAX_BAD_FRAMES_IN_A_ROW as usize + 9),
    ]
    .concat();
    let error = Reader::new(Cursor::new(bytes), "log", options(None))
        .unwrap()
        .nth(1)
        .unwrap()
        .unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Limit { .. }), "{error}");
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_wrong_byte_costs_only_its_frame(is_ubx: bool, hit in 0..EPOCHS, byte: Index, flip in 1..=255_u8) {
        let mut frames = frames(is_ubx);
        *byte.get_mut(&mut frames[hit]) ^= flip;
        let log = Log::read(frames.concat(), Some(at(0.0)));
        prop_assert_eq!(log.times(), Vec::from_iter((0..EPOCHS).filter(|&second| second != hit).map(|second| at(second as f64))));
        prop_assert_eq!(log.warnings.len(), 1);
    }

    #[test]
    fn cut_ends_cost_only_their_frames(is_ubx: bool, start: Index, end: Index) {
        let frames = frames(is_ubx);
        let (bytes, inside) = (frames.concat(), |index: Index| 1 + index.index(frames[0].len() - 1));
        let log = Log::read(&bytes[inside(start)..bytes.len() - inside(end)], Some(at(0.0)));
        prop_assert_eq!(log.times(), [1.0, 2.0, 3.0, 4.0].map(at));
        prop_assert!(log.warnings.last().unwrap().contains("ends inside a frame"));
    }

    #[test]
    fn the_size_of_the_pieces_changes_nothing(piece in 1..200_usize) {
        let bytes = assortment().concat();
        let reader = Reader::new(Trickle::new(bytes.clone(), piece), "log", options(None)).unwrap();
        prop_assert_eq!(reader.map(Result::unwrap).collect::<Vec<_>>(), Log::read(bytes, None).records);
    }

    /// Checksums are made anew, so that the damage reaches the decoders.
    #[test]
    fn any_content_under_a_good_checksum_is_survived(
        changes in prop::collection::vec(any::<(Index, Index, u8, bool)>(), 1..40),
        dated: bool,
    ) {
        let mut frames = assortment();
        for (frame, position, value, cut) in changes {
            let frame = frame.get_mut(&mut frames);
            let is_ubx = frame[0] == 0xb5;
            let mut content = if is_ubx { &frame[6..frame.len() - 2] } else { &frame[3..frame.len() - 3] }.to_vec();
            *position.get_mut(&mut content) = value;
            if cut && value < 64 {
                content.truncate(position.index(content.len()) + 1);
            }
            *frame = if is_ubx { ubx_frame(frame[2], frame[3], &content) } else { rtcm_frame(&content) };
        }
        assert_finite(frames.concat(), dated);
    }

    #[test]
    fn any_android_fields_are_survived(
        changes in prop::collection::vec((any::<Index>(), prop::sample::select(vec![
            "", "0", "-1", "3", "9223372036854775807", "-9223372036854775808", "1e308", "-inf", "nan", "\n", "é,",
        ])), 1..12),
        end: Index,
    ) {
        let text = android::text(&[50, 50, 51, 52].map(Raw::at)).replace("Extra", "TimeOffsetNanos").replace(",x,", ",0,");
        let mut fields: Vec<&str> = text.split(',').collect();
        for (position, value) in changes {
            *position.get_mut(&mut fields[16..]) = value;
        }
        let mut bytes = fields.join(",").into_bytes();
        bytes.truncate(bytes.len() - end.index(100));
        assert_finite(bytes, false);
    }
}
