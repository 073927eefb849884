//! Writing then reading gives the same values, and no damage makes the reader fail badly.

use std::collections::BTreeMap;
use std::io::Cursor;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{
    Code, Ephemeris, Epoch, GlonassEphemeris, GpsTime, KeplerEphemeris, Klobuchar, Message,
    Observation, Satellite, System,
};
use nav_io::{Inputs, ReadOptions, Reader, Record, write_navigation, write_observations};
use proptest::collection::{btree_map, vec};
use proptest::option::of;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::samples::*;

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..Default::default()
    }
}

fn thousandths(range: std::ops::Range<i64>) -> impl Strategy<Value = f64> {
    range.prop_map(|value| (value | 1) as f64 / 1000.0)
}

fn any_epoch() -> impl Strategy<Value = Epoch> {
    let name = (
        select(System::ALL),
        1..100_u8,
        select(&[2, 5, 7][..]),
        select(&b"CIQX"[..]),
    );
    let values = (
        thousandths(1..99_999_999_999),
        of((
            thousandths(-999_999_999_999..9_999_999_999_999),
            any::<(bool, bool)>(),
        )),
        of(thousandths(-9_000_000..9_000_000)),
        of(thousandths(1..69_000)),
    );
    (
        0..30_000_000_000_000_000_i64,
        btree_map(name, values, 0..40),
    )
        .prop_map(|(ticks, signals): (_, BTreeMap<_, _>)| {
            let signals = signals.into_iter().map(
                |((system, number, band, attribute), (range, carrier, doppler, cn0))| {
                    let mut signal = Observation::new(
                        Satellite::new(system, number),
                        Code::new(band, attribute),
                    );
                    (signal.pseudorange_m, signal.doppler_hz, signal.cn0_dbhz) =
                        (Some(range), doppler, cn0);
                    signal.carrier_cycles = carrier.map(|(cycles, _)| cycles);
                    (signal.lost_lock, signal.half_cycle) =
                        carrier.map_or((false, false), |(_, flags)| flags);
                    signal.glonass_channel =
                        (system == System::Glonass).then_some((number % 14) as i8 - 7);
                    signal
                },
            );
            Epoch::new(GpsTime::from_nanos(100 * ticks), signals.collect())
        })
}

/// Small numbers of either sign that 13 digits hold exactly.
fn printable() -> impl Strategy<Value = f64> {
    (-9_999_999_999_999..9_999_999_999_999_i64, 14..30)
        .prop_map(|(digits, exponent)| format!("{digits}e-{exponent}").parse().unwrap())
}

fn any_kepler() -> impl Strategy<Value = Ephemeris> {
    let kinds = [
        (System::Gps, Message::Legacy),
        (System::Qzss, Message::Legacy),
        (System::BeiDou, Message::Legacy),
        (System::Galileo, Message::GalileoINav),
        (System::Galileo, Message::GalileoFNav),
    ];
    let times = (
        1400..3000,
        prop_oneof![0..30, 0..604_800],
        -60..60,
        of(-9000..0),
    );
    (
        select(kinds.to_vec()),
        1..64_u8,
        times,
        vec(printable(), 19),
        0..1024_u16,
    )
        .prop_map(
            |((system, message), number, (week, second, lead, sent), v, whole)| {
                let mut o = KeplerEphemeris::new(
                    Satellite::new(system, number),
                    message,
                    GpsTime::from_week_seconds(week, f64::from(second)),
                );
                (o.toc, o.transmitted) = (
                    o.toe.plus(f64::from(lead)),
                    sent.map(|sent| o.toe.plus(f64::from(sent))),
                );
                [
                    o.af0,
                    o.af1,
                    o.af2,
                    o.m0,
                    o.delta_n,
                    o.omega,
                    o.omega0,
                    o.omega_dot,
                ] = v[..8].try_into().unwrap();
                [o.i0, o.i_dot, o.cuc, o.cus, o.crc, o.crs, o.cic, o.cis] =
                    v[8..16].try_into().unwrap();
                (o.sqrt_a, o.eccentricity, o.accuracy_m) =
                    (5000.0 + f64::from(whole), v[16].abs(), 3.12);
                o.group_delays_s = [
                    v[17],
                    if matches!(system, System::Gps | System::Qzss) {
                        0.0
                    } else {
                        v[18]
                    },
                ];
                (o.iode, o.iodc, o.health) = (
                    whole,
                    if system == System::Galileo {
                        whole
                    } else {
                        whole / 2
                    },
                    whole % 64,
                );
                Ephemeris::Kepler(o)
            },
        )
}

