//! SP3, RINEX clocks, Bias-SINEX, ANTEX and BLQ: sound, joined, cut and damaged.

use std::io::Cursor;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{
    Attitude, Calendar, Code, Ephemeris, GpsTime, Navigation, Product, Satellite, sun_position_m,
};
use nav_io::{Format, ReadOptions, Reader, Record, Summary};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::shared;

const SP3: &str = "\
#dP2024  3  6  0  0  0.00000000       2 ORBIT IGS20 FIT  XYZ
## 2304 259200.00000000   900.00000000 60375 0.0000000000000
+    3   G01E12C45  0  0  0  0  0  0  0  0  0  0  0  0  0  0
%c M  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
/* PCV:igs20_2290 OL/AL:FES2014b NONE     YN ORB:CoN CLK:CoN
*  2024  3  6  0  0  0.00000000
PG01  10000.000001 -20000.000002  14000.000003    123.456789
PE12 -20000.000000-120000.000000      0.000000 999999.999999
PC45      0.000000      0.000000      0.000000    -50.000000
*  2024  3  6  0 15  0.00000000
P  1  11000.000000 -20000.000000  13000.000000    123.000000              E
PE12 -20000.000000  20000.000000   8000.000000      1.000000                  M
EOF";

const CLOCK: &str = "\
     3.04                 C                    M                 RINEX VERSION / TYPE
   UTC                                                           TIME SYSTEM ID
XYZ  Some centre                                                 ANALYSIS CENTER
G PROGRAM           igs20_2290.atx                               SYS / PCVS APPLIED
                                                                 END OF HEADER
AR ROOF00XYZ 2024 03 06 00 00  0.000000  1    0.100000000000E-06
AS G01       2024 03 06 00 00  0.000000  4   -0.123456789012E-03  0.100000000000E-10
    0.100000000000E-11  0.100000000000E-13
AS E12       2024 03 06 00 00  0.000000  1    0.200000000000D-03
AS G01       2024 03 06 00 00 30.000000  1   -0.123456780000E-03
";

const BIAS: &str = "\
%=BIA 1.00 XYZ 2024:070:00000 XYZ 2024:066:00000 2024:067:00000 A 00000004
+BIAS/SOLUTION
*BIAS SVN_ PRN STATION__ OBS1 OBS2 BIAS_START____ BIAS_END______ UNIT __ESTIMATED_VALUE____
 OSB  G080 G01           C1C       2024:066:00000 2024:067:00000 ns                 -1.5000
 OSB  G080 G01           L1C       2024:066:00000 2024:067:00000 ns                  0.2000
 OSB  G    G   ROOF      C1C       2024:066:00000 2024:067:00000 ns                  7.0000
 DSB  E102 E12           C1C  C5Q  2024:066:00000 2024:066:86400 ns   0.250000000000000E+01
-BIAS/SOLUTION
%=ENDBIA
";

const ANTEX: &str =
    "     1.4            M                                       ANTEX VERSION / SYST
A                                                           PCV TYPE / REFANT
                                                            END OF HEADER
                                                            START OF ANTENNA
BLOCK IIIA          G01                 G080      2024-000A TYPE / SERIAL NO
     0.0                                                    DAZI
     0.0  14.0   7.0                                        ZEN1 / ZEN2 / DZEN
  2024     1     1     0     0    0.0000000                 VALID FROM
   G01                                                      START OF FREQUENCY
    100.00    200.00   1000.00                              NORTH / EAST / UP
   NOAZI    1.00    2.00    3.00
   G01                                                      END OF FREQUENCY
                                                            END OF ANTENNA
                                                            START OF ANTENNA
MADE UP 3       NONE                                        TYPE / SERIAL NO
   180.0                                                    DAZI
     0.0  90.0  90.0                                        ZEN1 / ZEN2 / DZEN
   G01                                                      START OF FREQUENCY
     +1.00     +2.00    +60.00                              NORTH / EAST / UP
   NOAZI   +0.00   +5.00
     0.0   +0.00   +4.00
   180.0   +0.00   +6.00
   360.0   +0.00   +4.00
   G01                                                      END OF FREQUENCY
   G01                                                      START OF FREQ RMS
      9.00      9.00      9.00                              NORTH / EAST / UP
   NOAZI    9.00    9.00
   G01                                                      END OF FREQ RMS
                                                            END OF ANTENNA
";

const BLQ: &str = "\
$$ Ocean loading displacement
  ROOF
$$ ROOF,                      RADI TANG  lon/lat:  350.0000   50.0000   100.000
  .01000 .00200 .00300 .00400 .00500 .00600 .00700 .00800 .00900 .00010 .00011
  .00100 .00200 .00300 .00400 .00500 .00600 .00700 .00800 .00900 .00010 .00011
  .00200 .00200 .00300 .00400 .00500 .00600 .00700 .00800 .00900 .00010 .00011
    90.0 -170.0    80.0 -160.0    30.0    20.0    30.0    20.0    30.0     9.0     4.0
  -140.0 -100.0 -170.0 -110.0 -130.0 -140.0 -130.0 -150.0   120.0   130.0    19.0
   100.0   110.0    80.0   100.0   150.0   140.0   150.0   140.0    60.0    30.0     5.0
$$ END TABLE
";

/// The format, the products and the warnings of `text`.
fn read(text: impl Into<Vec<u8>>) -> Result<(Format, Vec<Product>, Vec<String>), nav_io::Error> {
    let mut reader = Reader::new(Cursor::new(text.into()), "file", ReadOptions::default())?;
    let mut products = Vec::new();
    for record in reader.by_ref() {
        if let Record::Product(product) = record? {
            products.push(product);
        }
    }
    let warnings = reader.warnings().iter().map(ToString::to_string).collect();
    Ok((reader.info().format, products, warnings))
}

fn navigation(products: Vec<Product>) -> Navigation {
    let mut navigation = Navigation::new();
    products
        .into_iter()
        .for_each(|product| navigation.insert_product(product));
    navigation
}

fn midnight() -> GpsTime {
    GpsTime::from_calendar(Calendar::new(2024, 3, 6, 0, 0, 0.0)).unwrap()
}

fn named(name: &str) -> Satellite {
    name.parse().unwrap()
}

#[test]
fn sp3_leaves_out_what_is_unknown_flagged_or_impossible() {
    let (format, products, warnings) = read(SP3).unwrap();
    let [
        Product::Origin(origin),
        Product::Orbits(first),
        Product::Orbits(second),
    ] = &products[..]
    else {
        panic!("{products:?}");
    };
    assert_eq!(format, Format::Sp3);
    assert_eq!(
        [&origin.agency, &origin.frame, &origin.antenna_model],
        ["XYZ", "IGS20", "IGS20_2290"]
    );
    assert_eq!(
        (first.time, second.time - first.time, first.interval_s),
        (midnight(), 900.0, 900.0)
    );
    let [(satellite, position_m)] = first.positions_m[..] else {
        panic!("{first:?}")
    };
    assert_eq!(satellite, named("G01"));
    assert!(
        (position_m - Vector3::new(10_000_000.001, -20_000_000.002, 14_000_000.003)).norm() < 1e-6
    );
    assert_eq!(
        first.clocks_s,
        [
            (named("G01"), 123.456_789 * 1e-6),
            (named("C45"), -50.0 * 1e-6)
        ]
    );
    assert_eq!(
        (second.positions_m.len(), second.positions_m[0].0),
        (1, named("G01"))
    );
    assert_eq!(second.clocks_s, [(named("E12"), 1e-6)]);
    assert!(
        matches!(&warnings[..], [one] if one.starts_with("file, line 9: left out an impossible position"))
    );
}

#[test]
fn clocks_are_grouped_by_epoch_in_gps_time() {
    let (format, products, warnings) = read(CLOCK).unwrap();
    assert_eq!(
        (format, warnings.len(), products.len()),
        (Format::RinexClock, 0, 3)
    );
    assert!(
        matches!(&products[0], Product::Origin(origin) if origin.antenna_model == "IGS20_2290")
    );
    let clocks = vec![(named("G01"), -0.123_456_789_012e-3), (named("E12"), 2e-4)];
    assert_eq!(products[1], Product::Clocks(midnight().plus(18.0), clocks));
}

#[test]
fn only_the_code_biases_of_satellites_are_read() {
    let (format, products, warnings) = read(BIAS).unwrap();
    let [Product::Bias(absolute), Product::Bias(relative)] = products[..] else {
        panic!("{products:?}")
    };
    assert_eq!((format, warnings.len()), (Format::BiasSinex, 0));
    assert_eq!(
        (absolute.code, absolute.relative_to, absolute.delay_s),
        (Code::L1C, None, -1.5 * 1e-9)
    );
    assert_eq!(
        (relative.satellite, relative.relative_to),
        (named("E12"), Some(Code::new(5, b'Q')))
    );
    assert_eq!(
        [absolute.span, relative.span],
        [(midnight(), midnight().plus(86_400.0)); 2]
    );
}

#[test]
fn antennas_are_found_by_name_and_satellites_by_date() {
    let (format, products, warnings) = read(ANTEX).unwrap();
    assert_eq!((format, warnings.len()), (Format::Antex, 0));
    let navigation = navigation(products);
    let satellite = |time| navigation.products().satellite_antenna(named("G01"), time);
    assert_eq!(
        satellite(midnight()).unwrap().phase_centres[0].offset_m,
        Vector3::new(0.1, 0.2, 1.0)
    );
    assert_eq!(satellite(midnight().plus(-1e7)), None);
    assert_eq!(navigation.receiver_antenna("MADE UP 4       NONE"), None);
    for name in ["MADE UP 3       NONE", "made up 3", "MADE UP 3 DOME"] {
        let antenna = navigation.receiver_antenna(name).unwrap();
        // From the south: the variation there, and the offset to the north.
        assert!((antenna.range_m(&-Vector3::y(), 1.5e9) - 0.007).abs() < 1e-8);
    }
}

#[test]
fn ocean_loading_is_found_by_position() {
    let (format, products, warnings) = read(BLQ).unwrap();
    assert_eq!((format, warnings.len()), (Format::Blq, 0));
    let navigation = navigation(products);
    let at = |latitude| {
        let place = nav_gnss::Geodetic::from_degrees(latitude, -10.0, 0.0);
        navigation.products().ocean_loading(&place.to_ecef())
    };
    let loading = at(50.01).unwrap();
    assert_eq!(
        (
            loading.amplitudes_m[0][0],
            loading.lags_rad[0][0].to_degrees()
        ),
        (0.01, 90.0)
    );
    assert_eq!(at(50.5), None);
}

#[test]
fn joined_files_are_read_in_turn() {
    for text in [SP3, CLOCK, BIAS, ANTEX, BLQ] {
        let once = read(text).unwrap().1;
        assert_eq!(
            read(text.repeat(2)).unwrap().1,
            [once.clone(), once].concat()
        );
    }
}

#[test]
fn damage_costs_its_record_and_is_named_with_its_line() {
    for (text, from, to, products, words) in [
        (
            SP3,
            "0 15  0.0",
            "0 75  0.0",
            2,
            "line 11: left out an epoch with a damaged date",
        ),
        (SP3, "\nEOF", "\n", 3, "cut short"),
        (
            CLOCK,
            "0.200000000000D-03",
            "0.2000",
            3,
            "line 9: left out a damaged clock",
        ),
        (CLOCK, "780000E-03\n", "780000E-0", 2, "cut short"),
        (
            BIAS,
            "-1.5000",
            "-1.5x00",
            1,
            "line 4: left out a damaged bias",
        ),
        (
            ANTEX,
            "   180.0   +0.00   +6.00\n",
            "",
            1,
            "line 23: left out a damaged antenna: MADE UP 3",
        ),
        (
            BLQ,
            ".01000",
            "1.0000",
            0,
            "line 4: left out a damaged station",
        ),
    ] {
        let (_, read, warnings) = read(text.replace(from, to)).unwrap();
        assert_eq!(read.len(), products, "{words}");
        assert!(
            warnings.iter().any(|warning| warning.contains(words)),
            "{warnings:?}"
        );
    }
    let relative = read(ANTEX.replace("\nA   ", "\nR   ")).unwrap_err();
    assert!(
        relative
            .to_string()
            .contains("line 2: these calibrations are relative")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_damage_causes_a_panic_or_a_value_that_is_not_finite(
        which in 0..5_usize,
        changes in proptest::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), 0x20..0x3a_u8]), 0..6),
        end in any::<prop::sample::Index>(),
    ) {
        let mut bytes = [SP3, CLOCK, BIAS, ANTEX, BLQ][which].repeat(2).into_bytes();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(end.index(bytes.len()));
        if let Ok((_, products, _)) = read(bytes) {
            let shown = format!("{products:?}");
            prop_assert!(!shown.contains("NaN") && !shown.contains(" inf"));
            let _ = navigation(products).select(named("G01"), midnight());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn published_products_are_read_whole() {
    // The counts are those of grep.
    for (path, records) in [
        ("formats/antex/igs14.atx.gz", 708),
        ("formats/sp3/igs15904.sp3", 3072),
        (
            "recordings/nist-2023-ppp/products/WUM0MGXFIN_20230010000_01D_05M_ORB.SP3.gz",
            34848,
        ),
        (
            "recordings/esbc-2020-ppp/products/GRG0MGXFIN_20201770000_01D_30S_CLK.CLK.gz",
            215999,
        ),
        (
            "recordings/ccj2-2021-ppp/products/WUM0MGXRAP_20212100000_01D_01D_ABS.BIA.gz",
            774,
        ),
        ("recordings/ccj2-2021-ppp/products/ocean.blq", 1),
    ] {
        let summary =
            Summary::read(Reader::open(shared(path), ReadOptions::default()).unwrap()).unwrap();
        assert_eq!(summary.warnings.iter().next(), None);
        assert_eq!(summary.products.unwrap().records, records, "{path}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_published_orbit_thinned_to_a_quarter_of_an_hour_gives_the_epochs_left_out() {
    let path =
        shared("recordings/nist-2023-ppp/products/WUM0MGXFIN_20230010000_01D_05M_ORB.SP3.gz");
    let products = read(std::fs::read(path).unwrap()).unwrap().1;
    let (mut kept, mut left_out) = (Vec::new(), Vec::new());
    for product in products {
        match product {
            Product::Orbits(mut epoch) if epoch.time.seconds_of_week() % 900.0 == 0.0 => {
                epoch.interval_s = 900.0;
                kept.push(Product::Orbits(epoch));
            }
            Product::Orbits(epoch) => left_out.push(epoch),
            _ => {}
        }
    }
    let navigation = navigation(kept);
    let mut errors_m = Vec::new();
    for epoch in left_out {
        for (satellite, position_m) in epoch.positions_m {
            if let Ok(orbit @ Ephemeris::Precise(_)) = navigation.select(satellite, epoch.time) {
                errors_m.push((orbit.state_at(epoch.time).position_m - position_m).norm());
            }
        }
    }
    errors_m.sort_by(f64::total_cmp);
    assert!(errors_m.len() > 22_000);
    let [median_m, high_m] = [50, 95].map(|percent| errors_m[errors_m.len() * percent / 100]);
    assert!(median_m < 0.001 && high_m < 0.005, "{median_m} {high_m}");
}

#[test]
#[ignore = "needs ../shared"]
fn orbit_clock_and_satellite_antenna_agree_with_rtklib() {
    let products = |name: &str| {
        let path = shared(&format!("recordings/esbc-2020-ppp/products/{name}"));
        navigation(read(std::fs::read(path).unwrap()).unwrap().1)
    };
    let orbits = products("GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz");
    let antennas = products("igs14_subset.atx.gz");
    let time = GpsTime::from_calendar(Calendar::new(2020, 6, 25, 10, 7, 10.0)).unwrap();
    // The centre of mass, the clock and the antenna's offset, by `peph2pos` of RTKLIB 2.4.3.
    for (name, centre_m, clock_m, offset_m) in [
        (
            "G01",
            [-4_467_772.966, -14_328_614.080, -22_159_136.940],
            4_862.071,
            [0.629, 0.8444, 1.141],
        ),
        (
            "G13",
            [-13_284_367.913, 22_890_338.082, 1_348_866.388],
            6_378.986,
            [0.6745, -1.1653, -0.071],
        ),
        (
            "G18",
            [21_297_967.884, 7_050_849.506, 14_227_425.020],
            68_865.859,
            [-1.6096, -0.5146, -1.0563],
        ),
    ] {
        let state = orbits.select(named(name), time).unwrap().state_at(time);
        assert!(
            (state.position_m - Vector3::from(centre_m)).norm() < 0.002,
            "{name}"
        );
        assert!(
            (SPEED_OF_LIGHT * state.clock_offset_s - clock_m).abs() < 0.002,
            "{name}"
        );
        let antenna = antennas
            .products()
            .satellite_antenna(named(name), time)
            .unwrap();
        let attitude = Attitude::new(&state, &sun_position_m(time), &antenna.name);
        // RTKLIB combines the two bands' offsets to be free of the ionosphere.
        let [first_m, second_m] = [0, 1].map(|band| antenna.phase_centres[band].offset_m);
        let combined_m = first_m + (first_m - second_m) / ((77.0_f64 / 60.0).powi(2) - 1.0);
        let ours_m = attitude.rotation.tr_mul(&combined_m);
        assert!((ours_m - Vector3::from(offset_m)).norm() < 0.005, "{name}");
    }
}