fn any_glonass() -> impl Strategy<Value = Ephemeris> {
    (
        1..28_u8,
        0..700,
        of(-7..=6_i8),
        vec(-16..16, 9),
        printable(),
    )
        .prop_map(|(slot, quarter, channel, v, clock)| {
            let mut state = GlonassEphemeris::new(
                Satellite::new(System::Glonass, slot),
                at(f64::from(900 * quarter + 18)),
            );
            let vector = |first: usize, step: f64| {
                Vector3::from_fn(|axis, _| f64::from(v[first + axis]) * step)
            };
            (state.position_m, state.velocity_mps) =
                (vector(0, 125e3).add_scalar(15e6), vector(3, 125.0));
            (state.acceleration_mps2, state.channel) = (vector(6, 125.0 / 8192.0), channel);
            (state.clock_offset_s, state.clock_drift, state.transmitted) =
                (clock, -clock, Some(state.toe.plus(-930.0)));
            Ephemeris::Glonass(state)
        })
}

fn sound_files() -> Vec<Vec<u8>> {
    let version4 = navigation(
        "4.00",
        &format!(
            "> EPH G01 LNAV\n{0}> ION G01 LNAV\n{0}",
            record("G01 2024 02 04 02 00 00", &KEPLER)
        ),
    );
    let texts = [
        version2(0..3),
        version3(0..3),
        with_ionosphere(&three_ephemerides(), "GPS", "1.0000E-08"),
        version4,
    ];
    let fixtures = [
        "moving-v2.crx",
        "moving-v3.crx",
        "moving-v2.crx.Z",
        "moving.zip",
        "moving-v2.obs",
    ]
    .map(fixture);
    texts
        .map(String::into_bytes)
        .into_iter()
        .chain(fixtures)
        .chain([gzip(version3(0..3))])
        .collect()
}

/// A sound file with runs of bytes replaced, by text or by a run from elsewhere in it, and perhaps cut.
fn damaged_file() -> impl Strategy<Value = Vec<u8>> {
    let bytes = vec(
        prop_oneof![any::<u8>(), select(&b" \n\n0199.-&>EGR"[..])],
        0..4,
    );
    let edits = vec(
        (
            any::<Index>(),
            prop_oneof![0..3_usize, 0..90_usize],
            bytes,
            of((any::<Index>(), 0..200_usize)),
        ),
        1..5,
    );
    (select(sound_files()), edits, of(any::<Index>())).prop_map(|(mut file, edits, cut)| {
        let run = |file: &[u8], start: Index, length: usize| {
            start.index(file.len() + 1)..(start.index(file.len() + 1) + length).min(file.len())
        };
        for (start, length, bytes, copied) in edits {
            let bytes = copied.map_or(bytes, |(start, length)| {
                file[run(&file, start, length)].to_vec()
            });
            file.splice(run(&file, start, length), bytes);
        }
        file.truncate(cut.map_or(usize::MAX, |cut| cut.index(file.len() + 1)));
        file
    })
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn observations_survive_writing(epochs in vec(any_epoch(), 1..4)) {
        let mut file = Vec::new();
        write_observations(&mut file, &epochs, "two\nlines", None).unwrap();
        prop_assert_eq!(read(file).clean().records, epochs.into_iter().map(Record::Epoch).collect::<Vec<_>>());
    }

    #[test]
    fn ephemerides_survive_writing(ephemerides in vec(prop_oneof![3 => any_kepler(), 1 => any_glonass()], 0..8)) {
        let ionosphere = Klobuchar { alpha: [1.1176e-8, 0.0, -5.9605e-8, -1e-7], beta: [90_112.0, -1.0, -196_610.0, 0.0] };
        let mut file = Vec::new();
        write_navigation(&mut file, &ephemerides, Some(&ionosphere)).unwrap();
        let expected = [Record::Ionosphere(ionosphere)].into_iter().chain(ephemerides.into_iter().map(Record::Ephemeris));
        prop_assert_eq!(read(file).clean().records, expected.collect::<Vec<_>>());
    }
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn damage_never_panics_or_yields_a_number_that_is_not_finite(file in damaged_file()) {
        let folder = tempfile::tempdir().unwrap();
        let merged = Inputs::open([save(folder.path(), "damaged", &file)], ReadOptions::default()).into_iter().flatten();
        let streamed = Reader::new(Cursor::new(file), "damaged", ReadOptions::default()).into_iter().flatten();
        for record in merged.chain(streamed) {
            match record {
                Ok(record) => {
                    let printed = format!("{record:?}");
                    prop_assert!(!printed.contains("NaN") && !printed.contains("inf"), "{}", printed);
                }
                Err(error) => prop_assert!(error.file().contains("damaged")),
            }
        }
    }
}
